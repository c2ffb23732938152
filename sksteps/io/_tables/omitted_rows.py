"""Rows that look like lost samples, and are not: another sensor's, and repeats left out."""

from collections.abc import Iterator

import numpy as np

from .._common.disk_array import spans
from .._common.errors import Findings, count
from .._common.limits import DAY, check_rate, check_span
from .._timeline.stamp_pattern import step_that_takes_most_time
from .._timeline.stamps import SECOND

_FEWEST_PLACES = 3
_LONGEST_REPEAT = 30 * DAY


class RowsOfOtherSensors:
    """Finds the rows without x, y and z in a table that several sensors share."""

    def __init__(self) -> None:
        self._is_shared, self._n_rows = False, 0

    def find(self, times: np.ndarray, is_empty: np.ndarray, is_sample: np.ndarray) -> np.ndarray:
        """Mark the empty rows of a batch, if they lie where no sample is due."""
        if not self._is_shared and np.count_nonzero(is_empty) >= _FEWEST_PLACES:
            rows = np.flatnonzero(is_sample)
            steps = np.abs(np.diff(times[rows].astype(np.float64))) / SECOND
            across = steps[np.diff(np.cumsum(is_empty)[rows]) > 0]
            if len(across) >= _FEWEST_PLACES and steps.any():
                usual = step_that_takes_most_time(steps[steps > 0])
                self._is_shared = bool(np.median(across) < 1.4 * usual)
        is_other = is_empty & self._is_shared
        self._n_rows += int(np.count_nonzero(is_other))
        return is_other

    def report(self, findings: Findings) -> None:
        """Say how many rows were passed over."""
        if self._n_rows:
            findings.warn(
                f"The table has {count(self._n_rows, 'row')} without x, y and z between its "
                "samples. Such rows are taken to come from another sensor, and are ignored."
            )


class OmittedRepeats:
    """Restores the samples that a compressed export leaves out while they do not change."""

    def __init__(self) -> None:
        self._last: tuple[np.ndarray, ...] = (np.empty(0, np.int64), np.empty((0, 3)), np.empty(0))
        self._period, self._n_restored = np.nan, 0

    def restore(self, *rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Take the times, samples and sample numbers of a batch, and yield times and samples."""
        n_known = len(self._last[0])
        times, samples, numbers = map(np.concatenate, zip(self._last, rows, strict=True))
        self._last = times[-1:], samples[-1:], numbers[-1:]
        seconds, steps = np.diff(times.astype(np.float64)) / SECOND, np.diff(numbers)
        if np.isnan(self._period) and (is_rising := (steps > 0) & (seconds > 0)).any():
            self._period = 1 / check_rate(float(np.median(steps[is_rising] / seconds[is_rising])))
        # Where the numbers and the times disagree, samples were really lost.
        is_held = (steps > 1) & (np.abs(steps * self._period - seconds) < 0.05 * seconds)
        copies = np.append(np.where(is_held & (seconds < _LONGEST_REPEAT), steps, 1), 1)
        ends = np.cumsum(copies.astype(np.int64)[: len(times)])
        n_rows = int(ends[-1]) if len(ends) else 0
        if n_rows > len(times):
            self._n_restored += n_rows - len(times)
            check_span(0, self._n_restored * self._period)
        periods = np.append(seconds, 0) * SECOND / copies
        for first, stop in spans(n_known, n_rows):
            places = np.arange(first, stop)
            row = np.searchsorted(ends, places, side="right")
            after = (places - ends[row] + copies[row]) * periods[row]
            yield times[row] + after.astype(np.int64), samples[row]

    def report(self, findings: Findings) -> None:
        """Say how many samples were restored."""
        if self._n_restored:
            findings.warn(
                f"This compressed export leaves out {count(self._n_restored, 'repeated sample')}, "
                "which were restored, and count as still."
            )
