"""A table's times as nanoseconds, whether they are text, numbers or typed columns."""

import math
import re
from datetime import UTC, datetime, timezone, tzinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._common.errors import ReadError
from .._options import NANOSECONDS, Options
from .._timeline.stamps import SECOND
from .._timeline.zones import localize, parse_zone, zone_in_name
from .column_names import words
from .table import Table, is_blank, is_text
from .text_stamps import EXCEL_1970, NO_TIME, TextTimes
from .time_cells import TimeCells

_UNIT_NAMES = {
    "ms": r"ms|msecs?|millis\w*",
    "us": r"us|µs|μs|usecs?|micros\w*",
    "ns": r"ns|nsecs?|nanos\w*",
    "s": r"s|secs?|seconds?",
}
_USUAL_RATES = (4.0, 950.0)  # Hz; less than a thousandfold apart, so at most one unit fits
_UNIX_SECONDS = (9e8, 4.2e9)  # 1998 to 2103
# The day of 1 January 1970 in each way of counting days. Its size tells which a date is in.
_DAY_ZEROS = {"excel": EXCEL_1970, "matlab": 719_529, "days": 0}
_UNIX_DAYS = (10_400, 36_000)  # 1998 to 2068
_ODD_TICKS = (1e-2, 1e-4, 1e-5, 1e-7, 1 / 1024, 1 / 32_768)  # seconds; found only by a stated rate
_COUNTER_SIZES = (2.0**16, 2.0**24, 2.0**31, 2.0**32)
_FURTHEST = 8 * 10**18  # nanoseconds; 64 bits hold little more
_BY_RATE = "a guess at a usual rate"
_TIME_FIX = "Set the time format option, or set the time column option to 'none'."


class Times:
    """Reads the time in `columns`: a single column, a date and a time of day, or its parts.

    Attributes
    ----------
    has_dates : bool
        Whether times count from 1970, rather than from an unknown moment.
    basis : str
        What their unit was taken from. `is_guess` tells if that is only their size.
    types : dict
        The type in which to ask the table for each column.
    """

    def __init__(self, table: Table, columns: list[int], options: Options) -> None:
        self._table, self._columns = table, columns
        self._text: TextTimes | None = None
        self._zone: tzinfo | None = None
        self._last, self._wrapped = NO_TIME, 0
        self._last_count, self._carried = math.nan, 0.0
        self.basis, self.is_guess, self._is_in_days = "the stamps as written", False, False
        self.types = dict.fromkeys(columns, pa.string())
        self._cells = TimeCells(table, columns, options.time_format)
        self._packet = NO_TIME  # the latest stamp, where only each packet has one
        head = self._cells.head
        numbers = None if self._cells.is_rewritten else table.numbers_in(head)
        # A column's name may state the zone once, in place of every stamp.
        self._named_zone = zone_in_name(table.names[columns[-1]])
        if pa.types.is_timestamp(head.type) or pa.types.is_duration(head.type):
            self.has_dates = pa.types.is_timestamp(head.type)
            self._zone = parse_zone(head.type.tz) if getattr(head.type, "tz", None) else None
        elif is_text(head) and (numbers is None or "%" in (options.time_format or "")):
            self._text = TextTimes(
                head,
                options.time_format,
                table.profile.date_order,
                options.device_timezone or options.timezone,
            )
            self.has_dates = self._text.has_dates
            if not self._text.settle_order(head):
                any(self._text.settle_order(self._cells.of(b)) for b in table.batches(self.types))
            self._text.require_order()
            is_as_written = table.format == "csv" and not self._cells.is_rewritten
            if is_as_written and self._text.is_plain_iso(head):
                self.types = {columns[0]: pa.timestamp("ns")}  # quicker than by way of text
        elif numbers is None:
            raise ReadError(f"The time column holds values of type {head.type}. {_TIME_FIX}")
        else:
            self.types = dict.fromkeys(columns, pa.float64())
            self._interpret_numbers(numbers[np.isfinite(numbers)], options)

    @property
    def zoned_times(self) -> list[datetime]:
        """Enough of the stamps that were read to show each offset that they carry."""
        return self._text.zoned_times if self._text else []

    @property
    def date_order(self) -> str | None:
        """The order of day and month, if it had to be settled."""
        return self._text.date_order if self._text else None

    def as_timestamp(self, time: int) -> pd.Timestamp:
        """Return one of the times, with a zone if the stamps or the column's name give one."""
        if self._is_in_days:
            time = round(time, -6)  # a float holds a day only to about 10 µs
        if zone := (self._text and self._text.zone) or self._zone:
            is_plain_unix = zone is UTC and not self._text
            return pd.Timestamp(time, tz=(is_plain_unix and self._named_zone) or zone)
        if isinstance(self._named_zone, timezone):
            return localize(pd.Timestamp(time), self._named_zone)
        return pd.Timestamp(time)

    @property
    def place(self) -> tzinfo | None:
        """The zone of local times, if the column's name states one whose clocks may change."""
        return None if isinstance(self._named_zone, timezone) else self._named_zone

    def parse(self, batch: dict[int, pa.Array]) -> np.ndarray:
        """Return the nanoseconds of a batch's rows, with NO_TIME where they cannot be read."""
        times = self._parse_cells(self._cells.of(batch))
        if not self._cells.is_per_packet:
            return times
        is_stamped = ~is_blank(batch[self._columns[-1]])
        stamps = np.append(self._packet, times[is_stamped])
        if self._packet == NO_TIME and len(stamps) > 2 and NO_TIME not in stamps[1:3]:
            # The rows before the first stamp are the end of a packet that began earlier.
            first, second = np.flatnonzero(is_stamped)[:2].tolist()
            stamps[0] = stamps[1] - (stamps[2] - stamps[1]) // (second - first) * first
        self._packet = stamps[-1]
        return stamps[np.cumsum(is_stamped)]

    def _parse_cells(self, cells: pa.Array) -> np.ndarray:
        if self._text and is_text(cells):
            times = self._text.parse(cells)
            return self._unwrap(times, self._text.period) if self._text.period else times
        if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
            ticks = cells.cast(pa.int64())
            ticks = (pc.fill_null(ticks, NO_TIME) if ticks.null_count else ticks).to_numpy()
            scale = NANOSECONDS[cells.type.unit]
            times, limit = ticks * scale, _FURTHEST // scale
            times[(ticks <= -limit) | (ticks >= limit)] = NO_TIME
            return times
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._table.numbers(cells)[0].astype(np.float64) - self._zero
            values = values if self.has_dates else self._undo_overflow(values)
            is_valid = np.abs(values * self._unit) < _FURTHEST
        values = np.where(is_valid, values, 0)
        whole = np.floor(values)
        times = whole.astype(np.int64) * int(self._unit)
        times += np.rint((values - whole) * self._unit + whole * (self._unit % 1)).astype(np.int64)
        if self.has_dates:  # a float holds a date to about a microsecond; the rest is noise
            times = (times + 500) // 1000 * 1000
        return np.where(is_valid, times, NO_TIME)

    def _unwrap(self, times: np.ndarray, period: int) -> np.ndarray:
        """Add a day each time that the times of day pass midnight."""
        times, is_valid = times.copy(), times != NO_TIME
        if len(valid := times[is_valid]):
            steps = np.diff(valid, prepend=valid[0] if self._last == NO_TIME else self._last)
            turns = (steps < -period // 2).astype(int) - (steps > period - 2 * SECOND)
            wrapped = self._wrapped + np.cumsum(turns) * period
            times[is_valid] += wrapped
            self._last, self._wrapped = valid[-1], wrapped[-1]
        return times

    def _undo_overflow(self, counts: np.ndarray) -> np.ndarray:
        """Keep the time rising when a counter of 16, 24, 31 or 32 bits returns to zero."""
        if not len(rows := np.flatnonzero(np.isfinite(counts))):
            return counts
        steps = np.diff(counts[rows], prepend=self._last_count)
        self._last_count, carries = counts[rows[-1]], np.zeros(len(rows))
        for row in np.flatnonzero(np.abs(steps) > 0.9 * _COUNTER_SIZES[0]):
            for size in _COUNTER_SIZES:
                # One that is late across the overflow steps forward by as much, which undoes it.
                is_whole_turn = 0 < size - abs(steps[row]) < 0.02 * size
                if is_whole_turn and max(counts[rows[row]], counts[rows[row]] - steps[row]) < size:
                    carries[row] = -np.sign(steps[row]) * size
        carried = self._carried + np.cumsum(carries)
        self._carried = carried[-1]
        counts[rows] += carried
        return counts

    def _interpret_numbers(self, values: np.ndarray, options: Options) -> None:
        name = self._table.names[self._columns[0]]
        typical = float(np.median(values)) if len(values) else math.nan
        profile, steps = self._table.profile, _usual_steps(values)
        rate = options.sample_rate or profile.rate
        _check_digits(self._cells.head, values)
        unit: str | float
        if options.time_format in NANOSECONDS:
            unit, self.basis = str(options.time_format), "the time format option"
        elif profile.tick and self._columns == profile.times:
            unit, self.basis = profile.tick, f"the layout of {profile.vendor}"
        else:
            unit, self.basis = _infer_unit(name, typical, steps, rate)
            self.is_guess = self.basis == _BY_RATE and not rate and unit != "s"
        self._unit = NANOSECONDS[unit] if isinstance(unit, str) else round(unit * SECOND, 6)
        self._zero, self._is_in_days = _DAY_ZEROS.get(str(unit), 0), unit in _DAY_ZEROS
        self.has_dates = self._zero > 0 or _is_unix(typical, self._unit)
        # Some exports count a device's local time as though it were Unix time.
        if self.has_dates and unit not in _DAY_ZEROS and options.device_timezone is None:
            self._zone = UTC


def parse_start(text: str, date_order: str | None, options: Options) -> pd.Timestamp:
    """Parse the start that a header states."""
    if re.fullmatch(r"\d{10}([.,]\d*)?", text):
        return pd.Timestamp(round(float(text.replace(",", ".")) * 1e6) * 1000, tz=UTC)
    cells = pa.array([text])
    order = options.time_format if (options.time_format or "").endswith("first") else None
    parser = TextTimes(cells, order, date_order, options.device_timezone or options.timezone)
    parser.settle_order(cells)
    parser.require_order()
    if (time := parser.parse(cells)[0]) == NO_TIME or not parser.has_dates:
        return pd.NaT
    return pd.Timestamp(int(time), tz=parser.zone)


def _check_digits(cells: pa.Array, values: np.ndarray) -> None:
    """Refuse Unix times that a spreadsheet has rounded, to such as 1.71041E+12."""
    if len(values) < 20 or len(np.unique(values)) > len(values) / 10:
        return
    for unit in _UNIT_NAMES:
        if _is_unix(values[0], NANOSECONDS[unit]):
            written = str(cells.drop_null()[0]).strip()
            # Written out in full, they could be stamps of whole minutes unless they are very round.
            step = 100 if "E+" in written else 10_000
            if not (values / (SECOND // NANOSECONDS[unit]) % step).any():
                raise ReadError(
                    f"The times have lost their last digits, as in {written!r}, which happens when "
                    "a spreadsheet saves them. Use the original file, or set the time column "
                    "option to 'none' and give the sample rate and start options."
                )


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


def _is_unix(value: float, nanoseconds: float) -> bool:
    return _UNIX_SECONDS[0] < value * nanoseconds / SECOND < _UNIX_SECONDS[1]


def _infer_unit(
    name: str, typical: float, steps: list[float], stated_rate: float | None
) -> tuple[str | float, str]:
    """Return the name of a unit or its seconds, and what showed it."""
    units = list(_UNIT_NAMES)
    parts = [*words(name), *re.findall(r"[(\[]\s*(\w+)", name.lower())]
    named = [unit for unit in units if any(re.fullmatch(_UNIT_NAMES[unit], p) for p in parts)]
    dated = [unit for unit in units if _is_unix(typical, NANOSECONDS[unit])]
    if not steps:
        return (dated or named or ["s"])[0], "a guess"
    step = steps[0]
    if step < 1 / 86_400:  # no sensor is this fast in seconds, so these are days
        known = (
            u
            for u, zero in _DAY_ZEROS.items()
            if _UNIX_DAYS[0] < typical - zero < _UNIX_DAYS[1] + 12_000 * (zero > 0)
        )
        return next(known, "days"), "their size"
    if stated_rate and not dated + named:
        sizes = [*(NANOSECONDS[unit] / SECOND for unit in units), *_ODD_TICKS]
        tick = min(sizes, key=lambda size: abs(math.log(size * step * stated_rate)))
        if abs(tick * step * stated_rate - 1) < 0.05:
            return tick, "the stated rate"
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
            bases = dict.fromkeys(dated, "their size") | dict.fromkeys(named, "the column's name")
            return candidates[0], bases.get(candidates[0], _BY_RATE)
    raise ReadError(
        f"The unit of the time column {name!r} is ambiguous: it rises by {step:.4g} a row. If it "
        "only numbers the rows, set the time column option to 'none' and give the sample rate "
        "option. Otherwise set the time format option to s, ms, us or ns."
    )
