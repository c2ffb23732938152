"""A step classifier trained to be blind to placement and recorded rate."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
import torch
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from torch.nn import functional

from ...core._batch import WindowBatch, label_rows
from ...core._parameters import check_count
from ...core._validation import as_rows
from ...core._window_base import WindowClassifier, WindowCounter
from ...core._windows import Windows
from .._base import WindowNetwork, encode_classes, is_still, jitter_amplitude
from .._training import Batch, check_not_negative
from .module import DANN, UNKNOWN
from .nuisances import known_placements, nuisance_columns, placement_codes, rate_codes

_SCHEDULES = ("constant", "ramp")


class DANNClassifier(
    TransformerMixin,
    WindowNetwork,
    WindowCounter,
    WindowClassifier,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """Detect steps with a network trained against adversaries that guess placement and rate.

    A window's label is whether a step falls in its central fraction. On recordings, ``predict``
    gives step totals and ``predict_windows`` the labels. ``transform`` gives the embeddings. Put
    a ``Windower(length=2.0, overlap=0.5)`` before it to follow the paper.

    Parameters
    ----------
    adversarial_weight : float, default=1.0
        λ, by which the adversaries' gradient is multiplied as it is reversed. With 0 they do
        not affect the encoder.
    schedule : {"constant", "ramp"}, default="constant"
        ``"ramp"`` multiplies λ by ``tanh(5 p)``, where p is the share of `max_epochs` done.
    head_per_placement : bool, default=False
        Give each placement its own step head. A window with no placement gets their mean.
    central_fraction : float, default=0.25
        The middle part of a window in which a step makes its label 1.
    embedding_size : int, default=32
        The length of a window's embedding.
    amplitude_jitter : float, default=0.3
        As in :class:`PoissonCNNRegressor`. The paper's is 0.
    orientation : {"invariant", "augment", "fixed"}, default="invariant"
        As in :class:`PoissonCNNRegressor`. The paper's is ``"fixed"``.
    max_epochs : int, default=50
        The most passes over the training windows.
    batch_size : int, default=128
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
    classes_ : ndarray
        The window labels.
    placements_ : list of str
        The placements met in ``fit``.
    nuisances_ : list of str
        Which of ``"placement"`` and ``"recorded_rate"`` varied, and so got an adversary.
    step_scale_ : float
        Turns steps in the central fraction into steps in the window: about
        ``1 / central_fraction``.
    module_ : torch.nn.Module
        The trained network.
    history_ : list of dict
        ``epoch``, ``train_loss`` (with the adversaries') and ``valid_loss`` (the step head's
        alone) for each epoch.
    sample_rate_ : float or None
        The rate at which the network works.

    Notes
    -----
    This follows "Challenges in Learning Universal Gait Fingerprints: Evaluating Adversarial
    Invariance and Demographic Bias for Wearable Step Counting", with these departures:

    - The paper adds up positive windows, though their centres cover only half of the time. Here
      probabilities are added, and scaled to whole windows by a ratio measured in ``fit``.
    - A label cannot tell one step from two, so the step head also learns how many more there are.
    - The paper interpolates linearly up to the highest rate, where smoothness betrays the lower
      ones. Here the default is to resample to the lowest.
    - By default the input is invariant to rotation, and its amplitude is varied in training.
    - The adversaries learn ten times as fast as the rest.
    - A window in which the sensor is still adds nothing to a total.
    - The weights are a running average over the last updates.
    - The paper does not give the layers, and only proposes the schedule and the heads.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import DANNClassifier, Windower
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(3, duration=60, placement=["hip", "wrist"], random_state=0)
    >>> network = DANNClassifier(max_epochs=2, random_state=0)
    >>> model = make_pipeline(Windower(length=2.0, overlap=0.5), network).fit(data.X, data.y)
    >>> network.nuisances_
    ['placement']
    >>> model.predict(data.X).shape, model.transform(data.X)[0].shape
    ((6,), (59, 32))
    """

    _module_type = DANN
    # The adversaries learn faster, or the encoder would evade them by re-encoding the nuisance.
    _rate_factors: ClassVar = {"adversaries.*": 10.0}
    __metadata_request__fit: ClassVar = {"groups": True, "placement": True, "recorded_rate": True}
    min_steps = 1

    def __init__(
        self,
        *,
        adversarial_weight: float = 1.0,
        schedule: str = "constant",
        head_per_placement: bool = False,
        central_fraction: float = 0.25,
        embedding_size: int = 32,
        amplitude_jitter: float = 0.3,
        orientation: str = "invariant",
        max_epochs: int = 50,
        batch_size: int = 128,
        learning_rate: float = 0.001,
        validation_fraction: float = 0.2,
        patience: int = 5,
        sample_rate: float | None = None,
        device: str = "cpu",
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.adversarial_weight = adversarial_weight
        self.schedule = schedule
        self.head_per_placement = head_per_placement
        self.central_fraction = central_fraction
        self.embedding_size = embedding_size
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

    def fit(
        self, X: Any, y: Any, groups: Any = None, placement: Any = None, recorded_rate: Any = None
    ) -> Self:
        """Learn from labelled windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            The exact step times of each recording, or a label for each plain window.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        placement, recorded_rate : array-like of shape (n_windows,), optional
            For plain windows. Recordings carry their own.

        Returns
        -------
        self
        """
        batch, labels = self._training_batch(X, y, groups)
        columns = nuisance_columns(X, len(batch), placement=placement, recorded_rate=recorded_rate)
        self._fit_windows(replace(batch, metadata=batch.metadata | columns), labels)
        return self

    def predict(self, X: Any, placement: Any = None) -> np.ndarray:
        """Count the steps of each recording, or predict the label of each plain window.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        placement : str or array-like of shape (n_windows,), optional
            Picks the step head for plain windows.

        Returns
        -------
        ndarray of shape (n_rows,)
            Totals are corrected for the central fraction, overlap and edges, and NaN for a
            recording with no data.
        """
        if placement is None and as_rows(X) is not None:
            return super().predict(X)
        probabilities = self.predict_proba(X, placement)
        return self.classes_[probabilities.argmax(axis=1)]

    def predict_proba(self, X: Any, placement: Any = None) -> Any:
        """Estimate each window's class probabilities.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        placement : str or array-like of shape (n_windows,), optional
            Picks the step head for plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            Of shape (n_windows, n_classes); for recordings, an array each, with NaN where a
            window has no data.
        """

        def probabilities(batch: WindowBatch) -> np.ndarray:
            columns = nuisance_columns(X, len(batch), placement=placement)
            return self._predict_proba_windows(replace(batch, metadata=batch.metadata | columns))

        return self._apply(X, probabilities)

    def transform(self, X: Any) -> Any:
        """Embed each window.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            Of shape (n_windows, embedding_size); for recordings, an array each, with NaN where a
            window has no data.
        """
        return self._apply(X, self._embed)

    def _check_params(self) -> None:
        super()._check_params()
        check_not_negative(self.adversarial_weight, "adversarial_weight")
        check_not_negative(self.amplitude_jitter, "amplitude_jitter")
        check_count(self.embedding_size, "embedding_size", least=2)
        if self.schedule not in _SCHEDULES:
            raise ValueError(f"schedule must be one of {_SCHEDULES}, not {self.schedule!r}.")
        if not isinstance(self.central_fraction, Real) or not 0 < self.central_fraction <= 1:
            raise ValueError(
                f"central_fraction must be above 0 and at most 1, not {self.central_fraction!r}."
            )

    def _flatten_labelled(
        self, rows: list[Windows], y: Any, groups: Any, rate: float | None
    ) -> tuple[WindowBatch, np.ndarray]:
        batch, labels = super()._flatten_labelled(rows, y, groups, rate)
        complete = np.concatenate([row.complete for row in rows])
        for name, fraction in (("central_steps", self.central_fraction), ("steps", 1.0)):
            counts = label_rows(rows, y, min_steps=None, central_fraction=fraction)
            batch.metadata[name] = np.concatenate(counts)[complete]
        return batch, labels

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        labels = encode_classes(self, y)
        self.placements_ = known_placements(batch)
        placements = placement_codes(batch, self.placements_)
        nuisances = {"placement": placements, "recorded_rate": rate_codes(batch)}
        self.nuisances_ = [name for name, codes in nuisances.items() if codes.max() > 0]
        n_heads = max(1, len(self.placements_)) if self.head_per_placement else 1
        targets = {
            "labels": labels,
            "central_steps": batch.metadata.get("central_steps", labels > 0).astype(np.float32),
            "head": placements if n_heads > 1 else np.zeros_like(placements),
            **nuisances,
        }
        self._train(
            batch,
            targets,
            n_times=batch.shape[1],
            embedding_size=int(self.embedding_size),
            n_classes=len(self.classes_),
            n_heads=n_heads,
            n_levels={name: int(nuisances[name].max()) + 1 for name in self.nuisances_},
        )
        # Measured, since the centre of a window is a whole number of samples: at 15 Hz, a
        # quarter of 2 s is 7 of 30.
        self.step_scale_ = 1 / self.central_fraction
        if "steps" in batch.metadata and (central := self._central_steps(batch).sum()) > 0:
            self.step_scale_ = float(batch.metadata["steps"].sum() / central)

    def _make_batch(
        self, windows: torch.Tensor, targets: Any, generator: torch.Generator, done: float | None
    ) -> Batch:
        inputs = {"windows": windows, "head": targets["head"]}
        if done is not None:
            inputs["windows"] = jitter_amplitude(windows, self.amplitude_jitter, generator)
            ramp = math.tanh(5 * done) if self.schedule == "ramp" else 1.0
            inputs["reversal"] = torch.full((len(windows), 1), self.adversarial_weight * ramp)
        return inputs, targets

    def _loss(self, output: Any, targets: Any) -> torch.Tensor:
        steps = targets["central_steps"]
        further = functional.poisson_nll_loss(
            output["further_steps"], steps - 1, log_input=False, full=True, reduction="none"
        )
        losses = functional.cross_entropy(output["logits"], targets["labels"], reduction="none")
        losses = losses + further * (steps > 0)
        for name in self.nuisances_:
            if name in output:
                losses = losses + functional.cross_entropy(
                    output[name], targets[name], ignore_index=UNKNOWN, reduction="none"
                )
        return losses.mean()

    def _heads(self, batch: WindowBatch) -> np.ndarray:
        if len(self.module_.heads) == 1:
            return np.zeros(len(batch), dtype=np.int64)
        return placement_codes(batch, self.placements_)

    def _predict_proba_windows(self, batch: WindowBatch) -> np.ndarray:
        return self._run(batch, DANN.probabilities, self._heads(batch))

    def _central_steps(self, batch: WindowBatch) -> np.ndarray:
        return self._run(batch, DANN.central_steps, self._heads(batch)) * ~is_still(batch)

    def _expected_steps(self, batch: WindowBatch) -> np.ndarray:
        if self.classes_.tolist() != [0, 1]:
            raise ValueError(
                "Step totals need the labels 0 (no step) and 1 (a step), but this DANNClassifier "
                f"was fitted on {self.classes_.tolist()}. Use predict_proba, or relabel."
            )
        return self.step_scale_ * self._central_steps(batch)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags
