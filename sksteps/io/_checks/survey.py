"""A quick look at a whole recording, which measures short windows in the file's own units."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._source import Source
from .gravity import WINDOW
from .impossible import CODES, find_equal_axes, is_code

_MOST_WINDOWS = 400_000  # a longer recording has longer windows, so that memory does not grow
_MOST_EXCERPTS = 1000
_THINNED_FROM = 10**6  # rows
_STEPS = (40, 20, 10, 8, 5, 4, 2, 1)  # each divides the samples in a block of an Axivity file
_FEWEST_ROWS = 9  # in a window
_MEASURES = np.dtype(
    [
        ("size", "f4"),  # the mean length of the samples, which is NaN if there are none
        ("steady", "f4"),  # the length of their mean
        ("constant", "f4", 3),  # the value of each axis that does not change, and else NaN
        ("is_still", "?"),
        ("is_shaken", "?"),  # two axes change, and so does the length
    ]
)


@dataclass
class Stretch:
    """Rows that differ from those around them. `holds` marks the values that are like its own."""

    first: int
    stop: int
    holds: Callable[[np.ndarray], np.ndarray]


class Survey:
    """The measures of each window of a source, from a few of its rows.

    Attributes
    ----------
    windows : ndarray
        A record of `_MEASURES` for each.
    size : int
        The rows in a window.
    rate : float
        That of the rows which were looked at.
    """

    def __init__(self, source: Source, rate: float) -> None:
        self._source, n_rows = source, source.stamps.n_rows
        size = max(WINDOW * rate, n_rows / _MOST_WINDOWS)
        most = max(1, size / _FEWEST_ROWS) if n_rows > _THINNED_FROM else 1
        step = next(step for step in _STEPS if step <= most)
        n_seen = max(_FEWEST_ROWS, round(size / step))
        self.size, self.rate = n_seen * step, rate / step
        self.windows = np.zeros(-(-n_rows // self.size), _MEASURES)
        self.windows["size"] = self.windows["constant"] = np.nan
        self._spacing, done = len(self.windows) // _MOST_EXCERPTS + 1, 0
        self._excerpts: list[np.ndarray] = []
        for values in _in_windows(source.thinned(step), n_seen):
            if not source.has_fixed_units:
                values[:, np.isin(values, CODES[np.abs(CODES) > 100]).any(axis=0)] = np.nan
                values -= np.float32(source.zero)
            records = self.windows[done : done + values.shape[2]]
            _measure(values[..., : len(records)], records)
            self._excerpts += list(values.T[-done % self._spacing :: self._spacing].copy())
            done += len(records)

    def excerpts(self, chosen: np.ndarray) -> list[np.ndarray]:
        """Return the values of some of the chosen windows, spread evenly over the recording."""
        pairs = zip(self._excerpts, chosen[:: self._spacing], strict=False)
        return [values for values, is_chosen in pairs if is_chosen]

    def sharpen(self, stretches: Sequence[Stretch]) -> None:
        """Move the ends of stretches of whole windows to the very rows at which they lie."""
        n_rows = self._source.stamps.n_rows
        edges = np.array([(each.first, each.stop) for each in stretches], int).ravel()
        spans = (edges[:, np.newaxis] + [-self.size, self.size]).clip(0, n_rows)
        around = self._read(spans)
        for number, stretch in enumerate(stretches):
            ends = []
            for edge, sign in ((2 * number, 1), (2 * number + 1, -1)):
                values = around[edge]
                votes = np.where(np.isnan(values[:, 0]), 0, np.where(stretch.holds(values), 1, -1))
                ends.append(spans[edge, 0] + np.argmin(sign * np.append(0, np.cumsum(votes))))
            stretch.first, stretch.stop = map(int, ends)

    def _read(self, spans: np.ndarray) -> list[np.ndarray]:
        """Return the values in each (first, stop) of rows, from one more pass."""
        found = [np.full((stop - first, 3), np.nan, np.float32) for first, stop in spans]
        done = 0
        for batch in self._source.batches() if len(spans) else ():
            inside = spans.clip(done, done + len(batch))
            for index in np.flatnonzero(inside[:, 0] < inside[:, 1]):
                rows = np.arange(*inside[index])
                found[index][rows - spans[index, 0]] = batch[rows - done] - self._source.zero
            done += len(batch)
        return found


def _in_windows(batches: Iterator[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Regroup rows as (axis, row, window), in which order NumPy reduces them fastest."""

    def regroup(rows: np.ndarray) -> np.ndarray:
        equal = find_equal_axes(rows)
        rows[equal[is_code(rows[equal, 0]) | (rows[equal, 0] == 0)]] = np.nan
        return np.ascontiguousarray(rows.T.reshape(3, -1, size).transpose(0, 2, 1))

    rest = np.empty((0, 3), np.float32)
    for batch in batches:
        rest = np.concatenate([rest, batch], out=np.empty((3, len(rest) + len(batch)), "f4").T)
        if whole := len(rest) // size * size:
            yield regroup(rest[:whole])
            rest = rest[whole:]
    if len(rest):
        yield regroup(np.pad(rest, [(0, size - len(rest)), (0, 0)], constant_values=np.nan))


def _measure(values: np.ndarray, records: np.ndarray) -> None:
    """Fill in the records of these windows, after setting their wild values to NaN."""
    with np.errstate(over="ignore", invalid="ignore"):
        lengths = np.sqrt(np.einsum("arw,arw->rw", values, values))
        longest, shortest = np.fmax.reduce(lengths), np.fmin.reduce(lengths)
        if len(uneven := np.flatnonzero(longest > 30 * shortest)):
            usual = np.nanmedian(lengths[:, uneven], axis=0)
            lengths[:, uneven] = np.where(
                lengths[:, uneven] > 30 * usual, np.nan, lengths[:, uneven]
            )
        is_present = np.isfinite(lengths)
        n_present, known = is_present.sum(axis=0), values
        if not is_present.all():
            values[:, ~is_present] = np.nan
            known, lengths = np.nan_to_num(values), np.where(is_present, lengths, 0)
        records["size"] = size = lengths.sum(axis=0) / n_present
        records["steady"] = np.linalg.norm(known.sum(axis=1), axis=0) / n_present
        low = np.fmin.reduce(values, axis=1)
        ranges = np.fmax.reduce(values, axis=1) - low
    records["constant"] = np.where((ranges == 0) & (n_present > 1), low, np.nan).T
    records["is_still"] = ranges.max(axis=0) < 0.1 * size
    is_turned = np.count_nonzero(ranges > 0.2 * size, axis=0) >= 2
    records["is_shaken"] = is_turned & (longest - shortest > 0.05 * size)
