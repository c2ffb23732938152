"""Pretraining the ResNet on recordings that have no labels."""

from typing import Any, ClassVar, Self

import numpy as np
import torch
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted
from torch.nn import functional

from ...core._batch import WindowBatch
from ...core._pairs import as_pairs, unpair
from ...core._parameters import check_count
from ...core._presets import PaperMixin
from ...core._validation import as_rows, check_windows
from .._base import EmbeddingNetwork, check_output, is_still
from .._skorch import Batch
from .module import HIGHEST_DEFAULT_RATE, EncoderWeights, ResNet
from .pretext_tasks import N_TASKS, distort


class SelfSupervisedPretrainer(PaperMixin, EmbeddingNetwork, auto_wrap_output_keys=None):
    """Pretrain the encoder of a :class:`ResNetClassifier` on unlabelled recordings.

    Windows are reversed, cut up and permuted, and warped in time, each at random, and the network
    learns to tell which was done. Pass ``encoder_`` on as ``ResNetClassifier(pretrained=...)``.

    Parameters
    ----------
    width : int, default=16
        Channels in the first stage. The classifier's must be the same.
    depth : int, default=2
        Residual blocks in each of the four stages.
    orientation : {"invariant", "augment", "fixed"}, default="invariant"
        As in :class:`ResNetClassifier`. If one is ``"invariant"``, both must be.
    sample_rate : float, optional
        The rate in Hz of plain windows, and to which recordings are resampled. The default for
        recordings is the lowest rate met in ``fit``, at most 30.
    %(training_parameters)s
    %(skorch_parameters)s

    Attributes
    ----------
    %(skorch_attributes)s
    history_ : list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` for each epoch. Guessing scores 0.693.
    sample_rate_ : float or None
        The rate at which the network works.

    Notes
    -----
    The tasks are those of Yuan et al., "Self-supervised Learning for Human Activity Recognition
    Using 700,000 Person-days of Wearable Data", whose network Small et al. fine-tune. The
    strength of each distortion is this package's own. Windows in which the sensor is still are
    left out, since no distortion shows in them. The input is invariant to rotation by default.

    Examples
    --------
    >>> from sksteps import ResNetClassifier, SelfSupervisedPretrainer, Windower
    >>> from sksteps.datasets import make_recordings
    >>> unlabelled = Windower(length=10.0).transform(make_recordings(4, random_state=0).X)
    >>> pretrainer = SelfSupervisedPretrainer(width=4, max_epochs=2, random_state=0)
    >>> pretrainer.fit(unlabelled).encoder_
    EncoderWeights(width=4, n_channels=3, invariant=True, sample_rate=25.0)
    >>> classifier = ResNetClassifier(width=4, pretrained=pretrainer.encoder_)
    """

    _paper: ClassVar = {"width": 64, "orientation": "augment", "average_weights": False}

    def __init__(
        self,
        *,
        width: int = 16,
        depth: int = 2,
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
        self.width = width
        self.depth = depth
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

    def fit(self, X: Any, y: Any = None, groups: Any = None, sample_weight: Any = None) -> Self:
        """Learn from unlabelled windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        y : ignored
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row, which all its windows take. Rows of weight zero are left out.

        Returns
        -------
        self
        """
        if sample_weight is not None and as_pairs(X):
            sample_weight = np.repeat(sample_weight, 2)
        X, _, groups = unpair(X, None, groups)
        rows = X if isinstance(X, WindowBatch) else as_rows(X) or check_windows(self, X, reset=True)
        return super().fit(X, np.zeros(len(rows)), groups, sample_weight)

    @property
    def encoder_(self) -> EncoderWeights:
        """A copy of the learned weights, for ``ResNetClassifier(pretrained=...)``."""
        check_is_fitted(self)
        state, config = self.module_.encoder.state_dict(), self._config
        return EncoderWeights(
            width=config["width"],
            n_channels=config["n_channels"],
            invariant=config["invariant"],
            sample_rate=self.sample_rate_,
            arrays={name: tensor.numpy().copy() for name, tensor in state.items()},
        )

    @available_if(lambda self: False)
    def predict_windows(self, X: Any) -> Any:
        """Not available: without labels there is nothing to predict."""

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        return self._embed(batch)

    def _check_params(self) -> None:
        super()._check_params()
        check_count(self.width, "width")
        check_count(self.depth, "depth")

    def _default_module(self, **config: Any) -> ResNet:
        return ResNet(**config)

    def _common_rate(self, rates: list[float]) -> float:
        return min(*rates, HIGHEST_DEFAULT_RATE)

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        moving = ~is_still(batch)
        if not moving.any():
            raise ValueError(
                f"None of the {len(batch)} windows (n_features={batch.shape[1]}) holds movement, "
                "so there is nothing to learn from. Pass recordings of a sensor being worn."
            )
        self._train(
            batch[moving], {}, width=int(self.width), depth=int(self.depth), n_outputs=N_TASKS
        )

    def _make_batch(
        self, windows: torch.Tensor, targets: Any, generator: torch.Generator, done: float | None
    ) -> Batch:
        distorted, flags = distort(windows, generator)
        return distorted, {"flags": flags}

    def _loss(self, output: torch.Tensor, targets: Any) -> torch.Tensor:
        logits = check_output(output, *targets["flags"].shape)
        return functional.binary_cross_entropy_with_logits(logits, targets["flags"])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags
