"""A network that turns a whole recording into a step rate over time."""

import copy
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import torch
from sklearn.frozen import FrozenEstimator
from sklearn.utils import Tags, check_random_state
from torch.nn import functional

from ...core._base import SignalCounter
from ...core._parameters import check_count
from ...core._recording import Recording
from ...core._splitting import hold_out_participants
from ...core._steps import Steps, check_steps
from ...core._units import LOWEST_SOUND_RATE
from ...core._validation import (
    Row,
    as_rows,
    check_labelled_windows,
    group_codes,
    participant_codes,
    recording_of,
)
from ...core._windows import Windows
from .._training import Batch, check_training_params, on_device, seeded, train
from .augmentation import CROP_SAMPLES, draw_batch
from .crops import CropPool, Crops
from .inference import noise_frames, run_network, step_times, to_blocks
from .module import FRAME_RATE, StepNetModule
from .muon import Muon

_PHASE_WEIGHT, _COUNT_WEIGHT = 0.5, 1.2
_COUNTED_FRAMES = 48  # 6.4 s
_PHASE_ANCHOR = 0.3
_EPOCHS_BETWEEN_SPREADS = 5
_VALIDATION_BATCHES = 10


class StepNetRegressor(SignalCounter):
    """Count steps with a small fully convolutional network.

    The network gives a step rate over time, whose integral is the total, and the phase within
    each step, from which come the step times. It works at 15 Hz, takes any rate, and cannot be
    affected by how the sensor is turned. It needs no ``Windower``. :func:`load_pretrained`
    returns one that is already trained.

    Parameters
    ----------
    pretrained : FrozenEstimator, optional
        A fitted `StepNetRegressor` to fine-tune, frozen so that it survives ``clone``.
    width : int, default=32
        Channels in the first layers. With `pretrained`, its width is used.
    max_epochs : int, default=20
        The most epochs to train for.
    batches_per_epoch : int, default=100
        Updates in an epoch. Crops are drawn at random, so the cost does not grow with the data.
    batch_size : int, default=32
        Crops, of 25.6 s each, in an update.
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

    Attributes
    ----------
    module_ : torch.nn.Module
        The trained network.
    history_ : list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` for each epoch.
    n_channels_ : int
        3 if it was trained on axes, and 1 if on ENMO.

    Examples
    --------
    >>> from sksteps import StepNetRegressor
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(3, duration=60, sample_rate=25, random_state=0)
    >>> model = StepNetRegressor(max_epochs=1, batches_per_epoch=5, random_state=0)
    >>> model.fit(data.X, data.y).predict(data.X).shape
    (3,)
    """

    __metadata_request__fit: ClassVar = {"groups": True}
    _module_type = StepNetModule

    def __init__(
        self,
        *,
        pretrained: FrozenEstimator | None = None,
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
    ) -> None:
        self.pretrained = pretrained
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

    def fit(  # type: ignore[override]
        self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None
    ) -> Self:
        """Learn from step times, phase-free times and totals, in any mixture.

        Include recordings without steps: from them the network learns what not to count.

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
        self._check_params()
        recordings, steps, groups = self._check_training_data(X, y, groups)
        weights = _check_weights(sample_weight, recordings)
        seed = int(check_random_state(self.random_state).randint(2**31))
        rng = np.random.default_rng(seed)
        module = self._starting_module(recordings, seed)

        def pool_of(rows: np.ndarray) -> CropPool:
            return CropPool([recordings[row] for row in rows], steps[rows], weights[rows])

        usable = np.flatnonzero(weights)
        groups = None if groups is None else groups[usable]
        split = hold_out_participants(groups, len(usable), self.validation_fraction, seed)
        pool = pool_of(usable if split is None else usable[split[0]])

        def training(epoch: int) -> Iterator[Batch]:
            is_trained = epoch > 0 or self.pretrained is not None
            if is_trained and epoch % _EPOCHS_BETWEEN_SPREADS == 0:
                pool.spread_totals(module)
            for _ in range(self.batches_per_epoch):
                yield _as_batch(draw_batch(pool, self.batch_size, rng))

        validation = None
        if split is not None:
            held_out, speeds = pool_of(usable[split[1]]), np.ones(self.batch_size)
            validation = [
                _as_batch(held_out.draw(held_out.chances, speeds, CROP_SAMPLES, rng))
                for _ in range(_VALIDATION_BATCHES)
            ]
        optimizer = partial(Muon, n_updates=self.max_epochs * self.batches_per_epoch)
        self.history_ = train(self, module, _loss, training, validation, optimizer=optimizer)
        self.module_ = module
        self.n_channels_ = recordings[0].n_channels
        return self

    def _check_params(self) -> None:
        check_training_params(self)
        for name in ("width", "batches_per_epoch"):
            check_count(getattr(self, name), name)
        source = getattr(self.pretrained, "estimator", None)
        if self.pretrained is not None and not (
            isinstance(self.pretrained, FrozenEstimator) and isinstance(source, StepNetRegressor)
        ):
            raise ValueError(
                "pretrained takes FrozenEstimator(a fitted StepNetRegressor). To fine-tune the "
                "shipped model, fit load_pretrained() or load_pretrained().estimator."
            )

    def _check_training_data(
        self, X: Any, y: Any, groups: Any
    ) -> tuple[list[Recording], Steps, np.ndarray | None]:
        if (rows := as_rows(X)) is not None:
            recordings = [recording_of(row) for row in rows]
            return recordings, check_steps(y, recordings), participant_codes(rows, groups)
        windows, totals = check_labelled_windows(self, X, y)
        codes = None if groups is None else group_codes(groups, len(windows))
        return self._as_recordings(windows), Steps(totals), codes

    def _starting_module(self, recordings: list[Recording], seed: int) -> StepNetModule:
        if len({recording.n_channels for recording in recordings}) > 1:
            raise ValueError("X mixes three axes with ENMO. Give every recording its three axes.")
        if self.pretrained is not None:
            self.pretrained.estimator._check_channels(recordings[0])
            return copy.deepcopy(self.pretrained.estimator.module_)
        with seeded(seed):
            return StepNetModule(width=self.width)

    def _check_channels(self, recording: Recording) -> None:
        if recording.n_channels != self.n_channels_:
            trained, given = ("three axes", "ENMO")[:: 1 if self.n_channels_ == 3 else -1]
            raise ValueError(
                f"This StepNetRegressor was trained on {trained} but is given {given}. Prepare "
                "the recordings as they were prepared for training."
            )

    def _run(self, recording: Recording) -> np.ndarray:
        self._check_channels(recording)
        if (rate := min(recording.sample_rate, recording.recorded_rate)) < LOWEST_SOUND_RATE:
            warnings.warn(
                f"At {rate:.3g} Hz the samples are too far apart to show every step, so expect "
                "too low a count.",
                stacklevel=2,
            )
        samples, observed = to_blocks(recording)
        countable = observed * ~noise_frames(samples)
        return run_network(on_device(self.module_, self.device), samples, countable)

    def _locate(self, recording: Recording) -> np.ndarray:
        positions = step_times(self._run(recording)) * recording.sample_rate
        return positions.clip(max=len(recording) - 1)

    def _total(self, row: Row) -> float:
        recording = recording_of(row)
        steps = self._run(recording)[0]
        if isinstance(row, Windows):
            steps = steps[
                row._is_walking(np.arange(len(steps)) * recording.sample_rate / FRAME_RATE)
            ]
        return float(steps.sum(dtype=np.float64))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = True
        tags.target_tags.required = True
        tags.target_tags.positive_only = True
        return tags


def _check_weights(sample_weight: Any, recordings: list[Recording]) -> np.ndarray:
    """Return a weight per recording, which is zero for one without data."""
    shape = (len(recordings),)
    weights = np.ones(shape) if sample_weight is None else np.asarray(sample_weight, np.float64)
    if weights.shape != shape or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(f"sample_weight must be {len(recordings)} numbers, none negative.")
    weights = weights * [recording.observed.any() for recording in recordings]
    if not weights.any():
        raise ValueError("Nothing to learn from: every row has no data, or its weight is zero.")
    return weights


def _as_batch(crops: Crops) -> Batch:
    targets = {name: torch.from_numpy(values) for name, values in vars(crops).items()}
    return targets.pop("samples"), targets


def _loss(output: torch.Tensor, targets: dict[str, torch.Tensor]) -> torch.Tensor:
    """Add up the errors in the rate, in the count over a few seconds, and in the phase."""
    rate, true_rate, known = output[:, 0], targets["rate"], targets["known"]
    deviance = rate - true_rate - true_rate * torch.log((rate + 1e-3) / (true_rate + 1e-3))
    # The deviance is flat near the truth, so an absolute error is added to remove small biases.
    excess = ((rate - true_rate) * known)[:, None]
    miscount = functional.avg_pool1d(excess, _COUNTED_FRAMES, _COUNTED_FRAMES // 2)
    return (
        (deviance * known).mean()
        + _COUNT_WEIGHT * (miscount.square() + 1e-4).sqrt().mean()
        + _PHASE_WEIGHT * _phase_error(torch.complex(output[:, 1], output[:, 2]), targets)
    )


def _phase_error(phase: torch.Tensor, targets: dict[str, torch.Tensor]) -> torch.Tensor:
    """Compare phases after turning each crop's labels to fit.

    Even exact labels are only pulled part of the way back, since a video's clock can be off by a
    good part of a step.
    """
    true_phase = targets["phase"]
    with torch.no_grad():
        offset = torch.sgn((phase * true_phase.conj()).sum(dim=1, keepdim=True))
        offset = torch.sgn(offset + _PHASE_ANCHOR * targets["exact"][:, None])
    squared = torch.view_as_real(phase - true_phase * offset).square().sum(dim=2)
    return (squared * true_phase.abs()).mean()
