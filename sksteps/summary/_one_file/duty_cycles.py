"""The pauses of a sensor that records and pauses in turn, and the steps that they hide."""

from typing import NamedTuple

import numpy as np

from .first_pass import Wear
from .stretches import UNWORN, Reason, merge, seconds_in

_LEEWAY = 1.3  # by which a run or a pause may be longer than usual


class Pauses(NamedTuple):
    """Spans in which the device was worn and paused, with the steps per second just before."""

    spans: np.ndarray
    rates: np.ndarray

    def seconds_and_steps(self, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how much of each period is paused, and the steps estimated for that time."""
        if not len(self.spans):
            return np.zeros(len(periods)), np.zeros(len(periods))
        steps = self.rates * np.diff(self.spans).ravel()
        totals = np.column_stack([steps.cumsum() - steps, steps.cumsum()]).ravel()
        so_far = np.interp(periods, self.spans.ravel(), totals)
        return seconds_in(self.spans, periods), np.diff(so_far).ravel()


NO_PAUSES = Pauses(np.empty((0, 2)), np.empty(0))


def find_pauses(wear: Wear, steps: np.ndarray) -> Pauses:
    """Let each run of a duty cycle stand for the pause that follows it."""
    runs = merge(wear.recorded, within=1.0 - 1e-6)
    lengths, room = np.diff(runs).ravel(), np.append(runs[1:, 0], np.inf) - runs[:, 1]
    seconds = np.zeros(len(runs))
    for file in wear.files:
        on, off = (file.reader.quality[f"duty_{part}_seconds"] for part in ("on", "off"))
        is_own = (runs[:, 1] > file.offset) & (runs[:, 0] < file.end) & (lengths < _LEEWAY * on)
        seconds[is_own] = np.where(room < _LEEWAY * off, room, off)[is_own]
    cycles = np.column_stack([runs[:, 0], runs[:, 1] + seconds])
    left_out = wear.stretches.spans(*UNWORN, Reason.FAULT, Reason.DROPPED_DAY)
    is_worn = (seconds > 0) & (seconds_in(left_out, cycles) < 0.1 * lengths)
    rates = np.diff(np.searchsorted(steps, runs)).ravel() / lengths
    return Pauses(np.column_stack([runs[:, 1], cycles[:, 1]])[is_worn], rates[is_worn])
