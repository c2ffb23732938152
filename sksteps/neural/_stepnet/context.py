"""Weighing each step by what goes on in the minutes around it.

The network sees 21 s on each side, in which a gesture can look like a lone step. But a lone step
is taken by someone who is on their feet, and who has walked or soon will. So weak evidence counts
for less where the minutes around it were observed and held no stepping, and for more among steps.
"""

import numpy as np

from .frames import DOUBT, FRAMES_PER_BLOCK, STEPS
from .sums import nearby_sum, sums

# For each window, in blocks of 0.53 s: the number of steps in it that begins to be evidence.
_ALL_STEPS = {3: 0.03, 13: 0.3, 61: 3.0}
_SURE_STEPS = {13: 0.5, 61: 1.0, 339: 2.0}
_LONGEST = max(_SURE_STEPS)  # 90 s on each side
N_FEATURES = len(_ALL_STEPS) + len(_SURE_STEPS) + 1
N_WEIGHTS = N_FEATURES + 2  # and an intercept, and the gain of the steps that are in doubt
_LEAST_KEPT = 0.005  # a sigmoid never quite reaches zero
_REMOVED_IN_DOUBT = 0.3  # the share of what is taken away that stays in doubt


def by_block(frames: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return each block's steps, its doubt and its observed share."""
    rows = frames[STEPS], frames[DOUBT], observed / np.float32(FRAMES_PER_BLOCK)
    return np.stack([sums(row, FRAMES_PER_BLOCK) for row in rows])


def evidence(blocks: np.ndarray) -> np.ndarray:
    """Return a row of features for each block with steps. Each feature speaks for stepping."""
    steps, doubt, observed = blocks
    sure, chosen = (steps - doubt).clip(min=0), np.flatnonzero(steps)
    columns = [
        np.log1p(nearby_sum(values, size, "constant")[chosen] / unit)
        for values, windows in ((steps, _ALL_STEPS), (sure, _SURE_STEPS))
        for size, unit in windows.items()
    ]
    # Time that was not observed may have held any number of steps.
    unobserved = 1 - nearby_sum(observed, _LONGEST, "constant")[chosen] / _LONGEST
    return np.column_stack([*columns, unobserved**2])


def weigh_by_context(frames: np.ndarray, observed: np.ndarray, weights: np.ndarray) -> None:
    """Change the steps and the doubt of `frames` in place."""
    blocks = by_block(frames, observed)
    intercept, gain = weights[N_FEATURES:]
    kept = np.zeros(blocks.shape[1], np.float32)
    log_odds = evidence(blocks) @ weights[:N_FEATURES] + intercept
    kept[blocks[0] > 0] = (1 + np.tanh(log_odds / 2)) / 2  # a sigmoid that cannot overflow
    kept = np.repeat(kept * (kept > _LEAST_KEPT), FRAMES_PER_BLOCK)
    steps, doubt = frames[STEPS], frames[DOUBT]
    removed = (1 - kept) * steps
    frames[STEPS] = kept * (steps + gain * doubt)
    frames[DOUBT] = kept * doubt * (1 + gain) + _REMOVED_IN_DOUBT * removed
