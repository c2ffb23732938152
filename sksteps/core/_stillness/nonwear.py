"""Finding the long still stretches in which a device was not worn."""

import numpy as np

from .windows import WindowMoments

MIN_DURATION = 5400.0  # seconds
MAX_SD = 0.015  # g
_LONGEST_BRIDGED_GAP = 60.0  # seconds; a few dropped blocks do not end a still stretch


def find_nonwear(
    moments: WindowMoments,
    min_duration: float = MIN_DURATION,
    max_sd: float = MAX_SD,
    duty_cycle: tuple[float, float] = (0, 0),
) -> np.ndarray:
    """Return a (first, stop) row of sample indices for each stretch of non-wear.

    `duty_cycle` is the seconds on and off. Its pauses are as still as the runs around them.
    """
    on, off = duty_cycle
    min_duration *= on / (on + off) if off else 1
    still = np.flatnonzero(moments.spread < max_sd)
    if not len(still):
        return np.empty((0, 2), dtype=np.int64)
    index = moments.index[still]
    gaps = (np.diff(index) - 1) * moments.size / moments.sample_rate
    breaks = np.flatnonzero((np.diff(still) > 1) | (gaps > _LONGEST_BRIDGED_GAP + 1.3 * off))
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(still) - 1)
    seconds = np.add.reduceat(moments.count[still], firsts) / moments.sample_rate
    stretches = np.column_stack([index[firsts], index[lasts] + 1]) * moments.size
    return stretches[seconds.round(6) >= min_duration]


def blank_out(samples: np.ndarray, first: int, stretches: np.ndarray) -> np.ndarray:
    """Set to NaN, in place, the part of a chunk that lies in any of the stretches."""
    inside = (stretches - first).clip(0, len(samples))
    for begin, stop in inside[inside[:, 0] < inside[:, 1]]:
        samples[begin:stop] = np.nan
    return samples
