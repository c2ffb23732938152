"""Put a table's rows in order of time and drop the repeated ones, in bounded memory.

A backward step in time has three causes, with three remedies. Rows out of order are sorted, rows
written twice are dropped, and a clock that was set back is left for the reader to deal with,
since sorting would shuffle two different stretches of movement together.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._common.disk_array import BATCH_ROWS, DiskArray, spans
from .._common.errors import Findings, ReadError, count
from .._common.limits import MOST_ROWS_SORTED
from .clock_jumps import CLOCK_RESET, is_hour
from .repairs import LONGEST_WILD_RUN, mend_evenly_spaced, report_mended
from .stamps import SECOND

Rows = tuple[np.ndarray, np.ndarray]

_SHORTEST_RUN = 50  # rows in order after a backward step, for it to be more than a stray row
_SMALLEST_JUMP = SECOND // 2  # less is jitter
_MOST_JUMPS = 2000  # more is a shuffled table


class OrderedRows:
    """The (times, samples) of two arrays on disk in order, apart from changes of the clock."""

    def __init__(self, times: DiskArray, samples: DiskArray, findings: Findings) -> None:
        self._times, self._samples, self._findings = times, samples, findings
        self._n_repeated = 0
        self.is_as_stored = False  # whether a whole pass has moved no row, and dropped none
        backward, resets = self._find_backward_steps()
        if (backward or resets) and self._mend_wild_stamps():
            backward, resets = self._find_backward_steps()
        self._eras = self._split(backward, resets)
        if self._n_backward > 0:
            findings.warn(
                f"The rows are out of order in {count(self._n_backward, 'place')}, and were sorted "
                "by time.",
                unordered_rows=self._n_backward,
            )

    def __iter__(self) -> Iterator[Rows]:
        n_dropped = self._n_repeated
        for era in self._eras:
            for times, samples in self._whole_stamps(self._sorted(era)):
                is_repeat = self._repeats(times, samples)
                if n_repeats := int(np.count_nonzero(is_repeat)):
                    times, samples = times[~is_repeat], samples[~is_repeat]
                n_dropped += n_repeats
                yield times, samples
        self.is_as_stored = not (n_dropped or self._n_backward or self._is_reversed)
        if n_dropped:
            self._findings.warn(
                f"Dropped {count(n_dropped, 'duplicate row')}.", duplicate_rows=n_dropped
            )

    def _mend_wild_stamps(self) -> bool:
        """Correct the few stamps that would be sorted far away, and say if there were any."""
        errors = []
        for first, stop in spans(0, len(self._times)):
            times = self._times.read(begin := max(0, first - LONGEST_WILD_RUN - 1), stop)
            errors.append(mend_evenly_spaced(times, SECOND))
            if len(errors[-1]):
                self._times.write(begin, times)
        report_mended(np.concatenate(errors), self._findings)
        return any(map(len, errors))

    def _find_backward_steps(self) -> tuple[list[int], list[int]]:
        """Return the rows at which time jumps back, and those at which the clock is reset."""
        backward: list[int] = []
        resets: list[int] = []
        self._n_backward = n_forward = 0
        for first, stop in spans(1, len(self._times)):
            steps = np.diff(self._times.read(first - 1, stop).astype(np.float64))
            is_reset = np.abs(steps) > CLOCK_RESET * SECOND
            self._n_backward += int(np.count_nonzero((steps < 0) & ~is_reset))
            n_forward += int(np.count_nonzero(steps > 0))
            for rows, found in (
                (backward, (steps < -_SMALLEST_JUMP) & ~is_reset),
                (resets, is_reset),
            ):
                rows += (first + np.flatnonzero(found)[: _MOST_JUMPS + 1 - len(rows)]).tolist()
        if len(resets) > _MOST_JUMPS:
            raise ReadError(
                f"The times jump by months more than {_MOST_JUMPS:,} times, so they are probably "
                "misread. Check the time column and time format options."
            )
        self._is_reversed = self._n_backward > 9 * n_forward
        return [] if self._is_reversed or len(backward) > _MOST_JUMPS else backward, resets

    def _split(self, backward: list[int], resets: list[int]) -> list[list[tuple[int, int]]]:
        """Group ranges of rows into eras, within which the clock was not changed."""
        eras: list[list[tuple[int, int]]] = []
        for first, stop in pairwise(sorted({0, len(self._times), *backward, *resets})):
            step = (self._times[first] - self._times[max(first - 1, 0)]) / SECOND
            if first == 0 or first in resets:
                eras.append([])
            elif stop - first >= _SHORTEST_RUN:
                n_repeated, overlaps = self._compare(first, stop, eras[-1])
                if n_repeated:
                    self._n_repeated += n_repeated
                    self._n_backward -= 1
                    first += n_repeated
                elif overlaps or is_hour(step):
                    self._n_backward -= 1
                    eras.append([])
            elif stop == len(self._times) and is_hour(step):  # it ends just as summer time does
                self._n_backward -= 1
                eras.append([])
            if first < stop:
                eras[-1].append((first, stop))
        return eras[::-1] if self._is_reversed else eras

    def _compare(self, first: int, stop: int, earlier: list[tuple[int, int]]) -> tuple[int, bool]:
        """Return how many of these rows repeat earlier ones, and whether they clash with any."""
        times = self._times
        for other_first, other_stop in reversed(earlier[-20:]):
            latest = times[other_stop - 1]
            begin = bisect_left(times, times[other_first], first, stop)
            end = min(bisect_right(times, latest, begin, stop), begin + BATCH_ROWS)
            if end - begin < _SHORTEST_RUN // 2:
                continue
            low = bisect_left(times, times[begin], other_first, other_stop)
            high = bisect_right(times, times[end - 1], low, other_stop)
            if high - low < (end - begin) / 4:  # these rows fill a hole in the earlier ones
                continue
            ours, theirs = self._keys(begin, end), self._keys(low, min(high, low + 2 * BATCH_ROWS))
            samples = self._samples.read(begin, end)
            step = (times[first] - times[first - 1]) / SECOND
            is_still_hour = is_hour(step) and not np.nansum(np.abs(np.diff(samples, axis=0)))
            if np.isin(ours, theirs).mean() < 0.9 or is_still_hour:
                return 0, True
            return (
                bisect_right(times, latest, first, stop) - first if begin == first else 0
            ), False
        return 0, False

    def _keys(self, first: int, stop: int) -> np.ndarray:
        """Return a number for each row that equal rows share."""
        bits = self._samples.read(first, stop).view(np.int32).astype(np.int64)
        return self._times.read(first, stop) ^ (bits @ [1 << 31, 1 << 15, 1])

    def _sorted(self, era: list[tuple[int, int]]) -> Iterator[Rows]:
        """Merge batches, holding back only the rows that a later batch could precede."""
        batches = [span for first, stop in era for span in spans(first, stop)]
        if not self._n_backward:
            yield from ((self._times.read(*span), self._samples.read(*span)) for span in batches)
            return
        direction = -1 if self._is_reversed else 1
        earliest = {span: int(self._times.read(*span).min()) for span in batches}
        batches = sorted(batches[::direction], key=earliest.__getitem__)
        times, samples = self._times.read(0, 0), self._samples.read(0, 0)
        for span, following in zip(batches, [*batches[1:], None], strict=True):
            times = np.concatenate([times, self._times.read(*span)[::direction]])
            samples = np.concatenate([samples, self._samples.read(*span)[::direction]])
            if len(times) > MOST_ROWS_SORTED:
                raise ReadError(
                    "The number of rows that are out of order is above the limit of "
                    f"{MOST_ROWS_SORTED:,}. Sort the table by time."
                )
            if following is not None and times.min() >= earliest[following]:
                continue
            order = np.argsort(times, kind="stable")
            times, samples = times[order], np.take(samples, order, axis=0)
            ready = (
                len(times)
                if following is None
                else int(np.searchsorted(times, earliest[following]))
            )
            yield from ((times[a:b], samples[a:b]) for a, b in spans(0, ready))
            times, samples = times[ready:], samples[ready:]

    @staticmethod
    def _whole_stamps(batches: Iterator[Rows]) -> Iterator[Rows]:
        """Regroup batches so that rows with one stamp stay together, and so do the first two."""
        held: Rows | None = None
        for times, samples in batches:
            if held is not None:
                cut = int(np.searchsorted(held[0], held[0][-1]))
                if len(held[0]) < BATCH_ROWS // 2:
                    cut = 0
                elif cut == 0:
                    cut = len(held[0])
                if cut:
                    yield held[0][:cut], held[1][:cut]
                times = np.concatenate([held[0][cut:], times])
                samples = np.concatenate([held[1][cut:], samples])
            held = times, samples
        if held is not None:
            yield held

    @staticmethod
    def _repeats(times: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Mark rows that copy the row before, unless coarse stamps and stillness explain them."""
        is_tied = times[1:] == times[:-1]
        is_repeat = np.zeros(len(times), dtype=bool)
        if is_tied.any():
            bits = samples.view(np.int32)
            is_equal = (bits[1:] == bits[:-1]).all(axis=1)
            among_ties = is_equal[is_tied].mean()
            by_chance = is_equal[~is_tied].mean() if not is_tied.all() else 1.0
            is_fine = is_tied.mean() < 0.1
            if (is_fine and among_ties > 0.9) or among_ties > by_chance + 0.25:
                is_repeat[1:] = is_tied & is_equal
        return is_repeat
