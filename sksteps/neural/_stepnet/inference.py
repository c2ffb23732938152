"""Running StepNet over recordings of any length, and turning its output into step times."""

from collections.abc import Callable

import numpy as np

from ...core._recording import Recording
from ...core._signal import enmo, hold_over_gaps, resample_recording
from .context import weigh_by_context
from .frames import (
    BLOCK,
    COSINE,
    DOUBT,
    FRAME_RATE,
    FRAMES_PER_BLOCK,
    OBSCURED,
    REACH,
    SAMPLE_RATE,
    SAMPLES_PER_FRAME,
    SINE,
    STEPS,
)
from .sums import nearby_sum, sums

Runner = Callable[[np.ndarray], np.ndarray]  # from (3, n_samples) to (3 or 4, n_frames)
Frames = tuple[np.ndarray, np.ndarray]  # the network's output, and each frame's observed share

_STILL_SD = 0.013  # g, of the magnitude; the gentlest walking is several times this
_STILL_BLOCKS = 5
_NOISE_BLOCKS = 31
_LOUDEST_NOISE = 0.06  # g on each axis
# By lag in samples. Noise that was resampled from 12.5 Hz has some at 1; 4 is half a step.
_NOISE_CORRELATIONS = {1: 0.38, 4: 0.16}
_NEGLIGIBLE_RATE = 0.02  # steps per second; a sigmoid never quite reaches zero
_SURE_RATE = 1.2  # steps per second; a lower rate is seldom a real cadence
_SURE_PHASE = 0.8  # the length of the phase's vector, which shrinks when the rhythm is unclear
_HIDDEN_RATE = 1.0  # steps per second that are in doubt while the signal is wholly obscured
_SLIGHTLY_OBSCURED = 0.02
_CHUNK = 2048 * BLOCK  # long beside the reach, which is run twice, yet within the processor's cache
_CARRY_LIMIT = 0.75  # steps; above one half, so that the rounding cannot flutter


def find_frames(recording: Recording, run: Runner, context: np.ndarray | None = None) -> Frames:
    """Run the network over a recording at any rate, and apply any weights of `context`."""
    samples, observed = to_blocks(recording)
    frames = run_network(run, samples, observed * ~noise_frames(samples))
    if context is not None:
        weigh_by_context(frames, observed, context)
    frames[DOUBT] += frames[OBSCURED] * observed * (_HIDDEN_RATE / FRAME_RATE)
    return frames[:OBSCURED], observed


def steps_and_doubt(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the seconds of the steps, and the seconds and size of each frame's doubt."""
    doubtful = np.flatnonzero(frames[DOUBT])
    return step_times(frames), doubtful / FRAME_RATE, frames[DOUBT, doubtful]


def on_clock_of(recording: Recording, seconds: np.ndarray) -> np.ndarray:
    """Turn seconds of stored samples into seconds from the recording's start."""
    return recording.time_at((seconds * recording.sample_rate).clip(max=len(recording) - 1))


def to_blocks(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Return whole blocks of samples at the network's rate, and each frame's observed share."""
    recording = resample_recording(recording, SAMPLE_RATE)
    observed = np.pad(recording.observed, (0, -len(recording) % BLOCK))
    samples = np.pad(recording.acceleration, ((0, len(observed) - len(recording)), (0, 0)))
    if recording.n_channels == 1:  # ENMO, as if all the movement were vertical
        samples = np.pad(samples + 1, ((0, 0), (2, 0)))
    samples = hold_over_gaps(samples, observed) if observed.any() else np.zeros_like(samples)
    return samples, sums(observed.astype(np.float32), SAMPLES_PER_FRAME) / SAMPLES_PER_FRAME


def moving_blocks(samples: np.ndarray) -> np.ndarray:
    """Tell for each block whether the magnitude varies enough, around it, to hold a step."""
    values = enmo(samples).astype(np.float64)
    mean, square = (
        nearby_sum(sums(power, BLOCK), _STILL_BLOCKS, "edge") / (_STILL_BLOCKS * BLOCK)
        for power in (values, values**2)
    )
    return square - mean**2 > _STILL_SD**2


def noise_frames(samples: np.ndarray) -> np.ndarray:
    """Tell for each frame whether the signal around it is only white noise.

    A noisy sensor can pass for a moving one, but unlike a body it has neither inertia nor rhythm.
    """

    def nearby_mean(per_block: np.ndarray) -> np.ndarray:
        return nearby_sum(per_block, _NOISE_BLOCKS, "symmetric") / (_NOISE_BLOCKS * BLOCK)

    def mean_square(values: np.ndarray) -> np.ndarray:
        return nearby_mean(sums(np.square(values), 3 * BLOCK))

    variance = mean_square(samples) - sum(nearby_mean(sums(a, BLOCK)) ** 2 for a in samples.T)
    is_noise = variance < 3 * _LOUDEST_NOISE**2
    for lag, limit in _NOISE_CORRELATIONS.items():
        change = samples - np.concatenate([samples[:lag], samples[:-lag]])
        is_noise &= np.abs(variance - mean_square(change) / 2) < limit * variance
    return np.repeat(is_noise, FRAMES_PER_BLOCK)


def run_network(
    run: Runner, samples: np.ndarray, observed: np.ndarray, *, chunk: int = _CHUNK
) -> np.ndarray:
    """Return each frame's steps, phase and doubt, and how far it is obscured: (5, n_frames).

    The network sees only what lies within its reach of some movement, a chunk at a time. Neither
    saving changes the result.
    """
    frames = np.zeros((5, len(samples) // SAMPLES_PER_FRAME), dtype=np.float32)
    moving = moving_blocks(samples)
    if moving.any():
        needed = nearby_sum(moving, 2 * REACH // BLOCK + 1, "edge") > 0
        joined = samples.reshape(-1, BLOCK, 3)[needed].reshape(-1, 3)
        result = _run_in_chunks(run, np.pad(joined, ((REACH, REACH), (0, 0)), "edge"), chunk)
        is_kept, is_moving = (np.repeat(m, FRAMES_PER_BLOCK) for m in (moving[needed], moving))
        for row, values in zip((STEPS, COSINE, SINE, OBSCURED), result, strict=False):
            frames[row][is_moving] = values[is_kept]  # earlier networks give only the first three
    frames[OBSCURED] *= frames[OBSCURED] > _SLIGHTLY_OBSCURED
    share = _share_in_doubt(frames[STEPS], frames[COSINE], frames[SINE])
    frames[STEPS] *= (frames[STEPS] > _NEGLIGIBLE_RATE) * observed / FRAME_RATE
    frames[DOUBT] = share * frames[STEPS]
    return frames


def _share_in_doubt(rate: np.ndarray, cosine: np.ndarray, sine: np.ndarray) -> np.ndarray:
    """Measure how far the network hedges, with a rate between rest and gait, or a weak phase."""
    vagueness = (_SURE_PHASE - np.sqrt(cosine**2 + sine**2)).clip(min=0)
    return (1 - rate / _SURE_RATE).clip(min=0) + vagueness / 2


def _run_in_chunks(run: Runner, padded: np.ndarray, chunk: int) -> np.ndarray:
    margin = REACH // SAMPLES_PER_FRAME
    parts = [
        run(np.ascontiguousarray(padded[first : first + chunk + 2 * REACH].T))[:, margin:-margin]
        for first in range(0, len(padded) - 2 * REACH, chunk)
    ]
    return np.concatenate(parts, axis=1)


def step_times(output: np.ndarray) -> np.ndarray:
    """Place the steps of `run_network`, in seconds. Their number is its total, within one step.

    The phase cuts time into cycles. A cycle gets as many steps as the rate puts in it, with the
    fractions carried on. A lone step falls at phase zero, and several are spread out.
    """
    steps, cosine, sine = output[:DOUBT]
    frames = np.flatnonzero(steps)
    if not len(frames):
        return np.empty(0)
    # Frames without steps are cut out, so that no step can land in a pause or a gap.
    cumulative = np.concatenate([[0.0], np.cumsum(steps[frames], dtype=np.float64)])
    edges = np.arange(len(frames) + 1)
    turns = _forward_turns(np.arctan2(sine[frames], cosine[frames]))
    cycles = np.arange(np.round(turns[0]), np.round(turns[-1]) + 1)
    centres = np.interp(cycles, turns, edges[:-1] + 0.5)
    bounds = np.concatenate([[0], (centres[1:] + centres[:-1]) / 2, edges[-1:]])
    reached = np.interp(bounds, edges, cumulative)
    counts = _round_with_carry(np.diff(reached))

    cycle = np.repeat(np.arange(len(cycles)), counts)
    rank = np.arange(len(cycle)) - (np.cumsum(counts) - counts)[cycle]
    levels = reached[cycle] + (rank + 0.5) / counts[cycle] * np.diff(reached)[cycle]
    positions = np.where(counts[cycle] == 1, centres[cycle], np.interp(levels, cumulative, edges))
    whole = np.minimum(positions.astype(int), len(frames) - 1)
    # A frame starts half a sample before its first sample.
    seconds = (frames[whole] + positions - whole) / FRAME_RATE - 0.5 / SAMPLE_RATE
    return seconds.clip(min=0)


def _forward_turns(angles: np.ndarray) -> np.ndarray:
    """Unwrap angles into turns that never run backwards."""
    turns = angles.astype(np.float64) / (2 * np.pi)
    # A sprint advances over half a turn per frame, so the cut is not in the middle.
    advances = (np.diff(turns) + 0.25) % 1 - 0.25
    return np.maximum.accumulate(turns[0] + np.concatenate([[0.0], np.cumsum(advances)]))


def _round_with_carry(amounts: np.ndarray) -> np.ndarray:
    counts, carried = [], 0.0
    for amount in amounts.tolist():  # one pass per step cycle, not per sample
        count = round(amount)
        carried += amount - count
        if carried > _CARRY_LIMIT:
            count, carried = count + 1, carried - 1
        elif carried < -_CARRY_LIMIT and count:
            count, carried = count - 1, carried + 1
        counts.append(count)
    return np.array(counts, dtype=int)
