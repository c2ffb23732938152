"""Labelled recordings as a pool from which StepNet's training crops are drawn."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core._placements import site_of
from ...core._recording import Recording
from ...core._signal import resample, resample_recording
from ...core._steps import Steps
from .frames import BLOCK, FRAME_RATE, SAMPLE_RATE, SAMPLES_PER_FRAME
from .inference import Runner, moving_blocks, run_network, to_blocks

_OVERSAMPLING = 3  # stored this densely, linear interpolation changes speed without blurring
_SLOWEST_DEVICE = 12.5  # Hz
_BLUR = 0.35  # seconds; enough to hide where in its cycle a step was marked
_LONGEST_STEP = 1.3  # seconds; between steps further apart the phase is undefined
_TRUNK_SITES = ("hip", "lower back", "chest")


@dataclass
class Crops:
    """A batch of signals, (batch, 3, n_samples), with labels per frame, (batch, n_frames)."""

    samples: np.ndarray
    rate: np.ndarray  # steps per second
    known: np.ndarray  # 1 where there are data
    phase: np.ndarray  # a complex number of length 1, or 0 where undefined
    exact: np.ndarray  # per crop: whether the phase is true, or only true up to an offset
    on_trunk: np.ndarray  # per crop: whether the sensor felt the body alone, and not an arm
    obscured: np.ndarray  # from 0 to 1: how far an added disturbance could hide steps
    source: np.ndarray  # per crop: the number of the recording that it was cut from
    weight: np.ndarray  # per crop: how much its errors count in the loss

    def join(self, other: "Crops") -> "Crops":
        """Return one batch of these crops and the others."""
        return Crops(**{k: np.concatenate([v, vars(other)[k]]) for k, v in vars(self).items()})


class CropPool:
    """All training recordings end to end, with a step rate and phase for each frame."""

    def __init__(self, recordings: list[Recording], steps: Steps, weights: np.ndarray) -> None:
        self._blocks = [to_blocks(recording) for recording in recordings]
        self._totals = np.asarray(steps, dtype=np.float64)
        self._untimed = np.flatnonzero(~steps.has_times & (self._totals > 0)).tolist()
        self._exact = ~steps.phase_free
        self._on_trunk = np.array([site_of(r.placement) in _TRUNK_SITES for r in recordings])
        self._lengths = np.array([len(observed) for _, observed in self._blocks])
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._known = np.concatenate([observed for _, observed in self._blocks])
        # Each recording twice: as it is, and as a slow watch with no anti-aliasing would see it.
        self._signals = np.concatenate(
            [_dense(samples) for samples, _ in self._blocks]
            + [
                _dense(_as_slow_watch(recording, samples))
                for recording, (samples, _) in zip(recordings, self._blocks, strict=True)
            ]
        )
        self._rate = np.zeros(len(self._known), dtype=np.float32)
        self._cycles = np.full(len(self._known), np.nan)
        for index, (recording, times) in enumerate(zip(recordings, steps, strict=True)):
            if times is None:
                moving = moving_blocks(self._blocks[index][0])
                self._spread_total(index, np.repeat(moving, BLOCK // SAMPLES_PER_FRAME))
            else:
                self._label(index, recording._position_at(times) / recording.sample_rate)
        self.chances = weights * [observed.sum() for _, observed in self._blocks]
        self.stepless_chances = self.chances * (self._totals == 0)

    def _frames(self, index: int) -> slice:
        return slice(self._firsts[index], self._firsts[index] + self._lengths[index])

    def _label(self, index: int, times: np.ndarray) -> None:
        if not len(times):
            return
        length = self._lengths[index]
        positions = (times + 0.5 / SAMPLE_RATE) * FRAME_RATE
        # Sharing each step between its two nearest frames keeps a steady cadence steady.
        before, share = np.divmod((positions - 0.5).clip(0, length - 1.001), 1)
        counts = np.bincount(before.astype(int), 1 - share, length)
        counts += np.bincount(before.astype(int) + 1, share, length)
        blurred = ndimage.gaussian_filter1d(counts * FRAME_RATE, _BLUR * FRAME_RATE, mode="reflect")
        centres = np.arange(length) + 0.5
        cycles = np.interp(centres, positions, np.arange(len(times)), left=np.nan, right=np.nan)
        periods = np.diff(times, prepend=-np.inf, append=np.inf)
        cycles[periods[np.searchsorted(positions, centres)] > _LONGEST_STEP] = np.nan
        self._rate[self._frames(index)] = blurred
        self._cycles[self._frames(index)] = cycles

    def _spread_total(self, index: int, shape: np.ndarray) -> None:
        shape = ndimage.gaussian_filter1d(shape + 1e-6, 1.0) * self._blocks[index][1]
        self._rate[self._frames(index)] = shape * (self._totals[index] * FRAME_RATE / shape.sum())

    def spread_totals(self, run: Runner) -> None:
        """Label the recordings that have only a total: the network says when, the total how many.

        This is the expectation step for a Poisson likelihood of the total.
        """
        for index in self._untimed:
            self._spread_total(index, run_network(run, *self._blocks[index])[0])

    def draw(
        self, chances: np.ndarray, speeds: np.ndarray, n_samples: int, rng: np.random.Generator
    ) -> Crops:
        """Cut a crop for each speed, played that many times faster than it was recorded.

        A crop has one speed, or one for each frame.
        """
        chosen = rng.choice(len(chances), len(speeds), p=chances / chances.sum())
        first, length = self._firsts[chosen, None], self._lengths[chosen, None]
        n_frames = n_samples // SAMPLES_PER_FRAME
        speeds = np.broadcast_to(speeds.reshape(len(speeds), -1), (len(speeds), n_frames))
        passed = np.cumsum(speeds, axis=1) - speeds
        # Crops overhang the ends, as the network's view does when it predicts.
        span = speeds.sum(axis=1, keepdims=True)
        start = rng.uniform(size=span.shape) * (length - 0.6 * span) - 0.2 * span

        per_frame = SAMPLES_PER_FRAME * _OVERSAMPLING
        within = speeds[..., None] * np.arange(SAMPLES_PER_FRAME) / SAMPLES_PER_FRAME
        positions = (start + (passed[..., None] + within).reshape(len(span), -1)) * per_frame
        version = (rng.uniform(size=span.shape) < 0.3) * len(self._known)
        positions = positions.clip(0, length * per_frame - 2) + (first + version) * per_frame
        samples = _interpolate(self._signals, positions)

        centres = start + passed + 0.25 * speeds - 0.25
        inside = (centres > -0.5) & (centres < length - 0.5)
        centres = centres.clip(0, length - 1.001) + first
        angles = 2 * np.pi * _interpolate(self._cycles, centres)
        known = (_interpolate(self._known, centres) * inside).astype(np.float32)
        return Crops(
            samples=np.ascontiguousarray(samples.transpose(0, 2, 1)),
            rate=(_interpolate(self._rate, centres) * speeds).astype(np.float32),
            known=known,
            phase=(np.nan_to_num(np.exp(1j * angles)) * known).astype(np.complex64),
            exact=self._exact[chosen],
            on_trunk=self._on_trunk[chosen],
            obscured=np.zeros_like(known),
            source=chosen,
            weight=np.ones(len(chosen), dtype=np.float32),
        )


def _dense(samples: np.ndarray) -> np.ndarray:
    return resample(samples, SAMPLE_RATE, SAMPLE_RATE * _OVERSAMPLING)


def _as_slow_watch(recording: Recording, like: np.ndarray) -> np.ndarray:
    if recording.sample_rate <= _SLOWEST_DEVICE:
        return like
    dense = resample_recording(recording, max(recording.sample_rate, 4 * _SLOWEST_DEVICE))
    samples, _ = to_blocks(resample_recording(dense, _SLOWEST_DEVICE, antialias=False))
    return np.pad(samples, ((0, max(0, len(like) - len(samples))), (0, 0)), "edge")[: len(like)]


def _interpolate(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    whole = positions.astype(int)
    part = (positions - whole).astype(np.float32).reshape(whole.shape + (1,) * (values.ndim - 1))
    before = values.take(whole, axis=0)
    return before + part * (values.take(whole + 1, axis=0) - before)
