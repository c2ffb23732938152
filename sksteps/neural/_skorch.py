"""A skorch net that is fed ready batches, and the callback that chooses its weights."""

import math
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from sklearn.base import ClassifierMixin
from skorch import NeuralNet
from skorch.callbacks import Callback
from skorch.utils import to_tensor
from torch import nn

# Inputs, which are a tensor or the arguments of forward by name, and targets by name. Callbacks
# see the first target as y.
Batch = tuple[Any, dict[str, torch.Tensor]]
_AVERAGING_PACE = 9  # the average then spans about the last tenth of the updates


@dataclass
class Batches:
    """An epoch's batches, in the (X, y) form that skorch and its callbacks expect."""

    batches: Iterable[Batch]
    n_batches: int

    def __len__(self) -> int:
        return self.n_batches

    def __iter__(self) -> Iterator[tuple[dict[str, Any], torch.Tensor]]:
        for inputs, targets in self.batches:
            yield {"inputs": inputs, "targets": targets}, next(iter(targets.values()))


class Criterion(nn.Module):
    """A loss function as a module."""

    def __init__(self, loss: Callable[[Any, Any], Any]) -> None:
        super().__init__()
        self.loss = loss

    def forward(self, output: Any, targets: Any) -> Any:
        return self.loss(output, targets)


class _Stop(KeyboardInterrupt):
    """A callback has ended training."""


class Net(NeuralNet):
    """A skorch net that trains on `Batches`, which were split by participant beforehand."""

    def get_split_datasets(self, X: Any, y: Any = None, **fit_params: Any) -> Any:
        if not (isinstance(X, tuple) and isinstance(X[0], Batches)):
            raise TypeError("To train further, fit the estimator again with warm_start=True.")
        return X

    def get_iterator(self, dataset: Any, training: bool = False) -> Any:
        return dataset if isinstance(dataset, Batches) else super().get_iterator(dataset, training)

    def get_dataset(self, X: Any, y: Any = None) -> Any:
        return X if isinstance(X, Batches) else super().get_dataset(X, y)

    def infer(self, x: Any, **fit_params: Any) -> Any:
        return super().infer(x["inputs"] if isinstance(x, dict) and "targets" in x else x)

    def get_loss(self, y_pred: Any, y_true: Any, X: Any = None, training: bool = False) -> Any:
        losses = self.criterion_(y_pred, to_tensor(X["targets"], self.device))
        if not isinstance(losses, dict):
            return losses
        for name, loss in losses.items():
            self.history.record_batch(
                f"{'train' if training else 'valid'}_{name}_loss", loss.item()
            )
        return sum(losses.values()) if training else next(iter(losses.values()))

    def notify(self, method_name: str, **arguments: Any) -> None:
        try:
            super().notify(method_name, **arguments)
        except KeyboardInterrupt as interrupt:  # skorch's way for a callback to stop training
            raise _Stop from interrupt


class ClassifierNet(ClassifierMixin, Net):
    """The same, with labels for predictions, so that scoring callbacks work."""

    def predict(self, X: Any) -> np.ndarray:
        return self.predict_proba(X).argmax(axis=1)


@contextmanager
def stoppable_by_callbacks() -> Iterator[None]:
    """End the block when a callback stops training, but let a real Ctrl-C through."""
    pressed: list[int] = []
    handler = signal.getsignal(signal.SIGINT)
    is_watching = callable(handler) and threading.current_thread() is threading.main_thread()

    def note_and_handle(number: int, frame: Any) -> None:
        pressed.append(number)
        handler(number, frame)  # type: ignore[misc, operator]

    if is_watching:
        signal.signal(signal.SIGINT, note_and_handle)
    try:
        yield
    except _Stop:
        if pressed:
            raise KeyboardInterrupt from None
    finally:
        if is_watching:
            signal.signal(signal.SIGINT, handler)


class WeightKeeper(Callback):
    """Averages the weights, validates the average, keeps the best and tells when it is stale.

    The average is in place from validation until the next epoch, so other callbacks see it.
    """

    def __init__(self, patience: int, average: bool) -> None:
        self.patience = patience
        self.average = average

    def on_train_begin(self, net: NeuralNet, X: Any = None, y: Any = None, **_: Any) -> None:
        self._live = [v for v in net.module_.state_dict().values() if v.is_floating_point()]
        self._best = self._average = _copies(self._live)
        self._best_loss, self._best_epoch, self._n_updates = math.inf, len(net.history), 0
        self._set_aside: list[torch.Tensor] | None = None
        self.is_stale = False

    def on_epoch_begin(
        self, net: NeuralNet, dataset_train: Any = None, dataset_valid: Any = None, **_: Any
    ) -> None:
        if self._set_aside is not None:
            self._load(self._set_aside)
            self._set_aside = None

    def on_batch_begin(
        self, net: NeuralNet, batch: Any = None, training: bool | None = None, **_: Any
    ) -> None:
        if not training:
            self._use_average()

    def on_batch_end(
        self, net: NeuralNet, batch: Any = None, training: bool | None = None, **_: Any
    ) -> None:
        if training:
            share = _AVERAGING_PACE / (_AVERAGING_PACE + self._n_updates) if self.average else 1.0
            for average, live in zip(self._average, self._live, strict=True):
                average.lerp_(live, share)
            self._n_updates += 1

    def on_epoch_end(
        self, net: NeuralNet, dataset_train: Any = None, dataset_valid: Any = None, **_: Any
    ) -> None:
        row = net.history[-1]
        if not math.isfinite(row["train_loss"]):
            raise ValueError(f"Training diverged in epoch {row['epoch']}. Lower learning_rate.")
        self._use_average()
        parts = defaultdict(list)
        for batch in row["batches"]:
            for name in batch:
                if name.endswith("_loss") and name not in row:
                    parts[name].append(batch[name])
        row.update({name: float(np.mean(losses)) for name, losses in parts.items()})
        if row.get("valid_loss", math.inf) < self._best_loss:
            self._best = _copies(self._average)
            self._best_loss, self._best_epoch = row["valid_loss"], row["epoch"]
        self.is_stale = "valid_loss" in row and row["epoch"] - self._best_epoch >= self.patience

    def on_train_end(self, net: NeuralNet, X: Any = None, y: Any = None, **_: Any) -> None:
        self._load(self._best)
        self._live = self._best = self._average = []
        self._set_aside = None

    def _use_average(self) -> None:
        if self._set_aside is None:
            self._set_aside = _copies(self._live)
            self._load(self._average)

    def _load(self, weights: list[torch.Tensor]) -> None:
        for live, values in zip(self._live, weights, strict=True):
            live.copy_(values)


def _copies(tensors: list[torch.Tensor]) -> list[torch.Tensor]:
    return [tensor.clone() for tensor in tensors]
