"""A convolutional network that gives each window a Poisson rate."""

import math
from typing import Any, ClassVar

import numpy as np
import torch
from scipy import stats
from sklearn.utils import Tags
from torch import nn

from ..core._batch import WindowBatch
from ..core._parameters import check_choice, check_confidence, check_count, check_sizes
from ..core._presets import PaperMixin
from ..core._window_base import WindowRegressor
from ..core._windows import Windows
from ._base import WindowNetwork, check_output, is_still, jitter_amplitude
from ._orientation import InputChannels
from ._skorch import Batch
from ._training import check_not_negative

_SMALLEST_STARTING_RATE = 0.01


class PoissonCNN(nn.Module):
    """Two convolutions, pooling, a dense layer and a softplus rate."""

    def __init__(
        self,
        *,
        n_channels: int,
        invariant: bool,
        n_times: int,
        channels: tuple[int, int] = (32, 64),
        kernel_size: int = 7,
        hidden_size: int = 64,
    ) -> None:
        super().__init__()
        self.inputs = InputChannels(n_channels, invariant)
        self.features = nn.Sequential(
            nn.Conv1d(self.inputs.n_outputs, channels[0], kernel_size, padding="same"),
            nn.ReLU(),
            nn.Conv1d(*channels, kernel_size, padding="same"),
            nn.ReLU(),
            nn.MaxPool1d(2, ceil_mode=True),
            nn.Flatten(),
            nn.Linear(channels[1] * math.ceil(n_times / 2), hidden_size),
            nn.ReLU(),
        )
        self.rate = nn.Linear(hidden_size, 1)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        return nn.functional.softplus(self.rate(self.features(self.inputs(windows))))[:, 0]


class PoissonCNNRegressor(PaperMixin, WindowNetwork, WindowRegressor):
    """Count steps with a convolutional network that gives each window a Poisson rate.

    Put a ``Windower(length=2.56, overlap=0.5)`` before it to follow the paper.

    Parameters
    ----------
    channels : tuple of two int, default=(32, 64)
        The filters in each convolution.
    kernel_size : int, default=7
        Their length in samples.
    hidden_size : int, default=64
        The width of the dense layer.
    counting : {"coverage", "paper"}, default="coverage"
        With ``"coverage"``, each moment takes the mean rate of the windows over it, and a window
        in which the sensor is still (under 15 mg of deviation) counts zero. ``"paper"`` halves the
        sum of the whole windows' rates, at 50% overlap, which loses steps at the edges.
    amplitude_jitter : float, default=0.3
        In training, scale each window's movement by a random factor whose logarithm has this
        standard deviation, so that vigour is not mistaken for cadence. The paper's is 0.
    orientation : {"invariant", "augment", "fixed"}, default="invariant"
        ``"invariant"`` feeds the network signals that no rotation of the sensor changes.
        ``"augment"`` feeds it the axes, rotated and swapped at random in training. ``"fixed"``
        feeds it the axes as they are, as the paper does.
    sample_rate : float, optional
        The rate in Hz of plain windows, and to which recordings are resampled. The default for
        recordings is the lowest rate met in ``fit``.
    %(training_parameters)s
    %(skorch_parameters)s

    Attributes
    ----------
    %(skorch_attributes)s
    history_ : list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` for each epoch.
    sample_rate_ : float or None
        The rate at which the network works.

    Notes
    -----
    This follows "Quantifying and Characterizing Step Counting Uncertainty in Wearable
    Accelerometer Data". `from_paper` turns off the defaults that depart from it: `counting`,
    `amplitude_jitter`, `orientation` and `average_weights`. The paper gives neither the pooling
    size, which is 2 here, nor the dense layer's width.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import PoissonCNNRegressor, Windower, predict_interval
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(4, duration=60, sample_rate=15, random_state=0)
    >>> network = PoissonCNNRegressor(max_epochs=2, random_state=0)
    >>> model = make_pipeline(Windower(length=2.56, overlap=0.5), network).fit(data.X, data.y)
    >>> predict_interval(model, data.X[:1]).round(-1)
    array([[60., 90.]])
    """

    _paper: ClassVar = {
        "counting": "paper",
        "amplitude_jitter": 0.0,
        "orientation": "fixed",
        "average_weights": False,
    }

    def __init__(
        self,
        *,
        channels: tuple[int, int] = (32, 64),
        kernel_size: int = 7,
        hidden_size: int = 64,
        counting: str = "coverage",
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
        module: Any = None,
        optimizer: Any = None,
        callbacks: Any = None,
        warm_start: bool = False,
        average_weights: bool = True,
        **params: Any,
    ) -> None:
        self.channels = channels
        self.kernel_size = kernel_size
        self.hidden_size = hidden_size
        self.counting = counting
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
        self.module = module
        self.optimizer = optimizer
        self.callbacks = callbacks
        self.warm_start = warm_start
        self.average_weights = average_weights
        self._keep_params(params)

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
        check_sizes(self.channels, "channels", 2)
        check_count(self.kernel_size, "kernel_size")
        check_count(self.hidden_size, "hidden_size")
        check_choice(self.counting, "counting", ("coverage", "paper"))

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        counts = y.astype(np.float32)
        if (counts < 0).any():
            raise ValueError("y holds each window's number of steps, which cannot be negative.")
        sizes = {name: getattr(self, name) for name in ("kernel_size", "hidden_size")}
        self._train(
            batch,
            {"counts": counts},
            n_times=batch.shape[1],
            channels=tuple(self.channels),
            **sizes,
        )

    def _default_module(self, **config: Any) -> nn.Module:
        return PoissonCNN(**config)

    def _start_module(self, module: Any, targets: dict[str, np.ndarray]) -> None:
        if self.module is None:  # long windows would take many epochs to reach their mean count
            mean = max(float(targets["counts"].mean()), _SMALLEST_STARTING_RATE)
            nn.init.constant_(module.rate.bias, mean + math.log(-math.expm1(-mean)))

    def _make_batch(
        self, windows: torch.Tensor, targets: Any, generator: torch.Generator, done: float | None
    ) -> Batch:
        if done is not None:
            windows = jitter_amplitude(windows, self.amplitude_jitter, generator)
        return windows, targets

    def _loss(self, output: torch.Tensor, targets: Any) -> torch.Tensor:
        rates = check_output(output, len(targets["counts"]), 1)[:, 0]
        if (rates < 0).any():
            raise ValueError("The module returned a negative rate. End it with torch.nn.Softplus.")
        return nn.functional.poisson_nll_loss(rates, targets["counts"], log_input=False, full=True)

    def _response(self, output: torch.Tensor) -> torch.Tensor:
        return output.flatten()

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        rates = self._run(batch, lambda module, windows: module(windows).flatten())
        return rates if self.counting == "paper" else rates * ~is_still(batch)

    def _integrate(self, row: Windows, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.counting == "paper":
            return row._add_up(counts * (1 - row.overlap))
        return super()._integrate(row, counts)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags
