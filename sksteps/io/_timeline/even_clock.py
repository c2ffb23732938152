"""Put stamped rows on one even clock, without changing any sample's value.

Sensors do not keep their nominal rate, so the clock runs at the mean rate that the stamps show.
While that keeps every sample close to its stamp, rows map one to one on to the clock. Where the
rate wanders further, single samples are repeated or left out ("slips") to follow the stamps.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from .._common.limits import check_rate, check_span

SECOND = 10**9  # stamps are whole nanoseconds
TOLERANCE = 0.5  # seconds that samples may stray from their stamps before any slip is made
_TOLERANCE_AT_FIXED_RATE = 0.05
_RATE_ERROR = 0.1  # the share by which a sensor may miss its expected rate
_KNOT_SPACING = (30.0, 0.5)  # seconds, where the rate is steady and where it is not
_ROW = np.dtype("V12")  # NumPy repeats a row far faster as one item than as three


class Stamps:
    """Collects stamps a batch at a time, keeping only those needed to rebuild the clock.

    Parameters
    ----------
    rate : float
        The expected rate.
    slack : float
        The seconds by which a stamp may be early or late although no sample was lost.
    is_stated : bool
        Whether the file states the rate, or it is only an estimate.
    is_fixed : bool
        Whether the clock must run at this rate.
    """

    def __init__(
        self, rate: float, slack: float, *, is_stated: bool = True, is_fixed: bool = False
    ) -> None:
        self.rate = check_rate(rate)
        self.slack = slack
        self.is_stated = is_stated
        self.is_fixed = is_fixed
        self.n_rows = 0
        self.jitter = 0.0
        self._knots: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add(self, seconds: np.ndarray, sizes: np.ndarray, broken: np.ndarray | None = None) -> None:
        """Append groups of `sizes` rows that start at `seconds`; `broken` ones follow a loss."""
        if not len(seconds):
            return
        rows = self.n_rows + np.cumsum(sizes, dtype=np.int64) - sizes
        self.n_rows = int(rows[-1] + sizes[-1])
        last_row, last_second = (
            (self._knots[-1][0][-1], self._knots[-1][1][-1]) if self._knots else (0, seconds[0])
        )
        expected = np.diff(rows, prepend=last_row) / self.rate
        error = np.abs(np.diff(seconds, prepend=last_second) - expected)
        is_break = error > self.slack + _RATE_ERROR * expected
        if broken is not None:
            is_break |= broken & (rows > 0)
        self.jitter = max(self.jitter, float(error.max(where=~is_break, initial=0)))

        steady, unsteady = (_changes(np.floor(seconds / spacing)) for spacing in _KNOT_SPACING)
        keep = steady | is_break | np.append(is_break[1:], True)
        if len(others := np.flatnonzero(unsteady & ~keep)):
            line = np.interp(rows[others], rows[keep], seconds[keep])
            keep[others] = np.abs(seconds[others] - line) > self.slack
        self._knots.append((rows[keep], seconds[keep], is_break[keep]))

    @property
    def first(self) -> float:
        """The seconds of the first row."""
        return float(self._knots[0][1][0])

    def knots(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the kept rows, their seconds, and whether each is the first after a break."""
        rows, seconds, is_break = map(np.concatenate, zip(*self._knots, strict=True))
        return rows, seconds, is_break

    def measure_rate(self) -> float:
        """Return the mean rate between breaks, or a stated or round one that fits as well."""
        rows, seconds, is_break = self.knots()
        n_rows, span = (float(np.diff(values)[~is_break[1:]].sum()) for values in (rows, seconds))
        if self.is_fixed or span <= 0:
            return self.rate
        n_runs = np.count_nonzero(np.append(True, is_break[1:-1]) & ~is_break[1:])
        noise = math.sqrt(n_runs) * (1.5 * self.jitter + 1e-6)
        if self.is_stated:
            candidates, noise = [self.rate], max(noise, 1 / self.rate)
        else:
            candidates = [round(n_rows / span, digits) for digits in range(5)]
        for rate in candidates:
            if rate > 0 and abs(n_rows / rate - span) <= noise:
                return rate
        return check_rate(float(f"{n_rows / span:.9g}"))

    def jumps(self, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the seconds at which each break begins, and how far the stamps jump there."""
        rows, seconds, is_break = self.knots()
        after = np.flatnonzero(is_break)
        begins = seconds[after - 1] + (rows[after] - rows[after - 1]) / rate
        return begins, seconds[after] - begins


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
        rows, seconds, is_break = stamps.knots()
        recorded = stamps.n_rows / rate
        check_span(recorded + lost.sum(), recorded)
        skipped = np.round(lost * rate).astype(np.int64)

        # How many samples each knot would fall short of its stamp, if nothing slipped.
        lag_steps = np.diff(seconds) * rate - np.diff(rows)
        lag_steps[is_break[1:]] = lost * rate - skipped
        lag = np.append(0, np.cumsum(lag_steps))
        tolerance = _TOLERANCE_AT_FIXED_RATE if stamps.is_fixed else TOLERANCE
        if np.abs(lag).max() <= (tolerance + stamps.jitter) * rate:
            lag[:] = 0
        shifts = np.maximum.accumulate(rows + np.round(lag).astype(np.int64)) - rows

        self._knot_rows, self._slips = rows, np.diff(shifts)
        self._break_rows, self._skipped = rows[is_break][skipped > 0], skipped[skipped > 0]
        self.n_slips = int(np.abs(self._slips).sum())
        ends = self._break_rows + shifts[is_break][skipped > 0]
        edges = np.concatenate([[0], ends, [stamps.n_rows + shifts[-1]]])
        offsets = np.append(0, np.cumsum(self._skipped))
        self.runs = np.column_stack([edges[:-1] + offsets, edges[1:] + offsets])

    def place(self, batches: Iterable[np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
        """Turn batches of rows into (first position, samples)."""
        first = position = 0
        for batch in batches:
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


def _changes(values: np.ndarray) -> np.ndarray:
    return np.append(True, values[1:] != values[:-1])
