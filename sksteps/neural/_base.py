"""What the networks that work on windows share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted
from torch import nn

from ..core._batch import WindowBatch
from ..core._by_recording import TableOutputMixin
from ..core._pairs import maps_over_pairs
from ..core._parameters import check_choice
from ..core._splitting import Split, hold_out_participants
from ..core._window_base import WeightedWindowEstimator
from ._network import Network
from ._orientation import ORIENTATIONS, rotate_randomly, swap_axes_randomly
from ._skorch import Batch, Batches
from ._training import check_training_params, on_device, train

_SAMPLES_AT_ONCE = 32_768  # outside training; small enough for the activations to stay in cache
_STILL_DEVIATION = 0.015  # g; a resting sensor's noise is below this, and any gait far above


class WindowNetwork(Network, WeightedWindowEstimator):
    """A window-level estimator around a torch module."""

    orientation: str
    max_epochs: int
    batch_size: int
    validation_fraction: float
    device: str

    def _stops_early(self) -> bool:
        return bool(self.validation_fraction)

    def _net_options(self) -> dict[str, Any]:
        """Return arguments of the skorch net, which the user's own win over."""
        return {}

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
        check_choice(self.orientation, "orientation", ORIENTATIONS)

    def _train(self, batch: WindowBatch, targets: dict[str, np.ndarray], **config: Any) -> None:
        """Build ``module_`` from `config` and the shape of the windows, and train it."""
        n_channels = batch.shape[2]
        config |= {"n_channels": n_channels, "invariant": self.orientation == "invariant"}
        if self.module is not None:
            config["n_times"] = batch.shape[1]
        module, seed, earlier = self._begin_fit(config)
        generator = torch.Generator().manual_seed(seed + (len(earlier.history) if earlier else 0))
        if earlier is None:
            self._start_module(module, targets)
        # A user's module has no invariant input layer, so it learns invariance from rotations.
        is_augmented = n_channels == 3 and (
            self.orientation == "augment" or (self.module is not None and config["invariant"])
        )
        if (is_held_out := batch.metadata.get("held_out")) is not None:
            split: Split | None = np.flatnonzero(~is_held_out), np.flatnonzero(is_held_out)
        else:
            split = hold_out_participants(batch.groups, len(batch), self.validation_fraction, seed)
        trained_on, held_out = split or (np.arange(len(batch)), None)

        def make_batch(rows: np.ndarray, done: float | None) -> Batch:
            windows = as_tensor(batch.values[rows])
            if done is not None and is_augmented:
                windows = swap_axes_randomly(rotate_randomly(windows, generator), generator)
            chosen = {name: torch.from_numpy(values[rows]) for name, values in targets.items()}
            return self._make_batch(windows, chosen, generator, done)

        def training(epoch: int) -> Batches:
            shuffled = trained_on[_draw(batch, trained_on, generator)]
            parts = _even_parts(shuffled, self.batch_size)
            done = (epoch + np.arange(len(parts)) / len(parts)) / self.max_epochs
            return Batches(map(make_batch, parts, done.tolist()), len(parts))

        validation = None
        if held_out is not None:
            validation = [make_batch(rows, None) for rows in _even_parts(held_out, _at_once(batch))]
        net = train(self, module, training, validation, earlier=earlier, **self._net_options())
        self._end_fit(net)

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

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        for task in filter(None, [tags.classifier_tags, tags.regressor_tags]):
            task.poor_score = True  # scikit-learn's test data are no time series
        return tags


class EmbeddingNetwork(
    TableOutputMixin, TransformerMixin, WindowNetwork, auto_wrap_output_keys=None
):
    """A network that, as a transformer, gives the output of its encoder."""

    @maps_over_pairs
    def transform(self, X: Any) -> Any:
        """Embed each window.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            With a row for each window; for recordings, an array each, with NaN where a window has
            no data.
        """
        embedded = self._apply(X, self._embed)
        names = self.get_feature_names_out().tolist()
        if isinstance(embedded, list):
            return [self._as_table(each, names) for each in embedded]
        return self._as_table(embedded, names, X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns of an embedding. `input_features` is ignored."""
        check_is_fitted(self)
        size = self._embed(WindowBatch(np.zeros((1, *self.window_shape_)), None)).shape[1]
        return np.array([f"embedding_{column}" for column in range(size)], dtype=object)

    def _embed(self, batch: WindowBatch) -> np.ndarray:
        if not hasattr(self.module_, "encoder"):
            raise TypeError("To embed windows, the module needs an encoder attribute.")
        return self._run(batch, lambda module, windows: module.encoder(windows))


def as_tensor(windows: np.ndarray) -> torch.Tensor:
    """Copy (n_windows, n_times, n_channels) to torch's layout, with time last."""
    return torch.from_numpy(np.array(windows.transpose(0, 2, 1), dtype=np.float32, order="C"))


def check_output(output: Any, n_windows: int, n_outputs: int) -> torch.Tensor:
    """Return a module's output as (n_windows, n_outputs), if that is what it holds."""
    shapes = [(n_windows, n_outputs)] + [(n_windows,)] * (n_outputs == 1)
    if not torch.is_tensor(output) or output.shape not in shapes:
        raise ValueError(
            f"For {n_windows} windows the module must return a tensor of shape {shapes[0]}, not "
            f"{tuple(output.shape) if torch.is_tensor(output) else type(output).__name__}."
        )
    return output.reshape(shapes[0])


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


def _draw(batch: WindowBatch, rows: np.ndarray, generator: torch.Generator) -> np.ndarray:
    """Order an epoch's rows at random. With unequal weights, draw each in proportion to its own."""
    weights = batch.metadata.get("weight")
    if weights is None or np.ptp(weights[rows]) == 0:
        return torch.randperm(len(rows), generator=generator).numpy()
    chances = torch.from_numpy(weights[rows])
    return torch.multinomial(chances, len(rows), replacement=True, generator=generator).numpy()


def _at_once(batch: WindowBatch) -> int:
    return max(1, _SAMPLES_AT_ONCE // batch.shape[1])


def _even_parts(rows: np.ndarray, largest: int) -> list[np.ndarray]:
    # Even parts leave no last batch of one window, which would upset batch normalisation.
    return np.array_split(rows, math.ceil(len(rows) / largest))
