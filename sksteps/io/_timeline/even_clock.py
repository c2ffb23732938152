"""Put stamped rows on one even clock, without changing any sample's value.

Sensors do not keep their nominal rate, so the clock runs at the rate that the stamps show. While
that keeps every sample close to its stamp, rows map one to one on to the clock. Where the rate
wanders further, or changes, samples are repeated or left out ("slips") to follow the stamps.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from .._common.disk_array import BATCH_ROWS
from .._common.limits import check_span
from .stamps import Stamps

TOLERANCE = 0.5  # seconds that samples may stray from their stamps before any slip is made
_TOLERANCE_AT_FIXED_RATE = 0.05
_ROW = np.dtype("V12")  # NumPy repeats a row far faster as one item than as three


class Clock:
    """Maps rows to positions on an even clock, given the seconds `lost` at each break.

    Attributes
    ----------
    runs : ndarray of shape (n_runs, 2)
        The first position of each stretch without a gap, and the position after its last.
    n_slips : int
        The number of samples that are repeated or left out.
    """

    def __init__(self, stamps: Stamps, rate: float, lost: np.ndarray) -> None:
        # A last knot stands after the last row.
        rows, is_break = np.append(stamps.knots.rows, stamps.n_rows), stamps.knots.is_break
        spans = stamps.expected_spans(rate)
        spans[:-1] = np.where(is_break[1:], spans[:-1], np.diff(stamps.knots.seconds))
        is_break = np.append(is_break, False)
        check_span(spans.sum() + lost.sum(), spans.sum())
        skipped = np.round(lost * rate).astype(np.int64)

        # How many samples each knot would fall short of its stamp, if nothing slipped.
        lag_steps = spans * rate - np.diff(rows)
        lag_steps[is_break[1:]] += lost * rate - skipped
        lag = np.append(0, np.cumsum(lag_steps))
        tolerance = _TOLERANCE_AT_FIXED_RATE if stamps.is_fixed else TOLERANCE
        if np.abs(lag).max() <= (tolerance + stamps.jitter) * rate:
            lag[:] = 0
        shifts = np.maximum.accumulate(rows + np.round(lag).astype(np.int64)) - rows

        self.rate = rate
        self._knot_rows, self._shifts, self._slips = rows, shifts, np.diff(shifts)
        self._break_rows, self._skipped = rows[is_break][skipped > 0], skipped[skipped > 0]
        self.n_slips = int(np.abs(self._slips).sum())
        ends = self._break_rows + shifts[is_break][skipped > 0]
        edges = np.concatenate([[0], ends, [stamps.n_rows + shifts[-1]]])
        offsets = np.append(0, np.cumsum(self._skipped))
        self.runs = np.column_stack([edges[:-1] + offsets, edges[1:] + offsets])

    def positions_of(self, spans: np.ndarray) -> np.ndarray:
        """Turn each (first, stop) of rows into positions."""
        shifted = spans + np.interp(spans, self._knot_rows, self._shifts).round().astype(np.int64)
        n_gaps = np.searchsorted(self._break_rows, spans - [0, 1], side="right")
        return shifted + np.append(0, np.cumsum(self._skipped))[n_gaps]

    def place(self, batches: Iterable[np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
        """Turn batches of rows into (first position, samples)."""
        first = position = 0
        for batch in self._small_enough(batches) if self.n_slips > BATCH_ROWS else batches:
            stop = first + len(batch)
            copies = self._copies(first, stop) if self.n_slips else None
            breaks = slice(*np.searchsorted(self._break_rows, [first, stop]))
            cuts = (self._break_rows[breaks] - first).tolist()
            gaps = [*self._skipped[breaks].tolist(), 0]
            for begin, end, gap in zip([0, *cuts], [*cuts, len(batch)], gaps, strict=True):
                piece = batch[begin:end]
                if copies is not None:
                    piece = repeat_rows(piece, copies[begin:end])
                if len(piece):
                    yield position, piece
                position += len(piece) + gap
            first = stop

    def _small_enough(self, batches: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Split the batches that would grow large where a slow stretch is repeated."""
        first = 0
        for batch in batches:
            shifts = np.interp([first, first + len(batch)], self._knot_rows, self._shifts)
            yield from np.array_split(batch, 1 + max(0, int(np.diff(shifts)[0]) // BATCH_ROWS))
            first += len(batch)

    def _copies(self, first: int, stop: int) -> np.ndarray:
        """Count how often each row appears, with slips spread evenly between the knots."""
        low, high = np.searchsorted(self._knot_rows, [first, stop], side="right")
        knots = np.arange(low - 1, min(high, len(self._slips)))
        sizes = np.abs(self._slips[knots])
        knot = np.repeat(knots, sizes)
        share = (ranks_within(sizes) + 0.5) / np.abs(self._slips[knot])
        begins, ends = self._knot_rows[knot], self._knot_rows[knot + 1]
        rows = begins + (share * (ends - begins)).astype(np.int64)
        inside = (rows >= first) & (rows < stop)
        copies = np.ones(stop - first, dtype=np.intp)
        np.add.at(copies, rows[inside] - first, np.sign(self._slips[knot[inside]]))
        return copies


def repeat_rows(samples: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """Repeat each row of float32 samples a given number of times."""
    if len(changed := np.flatnonzero(copies != 1)) < len(copies) / 1000:
        firsts, stops = np.append(0, changed + 1), np.append(changed, len(copies))
        pieces = []
        for first, stop, n_copies in zip(firsts, stops, [*copies[changed], 0], strict=True):
            pieces += [samples[first:stop], *[samples[stop : stop + 1]] * n_copies]
        return np.concatenate(pieces)
    rows = np.ascontiguousarray(samples).view(_ROW).ravel()
    return np.repeat(rows, copies).view(np.float32).reshape(-1, 3)


def ranks_within(sizes: np.ndarray) -> np.ndarray:
    """Count from zero within consecutive groups: sizes 2 and 3 give 0, 1, 0, 1, 2."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
