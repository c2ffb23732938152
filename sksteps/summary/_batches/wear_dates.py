"""The start and end of wear, as people type them and as spreadsheets save them."""

import re
from datetime import datetime

import pandas as pd
from dateutil import parser

_NUMERIC = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?")  # days, where a cell has lost its format
_SERIAL_ZERO = pd.Timestamp("1899-12-30")
# Whatever differs between readings with these two defaults was not in the cell.
_DEFAULTS = (datetime(2000, 1, 1, 0), datetime(2004, 3, 2, 1))


def parse_wear_dates(
    table: pd.DataFrame, time_format: str | None, day_start: pd.Timedelta
) -> pd.DataFrame:
    """Turn the start and end columns into times. A date alone includes the whole of its day."""
    cells = {
        (line, column): text
        for column in table.columns.intersection(["start", "end"])
        for line, text in table[column].dropna().items()
        if text
    }
    day_first, table = _is_day_first(list(cells.values()), time_format), table.copy()
    times = {}
    for (line, column), text in cells.items():
        try:
            time, has_time = _parse(text, day_first)
        except (ValueError, OverflowError) as error:
            raise ValueError(
                f"Line {line}: The {column}, {text!r}, is not a whole date. Write it as in "
                "2024-03-14 or 2024-03-14 09:30."
            ) from error
        if not has_time:
            time += day_start + pd.Timedelta(days=int(column == "end"))
        table.at[line, column] = times[line, column] = time
    for (line, column), end in times.items():
        start = times.get((line, "start"))
        if column == "end" and start and end.tz_localize(None) <= start.tz_localize(None):
            raise ValueError(f"Line {line}: The end is not after the start. Check both dates.")
    return table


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
