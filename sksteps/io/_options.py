"""The options of reading, checked and put in one form."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import tzinfo
from numbers import Real
from typing import Any

import pandas as pd

from ..core._units import STANDARD_GRAVITY
from ._common.errors import ReadError
from ._common.limits import RATES
from ._timeline.zones import parse_zone

UNITS_PER_G = {"g": 1.0, "mg": 1000.0, "m/s²": STANDARD_GRAVITY}
NANOSECONDS = {
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
    **dict.fromkeys(("excel", "matlab", "days"), 86_400 * 10**9),
}
DATE_ORDERS = ("day-first", "month-first", "year-first")


@dataclass(frozen=True)
class Options:
    """The arguments of `open_recording`. `units` is the number of units in one g."""

    columns: tuple[str, ...] | None = None
    time_column: str | None = None
    units: float | None = None
    sample_rate: float | None = None
    time_format: str | None = None
    start: pd.Timestamp | float | None = None
    end: pd.Timestamp | float | None = None
    timezone: tzinfo | None = None
    device_timezone: tzinfo | None = None


READ_OPTIONS = tuple(option.name for option in fields(Options))


def parse_options(**given: Any) -> Options:
    """Check the options, given as Python values or as the text of command-line flags."""
    if unknown := sorted(set(given) - set(READ_OPTIONS)):
        raise TypeError(
            f"There is no option {unknown[0]!r}. The options are {', '.join(READ_OPTIONS)}."
        )
    return Options(
        **{name: _PARSERS[name](value) for name, value in given.items() if value is not None}
    )


def find_unit(text: str) -> str | None:
    """Return the key of `UNITS_PER_G` that `text` spells, if any."""
    text = re.sub(r"[\s^*_.·()]", "", text.lower()).replace("²", "2").replace("⁻", "-")
    if text in ("m/s2", "m/s/s", "ms-2", "ms2", "mps2", "mss", "m/sec2"):
        return "m/s²"
    return {"g": "g", "mg": "mg", "millig": "mg", "milli-g": "mg"}.get(text)


def _as_float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _parse_columns(columns: str | Sequence[str | int]) -> tuple[str, ...]:
    names = columns.split(",") if isinstance(columns, str) else columns
    if not hasattr(names, "__len__") or len(names) not in (3, 6) or len(set(names)) < len(names):
        raise ReadError(
            f"The columns option must name three different columns for x, y and z, or six to add "
            f"gravity to user acceleration, not {columns!r}."
        )
    return tuple(str(name).strip() for name in names)


def _parse_units(units: str | float) -> float:
    if unit := find_unit(str(units)):
        return UNITS_PER_G[unit]
    if not 0 < (per_g := _as_float(units)) < math.inf:
        raise ReadError(
            f"The units option must be 'g', 'mg', 'm/s2' or a number of counts per g, not "
            f"{units!r}."
        )
    return per_g


def _parse_rate(rate: float) -> float:
    low, high = RATES
    if not low < _as_float(rate) <= high:
        raise ReadError(
            f"The sample rate option must be within the limits: above {low:g} and at most "
            f"{high:,.0f} Hz, not {rate!r}."
        )
    return float(rate)


def _parse_time_format(time_format: str) -> str:
    names = (*NANOSECONDS, *DATE_ORDERS)
    if (name := str(time_format).lower()) in names:
        return name
    if "%" not in name:
        raise ReadError(
            f"The time format option must be one of {', '.join(names)}, or a pattern such as "
            f"'%d/%m/%Y %H:%M:%S.%f', not {time_format!r}."
        )
    return time_format


def _parse_moment(moment: Any) -> pd.Timestamp | float:
    is_text = isinstance(moment, str)
    if isinstance(moment, Real) or (is_text and re.fullmatch(r"\d{1,7}(\.\d*)?", moment)):
        if 0 <= (seconds := _as_float(moment)) < 1e12:
            return seconds
    elif not is_text or re.match(r"\s*\d{4}(-\d|\d{4})", moment):  # 01/02/2024 is ambiguous
        try:
            if (parsed := pd.Timestamp(moment)) is not pd.NaT:
                return parsed.as_unit("ns")
        except (TypeError, ValueError):
            pass
    raise ReadError(
        f"The start and end options must be times such as '2024-03-01 09:00', or seconds from "
        f"the first sample, not {moment!r}."
    )


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "columns": _parse_columns,
    "time_column": str,
    "units": _parse_units,
    "sample_rate": _parse_rate,
    "time_format": _parse_time_format,
    "start": _parse_moment,
    "end": _parse_moment,
    "timezone": parse_zone,
    "device_timezone": parse_zone,
}
