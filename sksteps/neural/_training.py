"""Training a torch module with skorch, on batches that the estimator makes."""

import copy
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import torch
from sklearn import config_context
from sklearn.base import is_classifier
from skorch.callbacks import EpochScoring, InputShapeSetter
from skorch.history import History
from torch import nn
from torch.nn.modules.module import register_module_parameter_registration_hook

from ..core._parameters import check_count
from ..core._support import progress
from ._skorch import (
    Batch,
    Batches,
    ClassifierNet,
    Criterion,
    Net,
    WeightKeeper,
    stoppable_by_callbacks,
)

_GLOBAL_GENERATOR_LOCK = threading.RLock()


def check_not_negative(value: Any, name: str) -> None:
    """Refuse anything but a finite number of at least zero."""
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be zero or a positive number, not {value!r}.")


def check_training_params(estimator: Any) -> None:
    """Check the parameters that every network has."""
    for name in ("max_epochs", "batch_size", "patience"):
        check_count(getattr(estimator, name), name)
    rate, fraction = estimator.learning_rate, estimator.validation_fraction
    if not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
        raise ValueError(f"learning_rate must be a positive number, not {rate!r}.")
    if not isinstance(fraction, Real) or not 0 <= float(fraction) < 1:
        raise ValueError(f"validation_fraction must be from 0 to below 1, not {fraction!r}.")
    check_device(estimator.device)
    check_module(estimator.module)
    if not (estimator.optimizer is None or callable(estimator.optimizer)):
        raise ValueError(
            f"optimizer takes a class, such as torch.optim.AdamW, not {estimator.optimizer!r}."
        )
    if not isinstance(estimator.callbacks, list | tuple | None):
        raise ValueError("callbacks takes a list, as in callbacks=[EarlyStopping()].")


def check_module(module: Any) -> None:
    """Refuse anything but None or the class of a module."""
    if not (module is None or (isinstance(module, type) and issubclass(module, nn.Module))):
        raise ValueError(
            "module takes a subclass of torch.nn.Module, not an instance, so that each fit starts "
            "afresh. Give its arguments as module__name=value."
        )


def check_device(device: Any) -> torch.device:
    """Return the torch device, if this machine has it."""
    try:
        return torch.empty(0, device=torch.device(device)).device
    except (AssertionError, ImportError, RuntimeError, TypeError) as error:
        raise ValueError(
            f"device={device!r} is not available ({str(error).splitlines()[0]}). Set device='cpu'."
        ) from error


def on_device(module: nn.Module, device: Any) -> nn.Module:
    """Return a fitted module ready to run on `device`. The original stays on the CPU."""
    device = check_device(device)
    return (module if device.type == "cpu" else copy.deepcopy(module).to(device)).eval()


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed torch's global generator, from which layers draw their weights, and then restore it."""
    with _GLOBAL_GENERATOR_LOCK, torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield


def restore_module(build: Callable[[], nn.Module], weights: dict[str, np.ndarray]) -> nn.Module:
    """Build a module and give it these weights."""
    # Twice what is needed, since a constructor may replace layers.
    room, n_left = 2 * sum(array.size for array in weights.values()), 2 * len(weights)
    thread = threading.get_ident()

    def spend(_: nn.Module, name: str, parameter: torch.Tensor | None) -> None:
        """Stop a false config before a layer is filled, or layers are added without end."""
        nonlocal room, n_left
        if parameter is not None and threading.get_ident() == thread:
            room, n_left = room - parameter.numel(), n_left - 1
            if room < 0 or n_left < 0:
                raise ValueError("a network's config does not fit its weights")

    # Seeded, since new layers draw weights.
    with seeded(0), register_module_parameter_registration_hook(spend):
        module = build()
    module.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
    return module.eval()


def make_net(estimator: Any, module: nn.Module, history: Iterable[Any], **defaults: Any) -> Net:
    """Return an initialised net with an estimator's settings, which win over `defaults`."""
    device = check_device(estimator.device)
    options = {
        "optimizer": partial(torch.optim.Adam, fused=device.type in ("cpu", "cuda"))
    } | defaults
    if estimator.optimizer is not None:
        options["optimizer"] = estimator.optimizer
    for prefix in ("optimizer__", "callbacks__"):
        options |= {prefix + name: value for name, value in estimator._routed(prefix).items()}
    net = (ClassifierNet if is_classifier(estimator) else Net)(
        module,
        criterion=Criterion(estimator._loss),
        predict_nonlinearity=estimator._response,
        lr=float(estimator.learning_rate),
        max_epochs=estimator.max_epochs,
        batch_size=estimator.batch_size,
        device=device,
        callbacks=[
            ("weight_keeper", WeightKeeper(estimator.patience, estimator.average_weights)),
            *(estimator.callbacks or []),
        ],
        train_split=None,
        verbose=0,
        **options,
    ).initialize()
    net.history = History({"batches": [], **row} for row in history)
    if is_classifier(estimator):
        net.classes_ = np.arange(len(estimator.classes_))
    return net


def train(
    estimator: Any,
    module: nn.Module,
    training: Callable[[int], Batches],
    validation: list[Batch] | None,
    *,
    earlier: Net | None = None,
    **defaults: Any,
) -> Net:
    """Train `module` in place, and leave it on the CPU with its best weights.

    Parameters
    ----------
    estimator : Network
        Gives the loss and the settings.
    module : torch.nn.Module
        The module to train.
    training : callable
        Gives the batches of an epoch, from the epoch's number in this fit, starting at 0.
    validation : list of (inputs, targets), or None
        The batches of the held-out participants. Without them, every epoch runs.
    earlier : Net, optional
        The net of the fit to go on from.
    **defaults
        Arguments of the net.
    """
    net = make_net(estimator, module, earlier.history if earlier else [], **defaults)
    if earlier is not None and type(earlier.optimizer_) is type(net.optimizer_):
        net.optimizer_.state.update(earlier.optimizer_.state)
    _check_callbacks(net)
    keeper = dict(net.callbacks_)["weight_keeper"]
    held_out = validation and Batches(validation, len(validation))
    label = f"Training {type(estimator).__name__}"
    epochs = progress(range(estimator.max_epochs), label, show=bool(estimator.verbose))
    with ExitStack() as stack:
        stack.callback(getattr(epochs, "close", lambda: None))  # takes the progress bar down
        stack.enter_context(config_context(enable_metadata_routing=False))
        stack.enter_context(torch.enable_grad())
        if estimator.module is not None:  # a user's module may draw numbers, as dropout does
            stack.enter_context(seeded(estimator._seed + len(net.history)))
        net.notify("on_train_begin", X=None, y=None)
        # Not net.fit, which would swallow Ctrl-C and pass a half-trained network off as fitted.
        with stoppable_by_callbacks():
            for epoch in epochs:
                net.fit_loop((training(epoch), held_out), epochs=1)
                if keeper.is_stale:
                    break
        net.notify("on_train_end", X=None, y=None)
    module.zero_grad(set_to_none=True)
    module.cpu().eval()
    net.device = "cpu"
    return net


def _check_callbacks(net: Net) -> None:
    """Refuse the callbacks that need X and y as whole arrays, which training here never has."""
    for _, callback in net.callbacks_:
        name = type(callback).__name__
        if isinstance(callback, InputShapeSetter):
            raise ValueError(
                f"{name} reads the shape of X, but this network is trained on batches that it "
                "makes itself. Remove the callback, and give your module's __init__ the argument "
                "n_channels or n_times: a network on windows fills those in."
            )
        if isinstance(callback, EpochScoring) and not callback.use_caching:
            raise ValueError(
                f"{name}(use_caching=False) predicts X again, but this network is trained on "
                "batches that it makes itself and does not keep. Set use_caching=True."
            )


def plain_history(net: Net) -> list[dict[str, float]]:
    """Return each epoch's losses and scores, without what would differ from run to run."""
    return [
        {"epoch": row["epoch"], "train_loss": math.nan, "valid_loss": math.nan}
        | {
            name: float(value)
            for name, value in row.items()
            if isinstance(value, Real)
            and not name.endswith(("epoch", "dur", "_best", "_batch_count"))
        }
        for row in net.history
    ]
