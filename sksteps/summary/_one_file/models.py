"""Turning the `model` option into a counter, and into a fingerprint that needs no loading."""

import hashlib
import json
import os
import pickle
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import cloudpickle
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ... import counting, persistence, preprocessing, pretrained
from ...core import Recording
from ...core._composition import final_estimator
from ...core._windows import window_geometry
from ...persistence._model_file import read_members

SHIPPED = "pretrained"
NAMED_MODELS: dict[str, Callable[[], Any]] = {
    SHIPPED: lambda: pretrained.load_pretrained(),
    "peaks": lambda: counting.PeakStepCounter(),
    "threshold": lambda: counting.ThresholdStepCounter(),
    "threshold-hip": lambda: counting.ThresholdStepCounter("hip"),
    "verisense": lambda: counting.VerisenseStepCounter(),
    "verisense-revised": lambda: counting.VerisenseStepCounter("revised"),
}
FUSIONS = ("union", "sum")

_lock = threading.Lock()
_loaded: dict[str, Any] = {}  # the latest model, by fingerprint


@dataclass(frozen=True)
class ModelChoice:
    """A model that may not be loaded yet."""

    name: str
    fingerprint: str
    source: Any  # a name, the Path of a saved model, a pickle of one, or the model itself

    @classmethod
    def of(cls, model: Any, *, for_pairs: bool) -> Self:
        """Identify a name, a path or an estimator. None is the default for files or for pairs."""
        if model is None:
            model = FUSIONS[0] if for_pairs else SHIPPED
        choice = cls._identify(model)
        if isinstance(choice.source, str):
            fuses = choice.source in FUSIONS
        else:
            fuses = isinstance(innermost(choice.load()), counting.BilateralFusion)
        if fuses and not for_pairs:
            raise ValueError(
                f"The model {choice.name} fuses two wrists. Give the files as (left, right) "
                "pairs; on the command line, add --fuse."
            )
        if for_pairs and not fuses:
            raise ValueError(
                f"The model {choice.name} counts one sensor. For two wrists, give a "
                f"BilateralFusion or one of {', '.join(FUSIONS)}."
            )
        return choice

    @classmethod
    def _identify(cls, model: Any) -> Self:
        if isinstance(model, str) and model in (*NAMED_MODELS, *FUSIONS):
            weights = _shipped_digest() if model == SHIPPED else ""
            return cls(model, hashlib.sha256(f"{model}{weights}".encode()).hexdigest(), model)
        if isinstance(model, str | os.PathLike):
            path = Path(model).expanduser().absolute()
            if not path.is_file():
                raise ValueError(
                    f"The model {os.fspath(model)!r} is neither a saved model's file nor one of "
                    f"{', '.join([*NAMED_MODELS, *FUSIONS])}."
                )
            return cls(path.name, _saved_digest(path), path)
        return cls(type(final_estimator(_check(model))).__name__, _fingerprint(model), model)

    def load(self) -> Any:
        """Return the model. A process loads it once, however many files it counts."""
        if not isinstance(self.source, str | Path | bytes):
            return self.source
        with _lock:
            if self.fingerprint not in _loaded:
                _loaded.clear()
                _loaded[self.fingerprint] = _check(_load(self.source))
            return _loaded[self.fingerprint]

    def for_workers(self) -> Self:
        """Pack an estimator, so that a worker unpacks it once rather than for each file."""
        if isinstance(self.source, str | Path):
            return self
        return replace(self, source=cloudpickle.dumps(self.source))


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def innermost(model: Any) -> Any:
    """Return the estimator that counts, inside any pipelines, searches and interval wrappers."""
    final = final_estimator(model)
    return innermost(final.estimator_) if hasattr(final, "interval_for_totals") else final


def window_hops(model: Any, rate: float) -> list[float]:
    """Return the seconds between the windows of each Windower in a model."""
    hops = []
    for part in getattr(model, "best_estimator_", model).get_params().values():
        if isinstance(part, preprocessing.Resampler):
            rate = part.target_rate
        elif isinstance(part, preprocessing.Windower):
            hops.append(window_geometry(part.length, part.overlap, rate)[1] / rate)
    return hops


def _load(source: str | Path | bytes) -> Any:
    if isinstance(source, bytes):
        return pickle.loads(source)  # made by `for_workers` in this run, never read from a file
    if isinstance(source, Path):
        return persistence.load(source)
    return _make_fusion(source) if source in FUSIONS else NAMED_MODELS[source]()


def _make_fusion(method: str) -> Any:
    """Make a fusion with no least height, by fitting it to free fall, the lowest signal of all.

    A scale learned from a week would be set by its hardest knock. The paper's heights for the
    union and the sum lie below the signal at rest anyway; the other methods need a real fit.
    """
    free_fall = Recording(np.full(100, -1.0), sample_rate=25)
    return counting.BilateralFusion(method, height=0.0).fit([(free_fall, free_fall)])


def _check(model: Any) -> Any:
    final = final_estimator(model)
    if not hasattr(final, "predict_steps"):
        raise TypeError(
            f"A {type(final).__name__} cannot find steps. The model must be a counter, or a "
            "pipeline or search that ends in one."
        )
    check_is_fitted(model)
    return model


def _fingerprint(model: Any) -> str:
    """Hash a model as it would be saved, since a network's pickle differs in each process."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            persistence.save(model, path := Path(folder, "model"))
        except (TypeError, ValueError):
            return hashlib.sha256(cloudpickle.dumps(model)).hexdigest()
        return _saved_digest(path)


def _saved_digest(path: Path) -> str:
    """Hash a saved model without its list of libraries, which depends on what was imported."""
    manifest, arrays = read_members(path)
    return hashlib.sha256(json.dumps(manifest.get("model")).encode() + arrays).hexdigest()


@cache
def _shipped_digest() -> str:
    return file_digest(pretrained._shipped.weights_path(1))
