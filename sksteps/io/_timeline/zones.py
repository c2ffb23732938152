"""Time zones: that of the device's clock, and that of the place where it was worn."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import chain
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from .._common.errors import ReadError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d{1,2})(?::?([0-5]\d))?(?::00)?", re.IGNORECASE)
_COMMON_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
)
# Hours east of UTC. CST, IST, AST and others that stand for several zones are left out.
_ABBREVIATIONS = {
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "HST": -10},
    **{"AKDT": -8, "AKST": -9, "ADT": -3, "BRT": -3, "WAT": 1, "SAST": 2, "EAT": 3, "MSK": 3},
    **{"HKT": 8, "SGT": 8, "AWST": 8, "JST": 9, "KST": 9, "ACST": 9.5, "ACDT": 10.5},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}


def parse_offset(text: str) -> tzinfo | None:
    """Read an offset from UTC such as '-04:00:00', 'GMT +01' or 'Z'."""
    if text.strip().upper() in ("Z", "UTC", "GMT"):
        return UTC
    if (match := _OFFSET.fullmatch(text.strip())) is None or int(match[2]) > 14:
        return None
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)


def offset_of_name(name: str, wall_time: datetime, known: tzinfo | None) -> timedelta | None:
    """Return the offset that a zone's name or abbreviation stands for, if it is unambiguous."""
    if "/" in name:
        with suppress(KeyError, ValueError, OSError):
            return wall_time.replace(tzinfo=ZoneInfo(name)).utcoffset()
        return None
    for fold in (0, 1) if known else ():
        if (local := wall_time.replace(tzinfo=known, fold=fold)).tzname() == name:
            return local.utcoffset()
    return timedelta(hours=_ABBREVIATIONS[name]) if name in _ABBREVIATIONS else None


def zone_in_name(name: str) -> tzinfo | None:
    """Return the zone that a column's name states, as in 'timestamp (-0500)' or 'time_utc'."""
    if found := re.search(r"(?i)(?:utc|gmt|[(\[ ]) ?([+−-]\d\d?(?::?\d\d)?)(?![\w.])", name):
        return parse_offset(found[1].replace("−", "-"))
    for word in re.findall(r"[A-Za-z]+(?:/[A-Za-z_-]+)*", name):
        if word.lower() in ("utc", "gmt"):
            return UTC
        if word in _ABBREVIATIONS:
            return timezone(timedelta(hours=_ABBREVIATIONS[word]))
        if "/" in word and word in available_timezones():
            return ZoneInfo(word)
    return None


def parse_zone(zone: str | tzinfo) -> tzinfo:
    """Read a zone's name or a fixed offset."""
    if isinstance(zone, tzinfo):
        name = getattr(zone, "zone", None)  # pytz zones do not work with datetime.replace
        return ZoneInfo(name) if name else zone
    if offset := parse_offset(str(zone)):
        return offset
    try:
        return ZoneInfo(str(zone))
    except (KeyError, ValueError, OSError):
        for name in available_timezones():
            if name.lower() == str(zone).lower():
                return ZoneInfo(name)
    raise ReadError(
        f"There is no time zone {zone!r}. Give a name such as 'Europe/London' or an offset such "
        "as '+01:00'."
    )


def offset_at(wall_time: pd.Timestamp, zone: tzinfo, *, fold: int = 0) -> timedelta:
    """Return the zone's offset when its clocks show a time; `fold` picks in a repeated hour."""
    local = wall_time.to_pydatetime(warn=False).replace(tzinfo=zone, fold=fold)
    return local.utcoffset() or timedelta()


def localize(wall_time: pd.Timestamp, zone: tzinfo) -> pd.Timestamp:
    """Attach a zone to a time, even one that a change of the clocks skips or repeats."""
    return (wall_time - offset_at(wall_time, zone)).tz_localize(UTC).tz_convert(zone)


def zone_with_offsets(moments: Sequence[datetime]) -> tzinfo | None:
    """Find a zone whose clocks agree with each of these times, or else return the first's."""
    own = dict.fromkeys(moment.tzinfo for moment in moments)
    names = (*_COMMON_ZONES, *sorted(available_timezones())) if len(own) > 1 else ()
    for zone in chain(own, map(ZoneInfo, names)):
        if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in moments):
            return zone
    return next(iter(own), None)


def is_repeated(wall_time: pd.Timestamp, zone: tzinfo) -> bool:
    """Say whether the zone's clocks show this time twice, as when summer time ends."""
    return offset_at(wall_time, zone) > offset_at(wall_time, zone, fold=1)
