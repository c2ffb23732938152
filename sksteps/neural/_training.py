"""Training and running a torch module. This is the only file that knows of skorch."""

import copy
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from numbers import Real
from typing import Any

import torch
from sklearn import config_context
from skorch import NeuralNet
from skorch.callbacks import Callback
from torch import nn

from ..core._parameters import check_count
from ..core._support import progress

Batch = tuple[Any, Any]  # inputs (a tensor, or a dict of arguments of forward) and targets
History = list[dict[str, float]]

_GLOBAL_GENERATOR_LOCK = threading.Lock()
_AVERAGING_PACE = 9  # the average then spans about the last tenth of the updates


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


def train(
    estimator: Any,
    module: nn.Module,
    loss: Callable[[Any, Any], torch.Tensor],
    training: Callable[[int], Iterable[Batch]],
    validation: list[Batch] | None,
    *,
    rate_factors: dict[str, float] | None = None,
    optimizer: Callable[..., torch.optim.Optimizer] | None = None,
) -> History:
    """Train `module` in place, and leave it on the CPU with its best weights.

    The weights that are validated and kept are a running average of the optimiser's. Those
    wander from batch to batch, and each wander would bias every total in one direction.

    Parameters
    ----------
    estimator : estimator
        Gives ``max_epochs``, ``learning_rate``, ``patience``, ``device`` and ``verbose``.
    module : torch.nn.Module
        It must draw no random numbers, or training is not repeatable.
    loss : callable
        Maps the module's output and the targets to a mean loss.
    training : callable
        Gives the batches of an epoch, from the epoch's number, starting at 0.
    validation : list of (inputs, targets), or None
        The batches of the held-out participants. Without them, every epoch runs.
    rate_factors : dict, optional
        Multiplies the learning rate of the weights whose names match a pattern.
    optimizer : callable, optional
        Makes another optimiser than Adam, from the weights and ``lr``.

    Returns
    -------
    list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` (NaN without validation) for each epoch.
    """
    keeper = _WeightKeeper(estimator.patience)
    rate, device = float(estimator.learning_rate), check_device(estimator.device)
    net = _Net(
        module,
        criterion=_Criterion(loss),
        optimizer=optimizer or partial(torch.optim.Adam, fused=device.type in ("cpu", "cuda")),
        optimizer__param_groups=[
            (pattern, {"lr": factor * rate}) for pattern, factor in (rate_factors or {}).items()
        ],
        lr=rate,
        device=device,
        callbacks=[keeper],
        verbose=0,
    ).initialize()
    net.notify("on_train_begin")
    epochs = progress(
        range(estimator.max_epochs),
        f"Training {type(estimator).__name__}",
        show=bool(estimator.verbose),
    )
    # Not net.fit, which would swallow Ctrl-C and pass a half-trained network off as fitted.
    with config_context(enable_metadata_routing=False), torch.enable_grad(), suppress(_Stop):
        try:
            for epoch in epochs:
                net.fit_loop((training(epoch), validation), epochs=1)
        finally:
            getattr(epochs, "close", lambda: None)()  # takes the progress bar down
    net.notify("on_train_end")
    module.zero_grad(set_to_none=True)
    module.cpu().eval()
    return [
        {"epoch": row["epoch"]}
        | {name: float(row.get(name, math.nan)) for name in ("train_loss", "valid_loss")}
        for row in net.history
    ]


class _Stop(Exception):
    """The validation loss has stopped falling."""


class _Criterion(nn.Module):
    def __init__(self, loss: Callable[[Any, Any], torch.Tensor]) -> None:
        super().__init__()
        self.loss = loss

    def forward(self, output: Any, targets: Any) -> torch.Tensor:
        return self.loss(output, targets)


class _Net(NeuralNet):
    """A skorch net fed with ready batches, split by participant beforehand."""

    def get_split_datasets(self, X: Any, y: Any = None, **fit_params: Any) -> Any:
        return X

    def get_iterator(self, dataset: Any, training: bool = False) -> Any:
        return dataset


class _WeightKeeper(Callback):
    """Averages the weights, validates the average, keeps the best and stops when it is stale."""

    def __init__(self, patience: int) -> None:
        self.patience = patience

    def on_train_begin(self, net: NeuralNet, X: Any = None, y: Any = None, **_: Any) -> None:
        self._live = [v for v in net.module_.state_dict().values() if v.is_floating_point()]
        self._average = _copies(self._live)
        self._best = self._average
        self._best_loss, self._best_epoch, self._n_updates = math.inf, 0, 0
        self._set_aside: list[torch.Tensor] | None = None

    def on_batch_begin(
        self, net: NeuralNet, batch: Any = None, training: bool | None = None, **_: Any
    ) -> None:
        if not training and self._set_aside is None:
            self._set_aside = _copies(self._live)
            self._load(self._average)

    def on_batch_end(
        self, net: NeuralNet, batch: Any = None, training: bool | None = None, **_: Any
    ) -> None:
        if training:
            share = _AVERAGING_PACE / (_AVERAGING_PACE + self._n_updates)
            for average, live in zip(self._average, self._live, strict=True):
                average.lerp_(live, share)
            self._n_updates += 1

    def on_epoch_end(
        self, net: NeuralNet, dataset_train: Any = None, dataset_valid: Any = None, **_: Any
    ) -> None:
        row = net.history[-1]
        if not math.isfinite(row["train_loss"]):
            raise ValueError(f"Training diverged in epoch {row['epoch']}. Lower learning_rate.")
        if self._set_aside is None:
            return
        self._load(self._set_aside)
        self._set_aside = None
        if row["valid_loss"] < self._best_loss:
            self._best = _copies(self._average)
            self._best_loss, self._best_epoch = row["valid_loss"], row["epoch"]
        elif row["epoch"] - self._best_epoch >= self.patience:
            raise _Stop

    def on_train_end(self, net: NeuralNet, X: Any = None, y: Any = None, **_: Any) -> None:
        self._load(self._best)

    def _load(self, weights: list[torch.Tensor]) -> None:
        for live, values in zip(self._live, weights, strict=True):
            live.copy_(values)


def _copies(tensors: list[torch.Tensor]) -> list[torch.Tensor]:
    return [tensor.clone() for tensor in tensors]
