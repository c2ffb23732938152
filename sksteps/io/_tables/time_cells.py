"""Bring a time that is spread over columns, or written without separators, into one column."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .column_names import words
from .table import Table, is_blank, is_text

_DATE_PARTS = {"year": "years?|yr|yyyy", "month": "months?|mon?", "day": "days?|dd"}
# The name of each part of the time of day, by its microseconds.
_CLOCK_PARTS = {
    3600e6: "hours?|hr|hh|h",
    60e6: "minutes?|mins?",
    1e6: "seconds?|secs?|ss|s",
    1e3: r"milli\w*|msecs?|ms",
    1: r"micro\w*|us",
}
_COMPACT = (
    r"^\s*(20\d\d)(0[1-9]|1[0-2])([0-3]\d)[ _-]?([0-2]\d)([0-5]\d)([0-5]\d)[._]?(\d{0,9})\s*$"
)


def find_time_parts(table: Table) -> list[int]:
    """Return the columns of a time in parts, if there are an hour, a minute and a second."""
    clock = _named(table, _CLOCK_PARTS)
    if not {3600e6, 60e6, 1e6} <= clock.keys():
        return []
    seconds = table.head_numbers(clock[1e6])
    if seconds is None or np.mean(seconds >= 61) > 0.02:  # then they are elapsed seconds
        return []
    date = _named(table, _DATE_PARTS)
    whole_date = _named(table, {"date": "date|datum"})
    return [*(date if len(date) == 3 else whole_date).values(), *clock.values()]


class TimeCells:
    """Gives the cells of one column of times, for the head or for any batch.

    Attributes
    ----------
    head : Array
        Those of the first rows. The rows of a packet all have its stamp.
    is_rewritten : bool
        Whether they differ from those in the file.
    is_per_packet : bool
        Whether only the first row of each packet has a time.
    """

    def __init__(self, table: Table, columns: list[int], time_format: str | None) -> None:
        self._table, self._columns = table, columns
        self._is_compact = False
        head = self.of(dict(enumerate(table.head)))
        is_empty = is_blank(table.head[columns[-1]])
        self.is_per_packet = bool(0.3 < is_empty.mean() < 1)
        if self.is_per_packet:
            head = pc.fill_null_forward(pc.if_else(pa.array(is_empty), None, head)).drop_null()
        if not time_format and (is_text(head) or pa.types.is_integer(head.type)):
            matches = pc.match_substring_regex(head.cast(pa.string()), _COMPACT)
            self._is_compact = (pc.mean(matches).as_py() or 0) > 0.9
        self.head = _spell_out(head) if self._is_compact else head
        self.is_rewritten = self._is_compact or len(columns) > 1

    def of(self, batch: Mapping[int, pa.Array]) -> pa.Array:
        """Return the times of a batch."""
        if len(self._columns) > 2:
            return self._from_parts(batch)
        parts = [batch[index] for index in self._columns]
        cells = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, " ")
        return _spell_out(cells) if self._is_compact else cells

    def _from_parts(self, batch: Mapping[int, pa.Array]) -> pa.Array:
        def numbers(index: int) -> np.ndarray:
            return self._table.numbers(batch[index])[0].astype(np.float64)

        def as_integers(values: np.ndarray, limit: float) -> pa.Array:
            is_valid = (values >= 0) & (values < limit)
            return pa.array(np.where(is_valid, values, 0).round().astype(np.int64), mask=~is_valid)

        clock = _named(self._table, _CLOCK_PARTS)
        microseconds = np.sum([size * numbers(index) for size, index in clock.items()], axis=0)
        cells = as_integers(microseconds, 86_400e6 - 0.5).cast(pa.time64("us")).cast(pa.string())
        if not (dates := [index for index in self._columns if index not in clock.values()]):
            return cells
        date = batch[dates[0]].cast(pa.string())
        if len(dates) == 3:
            year, month, day = map(numbers, dates)
            parts = [as_integers(part, 1e4) for part in (year + 2000 * (year < 100), month, day)]
            date = pc.binary_join_element_wise(*(part.cast(pa.string()) for part in parts), "-")
        return pc.binary_join_element_wise(date, cells, " ")


def _named(table: Table, patterns: Mapping[Any, str]) -> dict[Any, int]:
    """Return the first column whose name matches each pattern, where one does."""
    names = [" ".join(word for word in words(name) if word != "time") for name in table.names]
    names = [  # "mm" is the minute after an hour, and else the month
        ("minute" if re.fullmatch(_CLOCK_PARTS[3600e6], before) else "month")
        if name == "mm"
        else name
        for before, name in pairwise(["", *names])
    ]
    found: dict[Any, int] = {}
    for key, pattern in patterns.items():
        for index, name in enumerate(names):
            if re.fullmatch(pattern, name):
                found.setdefault(key, index)
    return found


def _spell_out(cells: pa.Array) -> pa.Array:
    """Turn 20240314100000040 into 2024-03-14 10:00:00.040."""
    cells = pc.replace_substring_regex(cells.cast(pa.string()), _COMPACT, r"\1-\2-\3 \4:\5:\6.\7")
    return pc.utf8_rtrim(cells, ".")
