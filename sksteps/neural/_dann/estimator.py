"""A step classifier trained to be blind to placement and recorded rate."""

import inspect
import math
from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
import torch
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags
from torch.nn import functional

from ...core._batch import WindowBatch, label_rows
from ...core._parameters import check_choice, check_count, check_sizes
from ...core._presets import PaperMixin
from ...core._unlabelled import keep_labelled
from ...core._validation import as_rows
from ...core._warn import warn
from ...core._window_base import WindowClassifier, WindowCounter, weigh_windows
from ...core._windows import Windows
from ...exceptions import PlacementWarning
from .._base import EmbeddingNetwork, check_output, encode_classes, is_still, jitter_amplitude
from .._skorch import Batch
from .._training import check_not_negative
from .module import DANN, UNKNOWN
from .nuisances import (
    check_confounding,
    known_placements,
    nuisance_columns,
    placement_codes,
    rate_codes,
)


class DANNClassifier(
    PaperMixin,
    EmbeddingNetwork,
    WindowCounter,
    WindowClassifier,
    auto_wrap_output_keys=None,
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
        Early stopping may then keep weights from before the adversaries took effect.
    head_per_placement : bool, default=False
        Give each placement its own step head. A window with no placement gets their mean. If like
        windows have unlike labels at two placements, also turn `conditional` off: it assumes that
        a label looks the same everywhere.
    central_fraction : float, default=0.25
        The middle part of a window in which a step makes its label 1.
    embedding_size : int, default=32
        The length of a window's embedding.
    channels : tuple of two int, default=(32, 32)
        The filters in each convolution of the encoder.
    hidden_size : int, default=64
        The width of the dense layers.
    conditional : bool, default=True
        If a nuisance goes with the labels, tell the adversaries each window's label and whether
        it has any step. The encoder then gains nothing by hiding steps from them.
    adversary_speed : float, default=10.0
        The adversaries' learning rate, as a multiple of the rest's. If they are slow, the encoder
        evades them by encoding the nuisance anew.
    counting : {"coverage", "paper"}, default="coverage"
        ``"coverage"`` adds up the expected steps in each window's centre, scaled to whole windows,
        with none where the sensor is still. ``"paper"`` counts the positive windows, although
        their centres cover only half of the time and one may hold two steps.
    amplitude_jitter : float, default=0.3
        As in :class:`PoissonCNNRegressor`. The paper's is 0.
    orientation : {"invariant", "augment", "fixed"}, default="invariant"
        As in :class:`PoissonCNNRegressor`. The paper's is ``"fixed"``.
    sample_rate : float, optional
        The rate in Hz of plain windows, and to which recordings are resampled. The default for
        recordings is the lowest rate met in ``fit``.
    %(training_parameters)s
    %(skorch_parameters)s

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
    %(skorch_attributes)s
    history_ : list of dict
        ``epoch``, ``train_loss`` (with the adversaries') and ``valid_loss`` (the step head's
        alone) for each epoch, and their parts, such as ``train_step_loss`` and
        ``valid_placement_loss``.
    sample_rate_ : float or None
        The rate at which the network works.

    Notes
    -----
    This follows "Challenges in Learning Universal Gait Fingerprints: Evaluating Adversarial
    Invariance and Demographic Bias for Wearable Step Counting". `from_paper` turns off the defaults
    that depart from it: `conditional`, `adversary_speed`, `counting`, `amplitude_jitter`,
    `orientation` and `average_weights`. It also sets `patience` to the paper's 10 epochs. The paper
    interpolates up to the highest rate, where smoothness betrays the lower ones; for that, begin
    with ``Resampler(100, method="linear")``. It does not give the layers, and only proposes the
    schedule and the heads.

    ``fit`` warns if a nuisance is confounded with the labels, as when one device recorded the
    walks and another the rest. No network can then learn which differences are the device's.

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
    >>> model.predict(data.X).round(-1)
    array([60., 70., 60., 70., 60., 70.])
    """

    __metadata_request__fit: ClassVar = {"groups": True, "placement": True, "recorded_rate": True}
    __metadata_request__score: ClassVar = {"placement": True}
    min_steps = 1
    _paper: ClassVar = {
        "counting": "paper",
        "conditional": False,
        "adversary_speed": 1.0,
        "amplitude_jitter": 0.0,
        "orientation": "fixed",
        "average_weights": False,
        "patience": 10,
    }

    def __init__(
        self,
        *,
        adversarial_weight: float = 1.0,
        schedule: str = "constant",
        head_per_placement: bool = False,
        central_fraction: float = 0.25,
        embedding_size: int = 32,
        channels: tuple[int, int] = (32, 32),
        hidden_size: int = 64,
        conditional: bool = True,
        adversary_speed: float = 10.0,
        counting: str = "coverage",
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
        module: Any = None,
        optimizer: Any = None,
        callbacks: Any = None,
        warm_start: bool = False,
        average_weights: bool = True,
        **params: Any,
    ) -> None:
        self.adversarial_weight = adversarial_weight
        self.schedule = schedule
        self.head_per_placement = head_per_placement
        self.central_fraction = central_fraction
        self.embedding_size = embedding_size
        self.channels = channels
        self.hidden_size = hidden_size
        self.conditional = conditional
        self.adversary_speed = adversary_speed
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

    def fit(  # type: ignore[override]
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        placement: Any = None,
        recorded_rate: Any = None,
        sample_weight: Any = None,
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
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row, which all its windows take. Rows of weight zero are left out.

        Returns
        -------
        self
        """
        X, y = keep_labelled(X, y)
        batch, labels = self._training_batch(X, y, groups)
        columns = nuisance_columns(X, len(batch), placement=placement, recorded_rate=recorded_rate)
        batch = replace(batch, metadata=batch.metadata | columns)
        self._fit_windows(*weigh_windows(X, batch, labels, sample_weight))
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

    def score(self, X: Any, y: Any, sample_weight: Any = None, placement: Any = None) -> float:
        """Return the accuracy over complete windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            The step times of each recording, or a label for each plain window.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row of `X`.
        placement : str or array-like of shape (n_windows,), optional
            Picks the step head for plain windows. With metadata routing, a search passes it on.

        Returns
        -------
        float
        """
        if placement is not None:
            return accuracy_score(y, self.predict(X, placement), sample_weight=sample_weight)
        accuracy = super().score(X, y, sample_weight)
        if len(self.module_.heads) > 1 and as_rows(X) is None:
            warn(
                "This DANNClassifier has a head for each placement, but score was given no "
                "placement, and used their mean. In a search or cross-validation, pass it on with "
                "sklearn.set_config(enable_metadata_routing=True).",
                PlacementWarning,
            )
        return accuracy

    def _check_params(self) -> None:
        super()._check_params()
        check_not_negative(self.adversarial_weight, "adversarial_weight")
        check_not_negative(self.amplitude_jitter, "amplitude_jitter")
        check_count(self.embedding_size, "embedding_size", least=2)
        check_count(self.hidden_size, "hidden_size")
        check_sizes(self.channels, "channels", 2)
        check_not_negative(self.adversary_speed, "adversary_speed")
        check_choice(self.schedule, "schedule", ("constant", "ramp"))
        check_choice(self.counting, "counting", ("coverage", "paper"))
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
        strata = 2 * labels + (batch.metadata.get("steps", labels) > 0)
        opposed = {name: nuisances[name] for name in self.nuisances_ if self.adversarial_weight}
        is_conditional = check_confounding(opposed, strata) and bool(self.conditional)
        targets = {
            "labels": labels,
            "stratum": strata * is_conditional,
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
            n_strata=2 * len(self.classes_) if self.conditional else 1,
            channels=tuple(self.channels),
            hidden_size=int(self.hidden_size),
        )
        # Measured, since the centre of a window is a whole number of samples: at 15 Hz, a
        # quarter of 2 s is 7 of 30.
        self.step_scale_ = 1 / self.central_fraction
        if "steps" in batch.metadata and (central := self._central_steps(batch).sum()) > 0:
            self.step_scale_ = float(batch.metadata["steps"].sum() / central)

    def _default_module(self, **config: Any) -> DANN:
        return DANN(**config)

    def _own_module(self, config: dict[str, Any]) -> DANN:
        """Use the user's module as the encoder, under the usual heads and adversaries."""
        encoder = super()._own_module(config).eval()
        with torch.no_grad():
            embedded = encoder(torch.zeros(2, config["n_channels"], config["n_times"]))
        size = check_output(embedded, 2, embedded.shape[-1]).shape[1]
        ours = {k: v for k, v in config.items() if k in inspect.signature(DANN).parameters}
        ours.update(embedding_size=size, encoder=encoder)
        return DANN(**ours)

    def _net_options(self) -> dict[str, Any]:
        rate = self.adversary_speed * self.learning_rate
        return {"optimizer__param_groups": [("adversaries.*", {"lr": rate})]}

    def _make_batch(
        self, windows: torch.Tensor, targets: Any, generator: torch.Generator, done: float | None
    ) -> Batch:
        inputs = {
            "windows": windows,
            "head": targets["head"],
            "reversal": torch.zeros(len(windows), 1),
        }
        if done is not None:
            inputs["windows"] = jitter_amplitude(windows, self.amplitude_jitter, generator)
            ramp = math.tanh(5 * done) if self.schedule == "ramp" else 1.0
            inputs["reversal"] = torch.full((len(windows), 1), self.adversarial_weight * ramp)
        return inputs, targets

    def _loss(self, output: Any, targets: Any) -> dict[str, torch.Tensor]:
        step = functional.cross_entropy(output["logits"], targets["labels"])
        if self.counting != "paper":  # a label cannot tell one step from two
            steps = targets["central_steps"]
            further = functional.poisson_nll_loss(
                output["further_steps"], steps - 1, log_input=False, full=True, reduction="none"
            )
            step = step + (further * (steps > 0)).mean()
        losses = {"step": step}
        for name in self.nuisances_:
            by_stratum = output[name].unflatten(1, (self._config["n_strata"], -1))
            logits = by_stratum[torch.arange(len(by_stratum)), targets["stratum"]]
            losses[name] = functional.cross_entropy(
                logits, targets[name], ignore_index=UNKNOWN, reduction="none"
            ).mean()
        return losses

    def _response(self, output: Any) -> torch.Tensor:
        return output["logits"].softmax(dim=1)

    def _heads(self, batch: WindowBatch) -> np.ndarray:
        if len(self.module_.heads) == 1:
            return np.zeros(len(batch), dtype=np.int64)
        return placement_codes(batch, self.placements_)

    def _predict_proba_windows(self, batch: WindowBatch) -> np.ndarray:
        return self._run(
            batch, lambda module, *inputs: self._response(module(*inputs)), self._heads(batch)
        )

    def _central_steps(self, batch: WindowBatch) -> np.ndarray:
        return self._run(batch, DANN.central_steps, self._heads(batch)) * ~is_still(batch)

    def _expected_steps(self, batch: WindowBatch) -> np.ndarray:
        if self.classes_.tolist() != [0, 1]:
            raise ValueError(
                "Step totals need the labels 0 (no step) and 1 (a step), but this DANNClassifier "
                f"was fitted on {self.classes_.tolist()}. Use predict_proba, or relabel."
            )
        if self.counting == "paper":
            return self._predict_windows(batch)
        return self.step_scale_ * self._central_steps(batch)

    def _integrate(self, row: Windows, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return row._add_up(counts) if self.counting == "paper" else super()._integrate(row, counts)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags
