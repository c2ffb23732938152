"""Parse stamps written as text, in any usual spelling, without guessing the order of a date."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser as dateutil_parser

from .._common.errors import Doubt, ReadError
from .._options import DATE_ORDERS
from .._timeline.stamps import SECOND
from .._timeline.zones import offset_of_name, parse_offset, parse_zone, zone_with_offsets

NO_TIME = np.iinfo(np.int64).min
EXCEL_1970 = 25_569  # spreadsheets count days from the end of 1899
# From 2005 to next year. An accelerometer's date outside these is not written year first.
_RECENT_DAYS = (12_784, (date.today() - date(1970, 1, 1)).days + 366)
_FRACTION = r"^(?P<whole>.*?\d[:.]\d\d?[:.]\d\d?)[.,:_](?P<digits>\d{1,9})\d*(?P<rest>[^.:\d].*)?$"
_STAMP = re.compile(
    r"(?P<date>.*?)(?:^|[\sT_,-]+)(?P<h>\d\d?)(?:[:.](?P<m>\d\d?))(?:[:.](?P<s>\d\d?))?"
    r"\s*(?P<half>[ap]\.?\s?m\.?)?\s*(?P<zone>Z|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?|UTC|GMT)?"
    r"\s*(?:[\[(]?(?P<name>[a-z][\w/+ -]+)[\])]?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(?<=\d{8})T(\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"^(\D+ \d\d?) (\d\d?:.*) (\d{4})$")  # Thu Mar 14 10:00:00 EDT 2024
_ZONED = r"(?i)[:T]\d\d.*(Z|[+-]\d\d?(:?\d\d)?|[\])]|[a-z]{3})( \d{4})?$"
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_MINUTES_AND_SECONDS = r"^(\d\d?:\d\d[.,]\d+)$"  # how Excel shows, and then saves, a stamp


class TextTimes:
    """Turns text into nanoseconds since 1970, or since midnight where there is no date.

    Attributes
    ----------
    has_dates : bool
    period : int or None
        The nanoseconds after which times without a date start again from zero.
    zoned_times : list of datetime
        Enough stamps with their offsets to tell their zone.
    """

    def __init__(
        self,
        sample: pa.Array,
        time_format: str | None,
        date_order: str | None,
        known_zone: tzinfo | None = None,
    ) -> None:
        self._known_zone = known_zone  # tells what an abbreviation such as CST stands for
        self._pattern = time_format if time_format and "%" in time_format else None
        self.date_order = time_format if time_format in DATE_ORDERS else date_order
        self._is_order_stated = self.date_order is not None
        self._dates: list[str] = []
        self._zone_name: str | None = None
        self.zoned_times: list[datetime] = []
        sample = pc.utf8_trim_whitespace(sample)
        self._lacks_hours = _mostly(sample, _MINUTES_AND_SECONDS) and not self._pattern
        if self._pattern:
            self.has_dates = bool(re.search("%[Yyxc]", self._pattern))
            self._has_zone = bool(re.search("%[zZ]", self._pattern))
        else:
            self.has_dates = not _mostly(sample, r"^(0 days )?\d+:")
            self._has_zone = _mostly(sample, _ZONED)
        self._fraction_width = 0
        if not self._pattern:
            self._fraction_width = _width_if_unpadded(sample)
        self.period = None if self.has_dates else (3600 if self._lacks_hours else 86_400) * SECOND

    @property
    def zone(self) -> tzinfo | None:
        """The zone that the stamps so far carry, if they do."""
        if self._zone_name:
            return parse_zone(self._zone_name)
        return zone_with_offsets(self.zoned_times) or (UTC if self._has_zone else None)

    def settle_order(self, cells: pa.Array) -> bool:
        """Look at more stamps, and say whether the order of day and month is now known."""
        if self.date_order or self._pattern:
            return True
        found = pc.extract_regex(
            cells, rf"^\D*?(?P<date>{_NUMERIC_DATE.pattern.replace('(', '(?:')})\b"
        )
        texts = pc.unique(found.drop_null().field("date")).to_pylist()
        self._dates += [text for text in texts if text not in self._dates][:1000]
        if not self._dates:
            return True
        self.date_order = likelier_order(self._dates)
        if self.date_order is None and "." in self._dates[0]:
            self.date_order = "day-first"  # nobody writes the month first with points
        return self.date_order is not None

    def require_order(self) -> None:
        """Refuse dates that read differently with the day, the month or the year first."""
        if self._is_year_in_doubt():
            raise Doubt("time_format").error(
                f"The date {self._dates[0]} is ambiguous, as its year has two digits and could "
                "come first. Set the time format option to 'year-first', 'day-first' or "
                "'month-first'."
            )
        for text in self._dates if self.date_order is None else ():
            if _parse_date(text, "day-first") != _parse_date(text, "month-first"):
                raise Doubt("time_format", self._dates).error(
                    f"The date {text} is ambiguous, as the day or the month could come first. Set "
                    "the time format option to 'day-first' or 'month-first'."
                )

    def _is_year_in_doubt(self) -> bool:
        """Say whether dates such as 24-03-14 fit at least as well with the year first."""
        if self._is_order_stated or not self._dates or "." in self._dates[0]:
            return False
        days = [_parse_date(text, "year-first") for text in self._dates]
        usual = _implausibility(self._dates, self.date_order or "day-first")
        is_recent = all(day is not None and _RECENT_DAYS[0] < day < _RECENT_DAYS[1] for day in days)
        return is_recent and _implausibility(self._dates, "year-first") <= usual

    def is_plain_iso(self, cells: pa.Array) -> bool:
        """Say whether these are ISO 8601 times without a zone, which Arrow parses by itself."""
        is_iso = pc.match_substring_regex(cells, r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?$")
        return not (self._pattern or self._fraction_width) and pc.all(is_iso).as_py()

    def parse(self, cells: pa.Array) -> np.ndarray:
        """Return the nanoseconds of each stamp, with NO_TIME where it cannot be read."""
        if self._pattern:
            times = self._parse_by_pattern(pc.utf8_trim_whitespace(cells))
        elif self._fraction_width:
            times = self._parse_freely(pc.utf8_trim_whitespace(pc.fill_null(cells, "")))
        else:
            try:
                kind = pa.timestamp("ns", "UTC" if self._has_zone else None)
                cells[:1].cast(kind)  # failing costs pyarrow more per row than succeeding
                times = pc.fill_null(cells.cast(kind).cast(pa.int64()), NO_TIME).to_numpy()
            except pa.ArrowInvalid:
                times = self._parse_freely(pc.utf8_trim_whitespace(pc.fill_null(cells, "")))
        if self._has_zone and len(cells):
            self._note_offsets(cells, times)
        return times

    def _parse_by_pattern(self, cells: pa.Array) -> np.ndarray:
        try:
            parsed = pd.to_datetime(
                cells.to_pandas(), format=self._pattern, errors="coerce", utc=True
            )
        except (ValueError, re.error) as error:
            raise ReadError(f"The time format option is not a valid pattern: {error}") from error
        return pd.DatetimeIndex(parsed).as_unit("ns").to_numpy(dtype="M8[ns]").view(np.int64)

    def _parse_freely(self, cells: pa.Array) -> np.ndarray:
        """Parse each distinct second once, since many rows share it, and add the fractions."""
        if self._lacks_hours:
            cells = pc.replace_substring_regex(cells, _MINUTES_AND_SECONDS, r"0:\1")
        seconds, digits = (part.dictionary_encode() for part in _split_fractions(cells))
        whole = np.array([self._parse_second(text) for text in seconds.dictionary.to_pylist()])
        fractions = _nanoseconds(digits.dictionary, self._fraction_width)
        times = whole.astype(np.int64)[seconds.indices.to_numpy()]
        return np.where(times == NO_TIME, NO_TIME, times + fractions[digits.indices.to_numpy()])

    def _parse_second(self, text: str) -> int:
        text = _COMPACT.sub(r" \1:\2:\3", text)
        if len(text) > 100:
            return NO_TIME
        if (match := _match_stamp(text)) is None or bool(
            match["zone"] or match["name"]
        ) != self._has_zone:
            return NO_TIME
        hour, minute, second = int(match["h"]), int(match["m"]), int(match["s"] or 0)
        if hour > (12 if match["half"] else 24 if self.has_dates else 99):
            return NO_TIME
        if match["half"]:
            hour = hour % 12 + (12 if match["half"][0] in "pP" else 0)
        if self.has_dates:
            day = _parse_date(match["date"], self.date_order)
        else:
            elapsed = re.fullmatch(r"(\d{1,4}) days?|", match["date"]) if ":" in text else None
            day = int(elapsed[1] or 0) if elapsed else None
        if day is None or minute > 59 or second > 60:
            return NO_TIME
        wall = ((day * 24 + hour) * 60 + minute) * 60 + second
        return (
            NO_TIME if (offset := self._offset(match, wall)) is None else (wall - offset) * SECOND
        )

    def _offset(self, match: re.Match[str], wall_seconds: float) -> int | None:
        """Return the seconds by which a stamp is ahead of UTC."""
        if match["zone"] or not match["name"]:
            return _offset_seconds(match["zone"] or "Z")
        wall_time = datetime(1970, 1, 1) + timedelta(seconds=wall_seconds)
        offset = offset_of_name(match["name"].strip(), wall_time, self._known_zone)
        if offset is None and not self.zoned_times and re.fullmatch("[A-Z]{3,5}", match["name"]):
            raise ReadError(
                f"The times end in {match['name']}, which stands for several zones or for none. "
                "Set the time zone option to the place, such as 'America/Chicago'."
            )
        return None if offset is None else int(offset.total_seconds())

    def _note_offsets(self, cells: pa.Array, times: np.ndarray) -> None:
        rows = np.flatnonzero(times != NO_TIME)
        for row in rows[:: len(rows) // 50 + 1].tolist() + rows[-1:].tolist():
            text = cells[row].as_py().strip()
            if self._pattern:
                offset = pd.to_datetime(text, format=self._pattern).utcoffset().total_seconds()
            else:
                text = _split_fractions(pa.array([text]))[0][0].as_py()
                match = _match_stamp(_COMPACT.sub(r" \1:\2:\3", text))
                offset = (match and self._offset(match, times[row] / SECOND)) or 0
                if match and "/" in (match["name"] or ""):
                    self._zone_name = self._zone_name or match["name"]
            zone = timezone(timedelta(seconds=offset))
            moment = datetime.fromtimestamp(times[row] / SECOND, zone)
            # Of a run with one offset, the first and last stamps say all there is to know.
            if [other.utcoffset() for other in self.zoned_times[-2:]] == [moment.utcoffset()] * 2:
                self.zoned_times.pop()
            self.zoned_times.append(moment)


def _match_stamp(text: str) -> re.Match[str] | None:
    text = _YEAR_LAST.sub(r"\1 \3 \2", text)
    return _STAMP.fullmatch(text) or _STAMP.fullmatch(f"{text} 0:00")  # spreadsheets omit midnight


def _refuse_zone(name: str | None, offset: int | None) -> None:
    if name or offset:
        raise ValueError("a date holds a zone")


def _nanoseconds(digits: pa.Array, width: int) -> np.ndarray:
    """Read the digits after the second, which have lost their leading zeros if `width` is set."""
    return pc.utf8_rpad(pc.utf8_lpad(digits, width, "0"), 9, "0").cast(pa.int64()).to_numpy()


def _width_if_unpadded(sample: pa.Array) -> int:
    """Return 3 or 6 if the stamps count milli- or microseconds without zeros in front, else 0.

    Then 10:00:00:20 is 20 ms past the second. It shows in that only so do the stamps rise.
    """
    if not len(sample := sample.drop_null()):
        return 0
    seconds, digits = _split_fractions(sample)
    longest = pc.max(pc.utf8_length(digits)).as_py()
    is_same = pc.equal(seconds[1:], seconds[:-1]).to_numpy(zero_copy_only=False)
    width = 3 if longest <= 3 else 6
    usual, unpadded = (
        np.count_nonzero(np.diff(_nanoseconds(digits, n))[is_same] < 0) for n in (0, width)
    )
    return width if usual > 2 * unpadded else 0


def _mostly(cells: pa.Array, pattern: str) -> bool:
    return 2 * (pc.sum(pc.match_substring_regex(cells, pattern)).as_py() or 0) > len(cells)


def _split_fractions(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Return each stamp without its fraction of a second, and the digits of that fraction."""
    match = (
        re.fullmatch(r".*\d:\d\d:\d\d([.,:])(\d{1,9})", cells[0].as_py()) if len(cells) else None
    )
    if match:  # fractions of one width can be sliced off, which is far faster than matching
        raw, width = cells.cast(pa.binary()), len(match[2]) + 1
        is_even = pc.min_max(pc.binary_length(raw))
        tails = pc.binary_slice(raw, -width, 1000)
        tail = rf"^[{match[1]}]\d{{{width - 1}}}$"
        if (
            is_even["min"] == is_even["max"]
            and pc.all(pc.match_substring_regex(tails.unique(), tail)).as_py()
        ):
            parts = pc.binary_slice(raw, 0, -width), pc.binary_slice(tails, 1, width)
            return parts[0].cast(pa.string()), parts[1].cast(pa.string())
    cells = pc.replace_substring_regex(cells, r"^(\d{8})T(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4")
    found = pc.extract_regex(cells, _FRACTION)
    whole, digits, rest = found.flatten()
    return pc.coalesce(pc.binary_join_element_wise(whole, rest, ""), cells), pc.fill_null(
        digits, "0"
    )


@lru_cache(maxsize=64)
def _offset_seconds(text: str) -> int | None:
    zone = parse_offset(text)
    return None if zone is None else int((zone.utcoffset(None) or timedelta()).total_seconds())


@lru_cache(maxsize=4096)
def _parse_date(text: str, order: str | None) -> int | None:
    """Return the days since 1970, or None unless the text gives a year, a month and a day."""
    with suppress(ValueError, OverflowError, TypeError):
        if match := _NUMERIC_DATE.fullmatch(text):
            day, month = int(match[1]), int(match[3])
            if order == "month-first":
                day, month = month, day
            year = int(match[4])
            if order == "year-first":
                year, day = day, year
            parsed = date(year if year > 99 else year + (2000 if year < 70 else 1900), month, day)
        elif re.fullmatch(r"\d{5}", text):
            return int(text) - EXCEL_1970
        else:
            # A part that the text lacks comes from the default, and so differs. That must be
            # true of the hour and of nothing in the date, or part of the text would be dropped.
            first, second = (
                dateutil_parser.parse(text, default=datetime(n, n, n, n), tzinfos=_refuse_zone)
                for n in (1, 3)
            )
            if first.date() != second.date() or first.hour == second.hour:
                return None
            parsed = first.date()
        if 1900 <= parsed.year < 2200:
            return (parsed - date(1970, 1, 1)).days
    return None


def likelier_order(dates: list[str], *, is_sorted: bool = True) -> str | None:
    """Return "day-first" or "month-first", if these dates make more sense in one of them."""
    costs = {order: _implausibility(dates, order, is_sorted=is_sorted) for order in DATE_ORDERS[:2]}
    return min(costs, key=costs.__getitem__) if len(set(costs.values())) > 1 else None


def _implausibility(dates: list[str], order: str, *, is_sorted: bool = True) -> tuple[int, int]:
    """Count the impossible dates, and then the dates that are not a day after the one before."""
    days = [_parse_date(text, order) for text in dates]
    valid = [day for day in days if day is not None]
    valid = valid if is_sorted else sorted(set(valid))
    return len(days) - len(valid), sum(abs(b - a) != 1 for a, b in pairwise(valid))
