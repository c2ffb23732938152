"""The classes and functions that a saved model may name, and their lasting names."""

import importlib
import inspect
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from ._sklearn_internals import SKLEARN_PARTS

# The public estimators and splitters of these modules are trusted.
_ESTIMATOR_MODULES = {
    "sksteps",
    "sksteps.metrics",
    "hmmlearn.hmm",
    *(
        f"imblearn.{name}"
        for name in ("combine", "ensemble", "over_sampling", "pipeline", "under_sampling")
    ),
    *(
        f"sklearn.{name}"
        for name in (
            *("calibration", "compose", "decomposition", "discriminant_analysis", "dummy"),
            *("ensemble", "feature_selection", "frozen", "impute", "isotonic", "linear_model"),
            *("model_selection", "multiclass", "naive_bayes", "neighbors", "neural_network"),
            *("pipeline", "preprocessing", "svm", "tree"),
        )
    ),
}
# So are the public functions of these, which only compute scores.
_FUNCTION_MODULES = {"sksteps.metrics", "sklearn.metrics", "sklearn.feature_selection"}
# And the subclasses of these, as parameters of a network.
_TORCH_BASES = {"torch.optim": "Optimizer", "torch.optim.lr_scheduler": "LRScheduler"}

# Parts of estimators that have no public name: the name in a file, and where each lives today.
# When one moves, change the right-hand side only.
_PARTS = {
    **{name: name for name in ("builtins.bool", "builtins.float", "builtins.int")},  # as dtypes
    "sksteps.EncoderWeights": "sksteps.neural._resnet.module.EncoderWeights",
    "sksteps.WindowSampler": "sksteps.classification._samplers.WindowSampler",
    "sksteps.WindowScorer": "sksteps.metrics._scorers._WindowScorer",
    "hmmlearn.ConvergenceMonitor": "hmmlearn.base.ConvergenceMonitor",
    **SKLEARN_PARTS,
    # The callbacks that touch no file, and what they refer to by default.
    **{
        f"skorch.{name}": f"skorch.{module}.{name}"
        for module, names in {
            "callbacks.training": ("EarlyStopping",),
            "callbacks.lr_scheduler": ("LRScheduler", "WarmRestartLR"),
            "callbacks.regularization": ("GradientNormClipping",),
            "callbacks.scoring": ("EpochScoring",),
            "utils": ("to_numpy",),
        }.items()
        for name in names
    },
}
_PART_NAMES = {location: name for name, location in _PARTS.items()}


class Refusal(ValueError):
    """A sound file that cannot be loaded here. The message says why, and what to do."""


class Untrusted(Refusal):
    """A file uses a class or function that is not trusted."""

    def __init__(self, name: str) -> None:
        self.name = name
        super().__init__(
            f"it uses {name}, which is not trusted. If you trust that code and this file, import "
            f"it and pass trusted=[{name.rpartition('.')[2]}]."
        )


def full_name(thing: Any) -> str:
    """Return where a class or function is defined."""
    # A ufunc may have neither a module nor a qualified name.
    module = getattr(thing, "__module__", None) or "ufunc"
    return f"{module}.{getattr(thing, '__qualname__', thing.__name__)}"


def trusted_name(thing: Any) -> str | None:
    """Return the lasting name of a class or function, or None if it is not in the fixed set."""
    if isinstance(thing, np.ufunc):
        candidates = [f"numpy.{thing.__name__}"]
    elif (location := full_name(thing)) in _PART_NAMES:
        return _PART_NAMES[location]
    else:
        parts = location.split(".")[:-1]
        candidates = [".".join([*parts[:depth], thing.__name__]) for depth in (1, 2, 3)]
    return next((name for name in candidates if find_trusted(name) is thing), None)


def find_trusted(name: str) -> Any:
    """Return the class or function of the fixed set that has this name, or None."""
    module, _, attribute = _PARTS.get(name, name).rpartition(".")
    if name in _PARTS:
        return getattr(importlib.import_module(module), attribute)
    if module in _TORCH_BASES and not attribute.startswith("_"):
        home = importlib.import_module(module)
        thing = getattr(home, attribute, None)
        is_known = inspect.isclass(thing) and issubclass(thing, getattr(home, _TORCH_BASES[module]))
        return thing if is_known else None
    if module not in {"numpy", *_ESTIMATOR_MODULES, *_FUNCTION_MODULES} or attribute[:1] == "_":
        return None
    thing = getattr(importlib.import_module(module), attribute, None)
    if module == "numpy":
        is_number_type = inspect.isclass(thing) and issubclass(thing, np.number)
        return thing if is_number_type or isinstance(thing, np.ufunc) else None
    if inspect.isclass(thing):
        is_known_kind = issubclass(thing, BaseEstimator) or hasattr(thing, "get_n_splits")
        return thing if is_known_kind and module in _ESTIMATOR_MODULES else None
    return thing if inspect.isfunction(thing) and module in _FUNCTION_MODULES else None
