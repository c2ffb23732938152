"""The options that name times of day."""

import datetime
import re
from collections.abc import Mapping
from typing import Any


def check_time(value: Any, name: str) -> str:
    """Return a time of day as HH:MM."""
    text = str(value).strip() if isinstance(value, str | datetime.time) else ""
    match = re.fullmatch(r"(\d?\d):([0-5]\d)(?::00)?", text)
    if not match or 60 * int(match[1]) + int(match[2]) > 1440:
        raise ValueError(f"{name} takes a time on the 24-hour clock, as in 04:00, not {value!r}.")
    return f"{int(match[1]) % 24:02}:{match[2]}"


def minute_of_day(time: str) -> int:
    """Return the minutes from midnight to HH:MM."""
    return 60 * int(time[:2]) + int(time[3:])


def check_day_parts(parts: Any) -> dict[str, str]:
    """Return each named part of the day as HH:MM-HH:MM."""
    if not isinstance(parts, Mapping | None):
        raise TypeError("day_parts takes a dict, as in {'school': '08:30-15:00'}.")
    checked = {}
    for name, span in (parts or {}).items():
        if not re.fullmatch(r"[^\W\d]\w{0,39}", str(name)):
            raise ValueError(
                f"A part of the day names columns, so {name!r} must be a word of letters, digits "
                "and underscores, such as after_school."
            )
        ends = re.split("[-–]", span) if isinstance(span, str) else span
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise ValueError(f"The part {name} takes two times, as in 08:30-15:00, not {span!r}.")
        checked[name] = "-".join(check_time(end, f"The part {name}") for end in ends)
    return checked
