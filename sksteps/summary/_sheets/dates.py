"""Starts and ends, as people type them and as spreadsheets save them."""

import re
from datetime import datetime
from typing import Any

import pandas as pd
from dateutil import parser

from .._one_file.settings import Settings, with_whole_day

_NUMERIC = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?")  # days, where a cell has lost its format
_SERIAL_ZERO = pd.Timestamp("1899-12-30")
_SECONDS = re.compile(r"(\d+(?:\.\d*)?) ?s")  # from the first sample
_FRACTION = re.compile(r"0([.,]\d+)?")  # of a day, where a time has lost its format
_EDGES = ("start", "end")
_DATED = (*_EDGES, "start_time", "end_time", "date")
# Whatever differs between readings with these two defaults was not in the cell.
_DEFAULTS = (datetime(2000, 1, 1, 0), datetime(2004, 3, 2, 1))


def parse_dates(rows: dict[int, dict[str, Any]], settings: Settings) -> dict[int, dict[str, Any]]:
    """Turn each row's start and end into times. A date alone includes the whole of its day.

    The time of day may have a column of its own, and one date may serve both ends.
    """
    texts = [row[name] for row in rows.values() for name in _DATED if name in row]
    day_first = _is_day_first(texts, settings.read_options.get("time_format"))
    parsed = {}
    for line, row in rows.items():
        try:
            edges = _edges_of(row, day_first, settings.day_start)
        except ValueError as error:
            raise ValueError(f"Line {line}: {error}") from error
        parsed[line] = {name: row[name] for name in row if name not in _DATED} | edges
    return parsed


def _edges_of(row: dict[str, str], day_first: bool, day_start: str) -> dict[str, Any]:
    edges: dict[str, Any] = {}
    for name in _EDGES:
        cells = [row[key] for key in (name, f"{name}_time") if key in row]
        if "date" in row and len(cells) < 2 and not any(map(_names_a_date, cells)):
            cells.insert(0, row["date"])
        if len(cells) == 1 and (seconds := _SECONDS.fullmatch(cells[0])):
            edges[name] = float(seconds[1])
        elif cells:
            edges[name] = _moment(name, cells, day_first, day_start)
    if len(edges) == 2 and type(edges["start"]) is type(edges["end"]):
        start, end = edges.values()
        if isinstance(start, pd.Timestamp) and None in (start.tz, end.tz):
            start, end = start.tz_localize(None), end.tz_localize(None)
        if "date" in row and end < start and end.date() == start.date():  # it passes midnight
            edges["end"] += pd.Timedelta(days=1)
        elif end <= start:
            raise ValueError("The end is not after the start. Check both dates.")
    return edges


def _moment(name: str, cells: list[str], day_first: bool, day_start: str) -> pd.Timestamp:
    """Read a date, or a date and then a time of day."""
    try:
        time, has_time = _parse(cells[0], day_first)
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"The {name}, {cells[0]!r}, is not a whole date. Write it as in 2024-03-14 or "
            "2024-03-14 09:30."
        ) from error
    if len(cells) == 1:
        return time if has_time else with_whole_day(time.date(), name, day_start)
    if (of_day := _time_of_day(cells[1])) is None:
        raise ValueError(f"The {name} time, {cells[1]!r}, is not a time. Write it as in 09:30.")
    if time not in (time.normalize(), time.normalize() + of_day):
        raise ValueError(f"The {name} has two times, {cells[0]!r} and {cells[1]!r}. Keep one.")
    return time.normalize() + of_day


def _names_a_date(text: str) -> bool:
    return _time_of_day(text) is None


def _time_of_day(text: str) -> pd.Timedelta | None:
    """Return the time from midnight, or None unless the cell holds only a time of day."""
    if _FRACTION.fullmatch(text):
        return pd.Timedelta(days=float(text.replace(",", "."))).round("s")
    if text in ("24:00", "24:00:00"):
        return pd.Timedelta(days=1)
    try:
        times = [parser.parse(text, default=day, tzinfos=_offset_only) for day in _DEFAULTS]
    except (ValueError, OverflowError):
        return None
    is_time = [time.date() for time in times] == [day.date() for day in _DEFAULTS]
    if not is_time or times[0].hour != times[1].hour or times[0].tzinfo:
        return None
    return pd.Timedelta(times[0] - _DEFAULTS[0])


def _is_day_first(texts: list[str], time_format: str | None) -> bool:
    """Take the order of day and month from the whole table, and refuse to guess it."""
    dates = [match for text in texts if (match := _NUMERIC.match(text))]
    day_first = next((date[0] for date in dates if int(date[1]) > 12 or date[2] == "."), None)
    month_first = next((date[0] for date in dates if int(date[3]) > 12), None)
    if day_first and month_first:
        raise ValueError(
            f"{day_first} has the day first and {month_first} the month. Write every date as in "
            "2024-03-14."
        )
    if day_first or month_first:
        return bool(day_first)
    doubtful = next((date[0] for date in dates if int(date[1]) != int(date[3])), None)
    if doubtful and time_format not in ("day-first", "month-first"):
        raise ValueError(
            f"In {doubtful} the day or the month could come first. Write the dates as in "
            "2024-03-14, or set the time format option to day-first or month-first."
        )
    return time_format == "day-first"


def _parse(text: str, day_first: bool) -> tuple[pd.Timestamp, bool]:
    """Return the time, and whether the cell gives the time of day."""
    if serial := _SERIAL.fullmatch(text):
        days = pd.Timedelta(days=float(text.replace(",", ".")))
        return (_SERIAL_ZERO + days).round("s"), bool(serial[1])
    if midnight := re.fullmatch(r"(.+)[ T]24:00(:00)?", text):
        return _parse(midnight[1], day_first)[0] + pd.Timedelta(days=1), True
    text = re.sub(r"(?i)(GMT|UTC) ?(?=[+-])", "", text)  # dateutil takes GMT+1 for an hour west
    # With dayfirst, dateutil would also swap the day and month of 2024-03-04.
    day_first = day_first if _NUMERIC.match(text) else bool(re.match(r"\d\d?\W[^\W\d]", text))
    first, second = (
        parser.parse(text, default=default, dayfirst=day_first, tzinfos=_offset_only)
        for default in _DEFAULTS
    )
    if first.date() != second.date() or not 1990 < first.year < 2100:
        raise ValueError("a part of the date is missing")
    if first.tzinfo is not None:
        return pd.Timestamp(first.isoformat()), True
    return pd.Timestamp(first), first.hour == second.hour


def _offset_only(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise ValueError("a zone belongs in the timezone column")
    return offset
