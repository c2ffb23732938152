"""A table's times as nanoseconds, whether they are text, numbers or typed columns."""

import math
import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._common.errors import ReadError
from .._options import NANOSECONDS, Options
from .._timeline.even_clock import SECOND
from .._timeline.zones import parse_zone
from .column_names import words
from .table import Table, is_text
from .text_stamps import EXCEL_1970, NO_TIME, TextTimes

_UNIT_NAMES = {
    "ms": r"ms|msecs?|millis\w*",
    "us": r"us|µs|μs|usecs?|micros\w*",
    "ns": r"ns|nsecs?|nanos\w*",
    "s": r"s|secs?|seconds?",
}
_USUAL_RATES = (4.0, 950.0)  # Hz; less than a thousandfold apart, so at most one unit fits
_UNIX_SECONDS = (9e8, 4.2e9)  # 1998 to 2103
_EXCEL_DAYS = (36_000, 74_000)
_TIME_FIX = "Set the time format option, or set the time column option to 'none'."


class Times:
    """Reads the time in `columns`: a single column, or a date and a time of day.

    Attributes
    ----------
    has_dates : bool
        Whether times count from 1970, rather than from an unknown moment.
    types : dict
        The type in which to ask the table for each column.
    """

    def __init__(self, table: Table, columns: list[int], options: Options) -> None:
        self._table, self._columns = table, columns
        self._text: TextTimes | None = None
        self._zone: tzinfo | None = None
        self._last, self._wrapped = NO_TIME, 0
        self.types = dict.fromkeys(columns, pa.string())
        head = self._join(dict(enumerate(table.head)))
        numbers = table.head_numbers(columns[-1])
        if pa.types.is_timestamp(head.type) or pa.types.is_duration(head.type):
            self.has_dates = pa.types.is_timestamp(head.type)
            self._zone = parse_zone(head.type.tz) if getattr(head.type, "tz", None) else None
        elif is_text(head) and (numbers is None or "%" in (options.time_format or "")):
            self._text = TextTimes(head, options.time_format, table.preamble.date_order)
            self.has_dates = self._text.has_dates
            if not self._text.settle_order(head):
                any(self._text.settle_order(self._join(b)) for b in table.batches(self.types))
                self._text.require_order()
        elif numbers is None:
            raise ReadError(f"The time column holds values of type {head.type}. {_TIME_FIX}")
        else:
            self.types = dict.fromkeys(columns, pa.float64())
            self._interpret_numbers(numbers[np.isfinite(numbers)], options)

    @property
    def zone(self) -> tzinfo | None:
        """The zone of the stamps that were read, or None if they show an unknown local time."""
        return self._text.zone if self._text else self._zone

    def parse(self, batch: dict[int, pa.Array]) -> np.ndarray:
        """Return the nanoseconds of a batch's rows, with NO_TIME where they cannot be read."""
        cells = self._join(batch)
        if self._text:
            times = self._text.parse(cells)
            return self._unwrap(times, self._text.period) if self._text.period else times
        if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
            ticks = pc.fill_null(cells.cast(pa.int64()), NO_TIME).to_numpy()
            scale = NANOSECONDS[cells.type.unit]
            return np.where(np.abs(ticks.astype(float)) * scale < 8e18, ticks * scale, NO_TIME)
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._table.numbers(cells)[0].astype(np.float64) - self._zero
            is_valid = np.abs(values * self._unit) < 8e18
        values = np.where(is_valid, values, 0)
        whole = np.floor(values)
        times = whole.astype(np.int64) * self._unit + np.rint((values - whole) * self._unit).astype(
            np.int64
        )
        if self.has_dates:  # a float holds a date to about a microsecond; the rest is noise
            times = (times + 500) // 1000 * 1000
        return np.where(is_valid, times, NO_TIME)

    def _join(self, batch: dict[int, pa.Array]) -> pa.Array:
        parts = [batch[index] for index in self._columns]
        return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, " ")

    def _unwrap(self, times: np.ndarray, period: int) -> np.ndarray:
        """Count on past midnight."""
        times, is_valid = times.copy(), times != NO_TIME
        if len(valid := times[is_valid]):
            steps = np.diff(valid, prepend=valid[0] if self._last == NO_TIME else self._last)
            turns = (steps < -period // 2).astype(int) - (steps > period - 2 * SECOND)
            wrapped = self._wrapped + np.cumsum(turns) * period
            times[is_valid] += wrapped
            self._last, self._wrapped = valid[-1], wrapped[-1]
        return times

    def _interpret_numbers(self, values: np.ndarray, options: Options) -> None:
        name = self._table.names[self._columns[0]]
        typical = float(np.median(values)) if len(values) else math.nan
        unit = options.time_format if options.time_format in NANOSECONDS else None
        rate = options.sample_rate or self._table.preamble.rate
        unit = unit or _infer_unit(name, typical, _usual_steps(values), rate)
        self._unit = NANOSECONDS[unit]
        self._zero = EXCEL_1970 if unit == "excel" else 0
        self.has_dates = unit == "excel" or _is_unix(typical, unit)
        # Some exports count a device's local time as though it were Unix time.
        if self.has_dates and unit != "excel" and options.device_timezone is None:
            self._zone = UTC


def parse_start(text: str, date_order: str | None, options: Options) -> pd.Timestamp:
    """Parse the start that a header states."""
    if re.fullmatch(r"\d{10}([.,]\d*)?", text):
        return pd.Timestamp(round(float(text.replace(",", ".")) * 1e6) * 1000, tz=UTC)
    cells = pa.array([text])
    order = options.time_format if (options.time_format or "").endswith("first") else None
    parser = TextTimes(cells, order, date_order)
    parser.settle_order(cells)
    parser.require_order()
    if (time := parser.parse(cells)[0]) == NO_TIME or not parser.has_dates:
        return pd.NaT
    return pd.Timestamp(int(time), tz=parser.zone)


def _usual_steps(values: np.ndarray) -> list[float]:
    """Return readings of the usual increase per row, the likelier first."""
    steps = np.diff(np.sort(values))
    if not (steps > 0).any():
        return []
    # The mean suits repeated stamps and bursts, and the median even stamps with many gaps.
    mean = float(steps[steps <= 5 * np.quantile(steps[steps > 0], 0.98, method="lower")].mean())
    median = float(np.median(steps))
    is_even = np.mean(np.abs(steps - median) < 0.1 * median) > 0.9
    return [median, mean] if is_even else [mean]


def _is_unix(value: float, unit: str) -> bool:
    return _UNIX_SECONDS[0] < value * NANOSECONDS[unit] / SECOND < _UNIX_SECONDS[1]


def _infer_unit(name: str, typical: float, steps: list[float], stated_rate: float | None) -> str:
    units = list(_UNIT_NAMES)
    parts = [*words(name), *re.findall(r"[(\[]\s*(\w+)", name.lower())]
    named = [unit for unit in units if any(re.fullmatch(_UNIT_NAMES[unit], p) for p in parts)]
    dated = [unit for unit in units if _is_unix(typical, unit)]
    if not steps:
        return (dated or named or ["s"])[0]
    step = steps[0]
    if _EXCEL_DAYS[0] < typical < _EXCEL_DAYS[1] and step < 1 / 86_400:
        return "excel"
    low, high = (stated_rate / 3, stated_rate * 3) if stated_rate else _USUAL_RATES
    fitting = [u for s in steps for u in units if low <= SECOND / NANOSECONDS[u] / s <= high]
    # A name can be wrong, and so can a size: a phone's uptime in nanoseconds passes for a date.
    for candidates in (
        [unit for unit in fitting if unit in dated + named],
        [unit for unit in named + dated if SECOND / NANOSECONDS[unit] / step > 1],
        named,
        [unit for unit in dated if step * NANOSECONDS[unit] / SECOND in (1, 5, 10, 15, 30, 60)],
        fitting,
        dated,
        ["s"] if step < 1 else [],
    ):
        if candidates:
            return candidates[0]
    raise ReadError(
        f"The unit of the time column {name!r} is ambiguous: it rises by {step:.4g} a row. If it "
        "only numbers the rows, set the time column option to 'none' and give the sample rate "
        "option. Otherwise set the time format option to s, ms, us or ns."
    )
