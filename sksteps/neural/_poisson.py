"""A convolutional network that gives each window a Poisson rate."""

import math
from typing import Any

import numpy as np
import torch
from scipy import stats
from sklearn.utils import Tags
from torch import nn

from ..core._batch import WindowBatch
from ..core._parameters import check_confidence
from ..core._window_base import WindowRegressor
from ._base import WindowNetwork, is_still, jitter_amplitude
from ._orientation import InputChannels
from ._training import Batch, check_not_negative

_SMALLEST_STARTING_RATE = 0.01


class PoissonCNN(nn.Module):
    """Two convolutions, pooling, a dense layer and a softplus rate."""

    def __init__(self, *, n_channels: int, invariant: bool, n_times: int) -> None:
        super().__init__()
        self.config = {"n_channels": n_channels, "invariant": invariant, "n_times": n_times}
        self.inputs = InputChannels(n_channels, invariant)
        self.features = nn.Sequential(
            nn.Conv1d(self.inputs.n_outputs, 32, 7, padding=3),
            nn.ReLU(),
            nn.Conv1d(32, 64, 7, padding=3),
            nn.ReLU(),
            nn.MaxPool1d(2, ceil_mode=True),
            nn.Flatten(),
            nn.Linear(64 * math.ceil(n_times / 2), 64),
            nn.ReLU(),
        )
        self.rate = nn.Linear(64, 1)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        return nn.functional.softplus(self.rate(self.features(self.inputs(windows))))[:, 0]


class PoissonCNNRegressor(WindowNetwork, WindowRegressor):
    """Count steps with a convolutional network that gives each window a Poisson rate.

    Put a ``Windower(length=2.56, overlap=0.5)`` before it to follow the paper.

    Parameters
    ----------
    amplitude_jitter : float, default=0.3
        In training, scale each window's movement by a random factor whose logarithm has this
        standard deviation, so that vigour is not mistaken for cadence. The paper's is 0.
    orientation : {"invariant", "augment", "fixed"}, default="invariant"
        ``"invariant"`` feeds the network signals that no rotation of the sensor changes.
        ``"augment"`` feeds it the axes, rotated and swapped at random in training. ``"fixed"``
        feeds it the axes as they are, as the paper does.
    max_epochs : int, default=50
        The most passes over the training windows.
    batch_size : int, default=64
        The most windows in an update.
    learning_rate : float, default=0.001
        Adam's step size.
    validation_fraction : float, default=0.2
        The share of participants held out to stop early. With 0, every epoch runs.
    patience : int, default=5
        Stop after this many epochs without a lower validation loss, and restore the best weights.
    sample_rate : float, optional
        The rate in Hz of plain windows, and to which recordings are resampled. The default for
        recordings is the lowest rate met in ``fit``.
    device : str, default="cpu"
        The torch device on which to train and predict.
    random_state : int or RandomState, optional
        Seeds the weights, the batches and the choice of held-out participants.
    verbose : bool, default=False
        Show the progress of training.

    Attributes
    ----------
    module_ : torch.nn.Module
        The trained network.
    history_ : list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` for each epoch.
    sample_rate_ : float or None
        The rate at which the network works.

    Notes
    -----
    This follows "Quantifying and Characterizing Step Counting Uncertainty in Wearable
    Accelerometer Data", with these departures:

    - The paper halves the sum of the rates, which loses steps at the edges. Here each moment
      takes the mean rate of the windows over it, whatever the overlap.
    - By default the input is invariant to rotation, and its amplitude is varied in training.
    - The weights are a running average over the last updates.
    - A window in which the sensor is still (under 15 mg of deviation) counts exactly zero.
    - The paper does not give the pooling size or the dense layer's width. They are 2 and 64.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import PoissonCNNRegressor, Windower, predict_interval
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(4, duration=60, sample_rate=15, random_state=0)
    >>> network = PoissonCNNRegressor(max_epochs=2, random_state=0)
    >>> model = make_pipeline(Windower(length=2.56, overlap=0.5), network).fit(data.X, data.y)
    >>> model.predict(data.X).shape, predict_interval(model, data.X).shape
    ((4,), (4, 2))
    """

    _module_type = PoissonCNN

    def __init__(
        self,
        *,
        amplitude_jitter: float = 0.3,
        orientation: str = "invariant",
        max_epochs: int = 50,
        batch_size: int = 64,
        learning_rate: float = 0.001,
        validation_fraction: float = 0.2,
        patience: int = 5,
        sample_rate: float | None = None,
        device: str = "cpu",
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.amplitude_jitter = amplitude_jitter
        self.orientation = orientation
        self.max_epochs = max_epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.sample_rate = sample_rate
        self.device = device
        self.random_state = random_state
        self.verbose = verbose

    def predict_interval(self, X: Any, *, confidence: float = 0.95) -> np.ndarray:
        """Bound each count by the Poisson distribution whose mean is the prediction.

        The interval knows nothing of the network's own error, so its real coverage may be far
        from `confidence`. :class:`~sksteps.ConformalStepCounter` calibrates one on data.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        confidence : float, default=0.95
            The probability that the distribution gives to the interval.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            Lower and upper bounds; NaN for a recording with no data.
        """
        confidence = check_confidence(confidence)
        return np.column_stack(stats.poisson.interval(confidence, self.predict(X)))

    def _check_params(self) -> None:
        super()._check_params()
        check_not_negative(self.amplitude_jitter, "amplitude_jitter")

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        counts = y.astype(np.float32)
        if (counts < 0).any():
            raise ValueError("y holds each window's number of steps, which cannot be negative.")
        self._train(batch, {"counts": counts}, n_times=batch.shape[1])

    def _start_module(self, module: Any, targets: dict[str, np.ndarray]) -> None:
        # Starting at the mean count spares long windows many epochs of climbing to it.
        mean = max(float(targets["counts"].mean()), _SMALLEST_STARTING_RATE)
        nn.init.constant_(module.rate.bias, mean + math.log(-math.expm1(-mean)))

    def _make_batch(
        self, windows: torch.Tensor, targets: Any, generator: torch.Generator, done: float | None
    ) -> Batch:
        if done is not None:
            windows = jitter_amplitude(windows, self.amplitude_jitter, generator)
        return windows, targets

    def _loss(self, output: torch.Tensor, targets: Any) -> torch.Tensor:
        return nn.functional.poisson_nll_loss(output, targets["counts"], log_input=False, full=True)

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        return self._run(batch, lambda module, windows: module(windows)) * ~is_still(batch)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags
