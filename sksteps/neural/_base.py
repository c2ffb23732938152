"""What the networks that work on windows share."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
import torch
from sklearn.utils import Tags, check_random_state
from torch import nn

from ..core._batch import WindowBatch
from ..core._splitting import hold_out_participants
from ..core._window_base import WindowEstimator
from ._orientation import ORIENTATIONS, rotate_randomly, swap_axes_randomly
from ._training import Batch, check_training_params, on_device, seeded, train

_SAMPLES_AT_ONCE = 32_768  # outside training; small enough for the activations to stay in cache
_STILL_DEVIATION = 0.015  # g; a resting sensor's noise is below this, and any gait far above


class WindowNetwork(WindowEstimator):
    """A window-level estimator around a torch module.

    The module's constructor takes plain keyword arguments, and keeps them in its ``config``. A
    saved model holds those and the weights, so neither may be renamed.
    """

    _module_type: ClassVar[type[nn.Module]]
    _rate_factors: ClassVar[dict[str, float]] = {}

    module_: Any
    orientation: str
    max_epochs: int
    batch_size: int
    validation_fraction: float
    device: str
    random_state: Any

    @abstractmethod
    def _loss(self, output: Any, targets: Any) -> torch.Tensor:
        """Return the mean loss of a batch."""

    def _start_module(self, module: nn.Module, targets: dict[str, np.ndarray]) -> None:
        """Set any weights that should not start at random."""

    def _make_batch(
        self,
        windows: torch.Tensor,
        targets: dict[str, torch.Tensor],
        generator: torch.Generator,
        done: float | None,
    ) -> Batch:
        """Return inputs and targets. `done` is the share of training done; None in validation."""
        return windows, targets

    def _check_params(self) -> None:
        check_training_params(self)
        if self.orientation not in ORIENTATIONS:
            raise ValueError(
                f"orientation must be one of {ORIENTATIONS}, not {self.orientation!r}."
            )

    def _train(self, batch: WindowBatch, targets: dict[str, np.ndarray], **config: Any) -> None:
        """Build ``module_`` from `config` and the shape of the windows, and train it."""
        if hasattr(self, "module_"):
            del self.module_
        seed = int(check_random_state(self.random_state).randint(2**31))
        generator = torch.Generator().manual_seed(seed)
        n_channels = batch.shape[2]
        with seeded(seed):
            module = self._module_type(
                n_channels=n_channels, invariant=self.orientation == "invariant", **config
            )
        self._start_module(module, targets)
        split = hold_out_participants(batch.groups, len(batch), self.validation_fraction, seed)
        trained_on, held_out = split or (np.arange(len(batch)), None)

        def make_batch(rows: np.ndarray, done: float | None) -> Batch:
            windows = as_tensor(batch.values[rows])
            if done is not None and self.orientation == "augment" and n_channels == 3:
                windows = swap_axes_randomly(rotate_randomly(windows, generator), generator)
            chosen = {name: torch.from_numpy(values[rows]) for name, values in targets.items()}
            return self._make_batch(windows, chosen, generator, done)

        def training(epoch: int) -> Iterator[Batch]:
            shuffled = trained_on[torch.randperm(len(trained_on), generator=generator).numpy()]
            parts = _even_parts(shuffled, self.batch_size)
            for index, rows in enumerate(parts):
                yield make_batch(rows, (epoch + index / len(parts)) / self.max_epochs)

        validation = None
        if held_out is not None:
            validation = [make_batch(rows, None) for rows in _even_parts(held_out, _at_once(batch))]
        self.history_ = train(
            self, module, self._loss, training, validation, rate_factors=self._rate_factors
        )
        self.module_ = module

    def _run(
        self, batch: WindowBatch, function: Callable[..., torch.Tensor], *columns: np.ndarray
    ) -> np.ndarray:
        """Apply ``function(module, windows, *columns)`` to a few windows at a time."""
        module = on_device(self.module_, self.device)
        results = []
        with torch.inference_mode():
            for rows in _even_parts(np.arange(len(batch)), _at_once(batch)):
                inputs = [as_tensor(batch.values[rows])]
                inputs += [torch.from_numpy(column[rows]) for column in columns]
                result = function(module, *(tensor.to(self.device) for tensor in inputs))
                results.append(result.cpu().numpy())
        return np.concatenate(results)

    def _embed(self, batch: WindowBatch) -> np.ndarray:
        return self._run(batch, lambda module, windows: module.encoder(windows))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "module_")  # an interrupted fit has set other attributes

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        for task in filter(None, [tags.classifier_tags, tags.regressor_tags]):
            task.poor_score = True  # scikit-learn's test data are no time series
        return tags


def as_tensor(windows: np.ndarray) -> torch.Tensor:
    """Copy (n_windows, n_times, n_channels) to torch's layout, with time last."""
    return torch.from_numpy(np.array(windows.transpose(0, 2, 1), dtype=np.float32, order="C"))


def jitter_amplitude(
    windows: torch.Tensor, spread: float, generator: torch.Generator
) -> torch.Tensor:
    """Scale each window's movement about its mean by a log-normal factor."""
    mean = windows.mean(dim=2, keepdim=True)
    factors = torch.exp(spread * torch.randn(len(windows), 1, 1, generator=generator))
    return mean + (windows - mean) * factors


def is_still(batch: WindowBatch) -> np.ndarray:
    """Tell for each window whether it holds nothing but a resting sensor's noise."""
    return batch.values.var(axis=1).sum(axis=1) < _STILL_DEVIATION**2


def encode_classes(estimator: Any, y: np.ndarray) -> np.ndarray:
    """Set ``classes_``, and return each label's position in it."""
    classes, codes = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(
            f"{type(estimator).__name__} needs at least 2 classes, but every window belongs to one "
            f"class, {classes[0]}. Train on recordings with both steps and pauses."
        )
    estimator.classes_ = classes
    return codes.astype(np.int64)


def _at_once(batch: WindowBatch) -> int:
    return max(1, _SAMPLES_AT_ONCE // batch.shape[1])


def _even_parts(rows: np.ndarray, largest: int) -> list[np.ndarray]:
    # Even parts leave no last batch of one window, which would upset batch normalisation.
    return np.array_split(rows, math.ceil(len(rows) / largest))
