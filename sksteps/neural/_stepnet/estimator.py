"""A network that turns a whole recording into a step rate over time."""

import copy
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ...core._base import SignalCounter
from ...core._contract import StepTimeline
from ...core._observed import observed_steps
from ...core._pairs import Pair, as_pairs, has_data, passes_gates, unpair
from ...core._parameters import check_count
from ...core._placements import is_on_leg
from ...core._recording import Recording
from ...core._splitting import hold_out_participants
from ...core._steps import Steps
from ...core._units import LOWEST_SOUND_RATE
from ...core._unlabelled import keep_labelled
from ...core._validation import (
    Row,
    as_rows,
    check_labelled_windows,
    check_weights,
    group_codes,
    participant_codes,
    recording_of,
)
from ...core._warn import warn
from ...core._windows import Windows
from ...exceptions import SampleRateWarning
from .._network import Network
from .._requirements import require_torch
from .crops import CropPool
from .frames import FRAME_RATE, SURROUNDINGS
from .inference import Frames, Runner, find_frames, step_times
from .placement import check_placement
from .runners import onnx_runner, torch_runner
from .timeline import make_timeline
from .two_wrists import fuse_wrists

# torch is imported only where it is needed, since a shipped model counts without it.


class StepNetRegressor(Network, SignalCounter):
    """Count steps with a small fully convolutional network.

    The network gives a step rate over time, whose integral is the total, and the phase within
    each step, from which come the step times. It works at 15 Hz, takes any rate, and cannot be
    affected by how the sensor is turned. It needs no ``Windower``. :func:`load_pretrained`
    returns one that is already trained.

    A row of ``X`` may also be a (left, right) pair of wrists. Their rates are averaged, and where
    one has no data the other counts alone.

    If the model has a second network for the leg, that counts, and is fine-tuned on, the
    recordings whose ``placement`` is the thigh, knee, shank or ankle.

    Parameters
    ----------
    pretrained : FrozenEstimator, optional
        A fitted `StepNetRegressor` to fine-tune, frozen so that it survives ``clone``.
    rehearsal : bool, default=True
        With `pretrained`, add simulated recordings to each batch, labelled by the pretrained
        network, so that it keeps what it knew of activities that ``X`` lacks. Turn this off only
        if ``X`` holds every kind of activity that the model will meet.
    width : int, default=32
        Channels in the first layers. With `pretrained`, its width is used.
    max_epochs : int, default=20
        The most epochs to train for.
    batches_per_epoch : int, default=100
        Updates in an epoch. Crops are drawn at random, so the cost does not grow with the data.
    batch_size : int, default=32
        Crops, of 51.2 s each, in an update.
    learning_rate : float, default=0.01
        The largest step size. It falls to zero by the last epoch.
    validation_fraction : float, default=0.0
        The share of participants held out to stop early. With 0, every epoch runs.
    patience : int, default=5
        Stop after this many epochs without a lower validation loss, and restore the best weights.
    sample_rate : float, optional
        The rate in Hz of plain windows. Recordings carry their own.
    device : str, default="cpu"
        The torch device on which to train and predict.
    random_state : int or RandomState, optional
        Seeds the weights, the crops and the choice of held-out participants.
    verbose : bool, default=False
        Show the progress of training.
    %(skorch_parameters)s

    Attributes
    ----------
    %(skorch_attributes)s
    history_ : list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` for each epoch.
    n_channels_ : int
        3 if it was trained on axes, and 1 if on ENMO.

    Examples
    --------
    >>> from sksteps import StepNetRegressor
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(3, duration=60, sample_rate=25, random_state=0)
    >>> model = StepNetRegressor(width=8, max_epochs=1, batches_per_epoch=5, random_state=0)
    >>> model.fit(data.X, data.y).predict(data.X).round(-1)
    array([70., 70., 80.])
    """

    __metadata_request__fit: ClassVar[dict[str, bool | None]] = {
        "groups": True,
        "sample_weight": None,
    }
    takes_pairs = "may"
    tells_doubt = True
    _graph: tuple[bytes, ...] | None = None  # a shipped module and any for the leg, in ONNX

    def __init__(
        self,
        *,
        pretrained: FrozenEstimator | None = None,
        rehearsal: bool = True,
        width: int = 32,
        max_epochs: int = 20,
        batches_per_epoch: int = 100,
        batch_size: int = 32,
        learning_rate: float = 0.01,
        validation_fraction: float = 0.0,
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
        self.pretrained = pretrained
        self.rehearsal = rehearsal
        self.width = width
        self.max_epochs = max_epochs
        self.batches_per_epoch = batches_per_epoch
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
        self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None
    ) -> Self:
        """Learn from step times, phase-free times and totals, in any mixture.

        A new network needs recordings without steps too, to learn what not to count.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, or plain windows at `sample_rate`.
        y : Steps, or array of shape (n_rows,)
            The steps of each row, or their totals.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        sample_weight : array-like of shape (n_rows,), optional
            How often a second of each row is drawn, relative to a second of the others.

        Returns
        -------
        self
        """
        require_torch()
        from .._training import check_training_params
        from .rehearsal import rehearse
        from .training import train_on_crops

        self._check_params()
        check_training_params(self)
        X, y = keep_labelled(X, y)
        if (pairs := as_pairs(X)) is not None:
            y = observed_steps(y, pairs, in_fit=True)
            sample_weight = np.repeat(check_weights(sample_weight, len(pairs)), 2)
        recordings, steps, groups = self._check_training_data(*unpair(X, y, groups), not pairs)
        weights = check_weights(sample_weight, len(recordings)) * list(map(has_data, recordings))
        if not weights.any():
            raise ValueError("Nothing to learn from: every row has no data, or its weight is zero.")
        source = None if self.pretrained is None else self.pretrained.estimator
        if source is not None:
            source._check_channels(recordings[0])
        shape = {"width": int(self.width), "surroundings": SURROUNDINGS}
        module, seed, earlier = self._begin_fit(shape if source is None else source._config)
        # A copy builds the module, so that the frozen estimator need not keep it.
        original = None if source is None else copy.copy(source).module_
        if original is not None and earlier is None:
            module.load_state_dict(original.state_dict())
        n_channels, rehearsed = recordings[0].n_channels, None
        if original is not None and self.rehearsal:
            rehearsed = partial(rehearse, original, n_channels=n_channels)

        on_leg = np.array([self._uses_leg_network(recording) for recording in recordings])

        def pools_of(rows: np.ndarray) -> dict[bool, CropPool]:
            parts = {side: rows[on_leg[rows] == side] for side in (False, True)}
            return {
                side: CropPool([recordings[row] for row in part], steps[part], weights[part])
                for side, part in parts.items()
                if len(part)
            }

        usable = np.flatnonzero(weights)
        groups = None if groups is None else groups[usable]
        split = hold_out_participants(groups, len(usable), self.validation_fraction, seed)
        pools = pools_of(usable if split is None else usable[split[0]])
        held_out = None if split is None else pools_of(usable[split[1]])
        self._end_fit(train_on_crops(self, module, pools, held_out, earlier, rehearsed))
        self.n_channels_ = n_channels
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Count the steps of each row.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, (left, right) pairs, or plain windows at `sample_rate`.

        Returns
        -------
        ndarray of shape (n_rows,)
            Steps in the samples that are present; NaN for a recording with none.
        """
        return np.array([timeline.total for timeline in self.predict_timeline(X)])

    def predict_steps(self, X: Any) -> Steps:
        """Find the time of each step.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, (left, right) pairs, or plain windows at `sample_rate`.

        Returns
        -------
        Steps
            Seconds from the start of each row, or from the earlier start of a pair.
        """
        return Steps(np.nan if t.times is None else t.times for t in self.predict_timeline(X))

    def predict_timeline(self, X: Any) -> list[StepTimeline]:
        """Give each row's total, its step times, and the steps that are in doubt.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, (left, right) pairs, or plain windows at `sample_rate`.

        Returns
        -------
        list of :class:`~sksteps.base.StepTimeline`
        """
        check_is_fitted(self)
        return [
            make_timeline(self._stretches(row), recording_of(row) if isinstance(row, Row) else None)
            if has_data(row)
            else StepTimeline()
            for row in as_pairs(X) or self._rows(X)
        ]

    def _as_recordings(self, windows: np.ndarray) -> list[Recording]:
        if self.sample_rate is None:  # a shipped model is not built by its user, who cannot set it
            raise ValueError(
                "X is a plain array, which does not say its sample rate. Pass [Recording(samples, "
                "sample_rate=...) for samples in X], with the rate in Hz."
            )
        return super()._as_recordings(windows)

    def _locate(self, recording: Recording) -> np.ndarray:
        positions = step_times(self._run(recording)[0]) * recording.sample_rate
        return positions.clip(max=len(recording) - 1)

    def _stretches(self, row: Row | Pair) -> list[tuple[float, np.ndarray]]:
        """Return (offset in seconds, frames), with nothing where a gate is shut."""
        if isinstance(row, Row):
            frames = self._run(recording_of(row))[0]
            if isinstance(row, Windows):
                step = row.recording.sample_rate / FRAME_RATE
                frames *= row._is_walking(np.arange(frames.shape[1]) * step)
            return [(0.0, frames)]
        return [
            (offset, frames * passes_gates(row, offset + np.arange(frames.shape[1]) / FRAME_RATE))
            for offset, frames in fuse_wrists(row, self._run)
        ]

    def _default_module(self, **config: Any) -> Any:
        from .module import StepNetModule

        return StepNetModule(**config)

    def _loss(self, output: Any, targets: Any) -> Any:
        from .training import loss

        return loss(output, targets)

    def _check_params(self) -> None:
        for name in ("width", "batches_per_epoch"):
            check_count(getattr(self, name), name)
        if not isinstance(self.rehearsal, bool | np.bool_):
            raise ValueError(f"rehearsal must be True or False, not {self.rehearsal!r}.")
        source = getattr(self.pretrained, "estimator", None)
        if self.pretrained is not None and not (
            isinstance(self.pretrained, FrozenEstimator) and isinstance(source, StepNetRegressor)
        ):
            raise ValueError(
                "pretrained takes FrozenEstimator(a fitted StepNetRegressor). To fine-tune the "
                "shipped model, fit load_pretrained() or load_pretrained().estimator."
            )
        if source is not None and source.module is not self.module:
            raise ValueError("To fine-tune, module must be that of the pretrained network.")

    def _check_training_data(
        self, X: Any, y: Any, groups: Any, warns_of_gaps: bool
    ) -> tuple[list[Recording], Steps, np.ndarray | None]:
        if (rows := as_rows(X)) is not None:
            recordings = [recording_of(row) for row in rows]
            if len({recording.n_channels for recording in recordings}) > 1:
                raise ValueError(
                    "X mixes three axes with ENMO. Give every recording its three axes."
                )
            steps = observed_steps(y, recordings, in_fit=warns_of_gaps)
            return recordings, steps, participant_codes(rows, groups)
        windows, totals = check_labelled_windows(self, X, y)
        codes = None if groups is None else group_codes(groups, len(windows))
        return self._as_recordings(windows), Steps(totals), codes

    def _check_channels(self, recording: Recording) -> None:
        if recording.n_channels != self.n_channels_:
            trained, given = ("three axes", "ENMO")[:: 1 if self.n_channels_ == 3 else -1]
            raise ValueError(
                f"This StepNetRegressor was trained on {trained} but is given {given}. Prepare "
                "the recordings as they were prepared for training."
            )

    def _run(self, recording: Recording) -> Frames:
        self._check_channels(recording)
        if (rate := min(recording.sample_rate, recording.recorded_rate)) < LOWEST_SOUND_RATE:
            warn(
                f"At {rate:.3g} Hz the samples are too far apart to show every step, so expect "
                "too low a count.",
                SampleRateWarning,
            )
        has_leg_network = bool(self._config.get("leg_width"))
        if has_leg_network or self._graph is not None:
            check_placement(recording.placement, has_leg_network=has_leg_network)
        on_leg = self._uses_leg_network(recording)
        return find_frames(recording, self._runner(on_leg), None if on_leg else self._minutes())

    def _uses_leg_network(self, recording: Recording) -> bool:
        return bool(self._config.get("leg_width")) and is_on_leg(recording.placement)

    def _minutes(self) -> np.ndarray | None:
        """Return the weights with which minutes of context are taken into account, if any."""
        if not self._config.get("minutes"):
            return None
        return self.module_.minutes.numpy() if "module_" in vars(self) else self._weights["minutes"]

    def _runner(self, on_leg: bool) -> Runner:
        # Once the module has been handed out it may have been changed, so the graph is stale.
        if self._graph is not None and self.device == "cpu" and "module_" not in vars(self):
            return onnx_runner(self._graph[on_leg])
        require_torch()
        from .._training import on_device

        return torch_runner(on_device(self.module_.leg if on_leg else self.module_, self.device))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = True
        tags.target_tags.required = True
        tags.target_tags.positive_only = True
        return tags
