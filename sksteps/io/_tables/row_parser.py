"""Turn a table's cells into samples and times, keeping count of whatever could not be read."""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa

from .._checks.impossible import CODES
from .._common.disk_array import DiskArray
from .._common.errors import Findings, ReadError, count
from .._source import no_samples
from .later_headers import LaterHeaders
from .omitted_rows import OmittedRepeats, RowsOfOtherSensors
from .table import Table, is_blank
from .text_stamps import NO_TIME
from .time_column import Times

Gravity = Callable[[np.ndarray], np.ndarray]  # from nanoseconds to (n_rows, 3)

_LARGEST_VALUE = 1e9  # in any units; anything more is a code for a missing value
_MOST_UNREADABLE = 0.05  # share of the rows, beyond a few stray ones
_STRAY_ROWS = 10


class RowParser:
    """Parses the columns `axes`, and the times if there are any. Unreadable values become NaN.

    Gravity is added from a second three axes or from a function, after it is multiplied by
    `gravity_scale`.
    """

    def __init__(
        self,
        table: Table,
        axes: list[int],
        times: Times | None,
        gravity: Gravity | None = None,
        gravity_scale: float = 1.0,
    ) -> None:
        self._gravity, self._gravity_scale = gravity, gravity_scale
        self._headers = LaterHeaders(table, axes, has_dates=bool(times and times.has_dates))
        self._other_sensors = RowsOfOtherSensors()
        self._table, self._axes, self._times = table, axes, times
        self._types = dict.fromkeys(axes, pa.float32()) | (times.types if times else {})
        self._numbers = table.profile.sample_numbers if times else None
        if self._numbers is not None:
            self._types.setdefault(self._numbers, pa.float64())
        self._n_rows = self._n_unreadable = self._n_missing = 0
        self._n_blank = self._n_blank_inside = 0
        self._example = ""

    def parse_into(self, samples: DiskArray, stamps: DiskArray, findings: Findings) -> None:
        """Append every row that has a place in time, and report on the rest."""
        has_values, repeats = False, OmittedRepeats()
        for batch in self._table.batches(self._types):
            values, times, is_kept = self._parse(batch)
            has_values = has_values or not np.isnan(values[:, 0]).all()
            if times is None:
                samples.append(values)
                continue
            pieces: Iterable[tuple[np.ndarray, np.ndarray]] = [(times, values)]
            if self._numbers is not None:
                numbers = self._table.numbers(batch[self._numbers])[0][is_kept]
                pieces = repeats.restore(times, values, numbers)
            for piece in pieces:
                stamps.append(piece[0])
                samples.append(piece[1])
        n_allowed = min(_STRAY_ROWS, self._n_rows / 2) + _MOST_UNREADABLE * self._n_rows
        if self._n_unreadable > n_allowed:
            raise ReadError(
                f"{self._n_unreadable:,} of {count(self._n_rows, 'row')} hold something that is "
                f"not a number or a time: {self._example}. Correct them, or set the columns or "
                "time format option."
            )
        if not has_values:
            raise no_samples(": every row has a value missing, or is zero" if self._n_rows else "")
        self._report(findings)
        self._other_sensors.report(findings)
        repeats.report(findings)

    def _parse(
        self, batch: dict[int, pa.Array]
    ) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
        """Return the samples and times of the rows that are kept, and which those are."""
        values, junk = zip(*(self._table.numbers(batch[i]) for i in self._axes), strict=True)
        times = self._times.parse(batch) if self._times else None
        added = tuple(self._gravity(times).T) if self._gravity and times is not None else ()
        samples, is_missing = _to_samples(values + added, self._gravity_scale)
        is_junk = np.logical_or.reduce(junk)
        is_empty = np.zeros(len(samples), dtype=bool)  # on all three axes
        if is_missing.any():
            is_empty = np.isnan(values[:3]).all(axis=0)
        self._headers.check(is_junk & is_empty, values)
        if times is not None:
            is_kept = times != NO_TIME
            if is_empty.any():  # an empty line may have been given the stamp of its packet
                is_kept &= ~np.logical_and.reduce([is_blank(column) for column in batch.values()])
            is_junk |= ~is_kept & ~is_missing
            is_kept &= ~self._other_sensors.find(
                times, is_empty & is_kept & ~is_junk, is_kept & ~is_empty
            )
        else:  # a row of words is a repeated header or a footer, and takes no time
            is_kept = ~(is_junk & is_empty) & ~self._find_blank_rows(batch)
        if is_junk.any() and not self._example:
            self._example = self._describe(int(is_junk.argmax()), junk)
        self._n_rows += len(samples)
        self._n_unreadable += int(np.count_nonzero(is_junk))
        self._n_missing += int(np.count_nonzero(is_missing & is_kept & ~is_junk))
        if is_kept.all():
            return samples, times, is_kept
        return samples[is_kept], None if times is None else times[is_kept], is_kept

    def _find_blank_rows(self, batch: dict[int, pa.Array]) -> np.ndarray:
        is_empty = np.logical_and.reduce([is_blank(column) for column in batch.values()])
        is_empty &= self._table.format == "csv"  # in a typed table, a null is a missing sample
        if len(filled := np.flatnonzero(~is_empty)):
            self._n_blank_inside = self._n_blank + int(is_empty[: filled[-1]].sum())
        self._n_blank += int(is_empty.sum())
        return is_empty

    def _describe(self, row: int, junk: tuple[np.ndarray, ...]) -> str:
        culprits = [index for index, is_junk in zip(self._axes, junk, strict=True) if is_junk[row]]
        place, cells = self._table.as_written(np.array([row]))[0]
        columns = culprits[:1] or list(self._times.types if self._times else ())
        if any(cells[len(self._table.names) :]):  # two lines ran together
            columns = list(range(len(cells)))
        text = " ".join(cells[index] for index in columns if index < len(cells)).strip()[:50]
        return f"{place} has {repr(text) if text else 'no time'}"

    def _report(self, findings: Findings) -> None:
        if self._n_unreadable:
            findings.warn(
                f"Dropped {count(self._n_unreadable, 'row')} that could not be read: "
                f"{self._example}.",
                dropped_rows=self._n_unreadable,
            )
        if self._n_missing:
            findings.warn(
                f"The table has {count(self._n_missing, 'row')} with an empty value, or with zero "
                "on all three axes. Such rows are left as missing."
            )
        if self._n_blank_inside > _STRAY_ROWS:
            findings.warn(
                f"The table has {count(self._n_blank_inside, 'empty row')}, which were skipped. "
                "If they stand for missing samples, write NaN in them. Otherwise the later "
                "samples get too early a time, because the table has no times of its own."
            )


def _to_samples(values: tuple[np.ndarray, ...], scale: float) -> tuple[np.ndarray, np.ndarray]:
    """Stack three columns, or the sums of six. Also mark the rows that are missing or padding."""
    with np.errstate(invalid="ignore", over="ignore"):
        axes = [
            sum((scale * more for more in values[axis + 3 :: 3]), values[axis]) for axis in range(3)
        ]
        is_missing = ~np.logical_and.reduce([np.abs(axis) < _LARGEST_VALUE for axis in axes])
        if len(values) > 3:  # a sum would disguise a code for a missing value
            for column in values[:6]:
                is_missing |= np.isin(column, CODES[np.abs(CODES) > 5000])
        is_missing |= np.logical_and.reduce([axis == 0 for axis in axes])
        samples = np.stack(axes, axis=1, dtype=np.float32)
    samples[np.flatnonzero(is_missing)] = np.nan
    return samples, is_missing
