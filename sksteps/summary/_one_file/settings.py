"""Everything but the input and the model that decides a result."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple, Self

import pandas as pd

from ...core._parameters import check_choice, check_confidence, check_count, check_number
from ...core._stillness.nonwear import MIN_DURATION
from ...io._options import READ_OPTIONS, parse_options
from .wall_clock import WallClock

# These differ from person to person, without making their results less comparable.
PERSONAL = (*READ_OPTIONS, "participant", "id_from_header", "placement", "exclude")

CONTINUOUS, WAKING = "continuous", "waking"  # the protocols of wear
WAKING_DAY_WEAR = 10 * 3600.0
_DAY_WEAR = {CONTINUOUS: 16 * 3600.0, WAKING: WAKING_DAY_WEAR}
_WAKING_VALID_DAYS = 3  # as many as the 72 hours of continuous wear


class Exclusion(NamedTuple):
    """A row of a diary. Its ends are local times, or seconds from the first sample."""

    start: pd.Timestamp | float
    end: pd.Timestamp | float
    reason: str

    def span_on(self, clock: WallClock) -> list[float]:
        """Return its ends in seconds from a recording's start."""
        return [clock.elapsed_of(moment, "a time in the diary") for moment in self[:2]]

    def describe(self) -> dict[str, Any]:
        """Return it in a form that JSON can hold."""
        return {name: _plain(value) for name, value in self._asdict().items()}


@dataclass(frozen=True)
class Settings:
    """The options of `count_file`, checked."""

    calibrate: bool = True
    min_nonwear: float | None = MIN_DURATION
    min_day_wear: float = _DAY_WEAR[CONTINUOUS]
    min_bout_duration: float = 10.0
    max_bout_pause: float = 3.0
    confidence: float = 0.95
    day_start: str = "00:00"
    day_parts: dict[str, str] = field(default_factory=dict)
    drop_first_day: bool = False
    drop_last_day: bool = False
    join: bool = False
    participant: str | None = None
    id_from_header: bool = False
    protocol: str = CONTINUOUS
    min_valid_days: int | None = None  # None asks for hours of wear instead
    placement: str | tuple[str | None, ...] | None = None  # a pair may have one for each file
    exclude: tuple[Exclusion, ...] = ()  # this person's rows of a diary
    read_options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_options(cls, **options: Any) -> Self:
        """Check keyword options, and set apart those that are for the reader."""
        own = [item.name for item in fields(cls) if item.name != "read_options"]
        if unknown := sorted(set(options) - {*own, *READ_OPTIONS}):
            raise TypeError(
                f"There is no option {unknown[0]!r}. The options are "
                f"{', '.join([*own, *READ_OPTIONS])}."
            )
        values: dict[str, Any] = {name: options.get(name, getattr(cls, name, None)) for name in own}
        check_choice(protocol := values["protocol"], "protocol", tuple(_DAY_WEAR))
        if options.get("min_day_wear") is None:
            values["min_day_wear"] = _DAY_WEAR[protocol]
        if values["min_valid_days"] is not None:
            check_count(values["min_valid_days"], "min_valid_days")
            values["min_valid_days"] = int(values["min_valid_days"])
        elif protocol == WAKING:
            values["min_valid_days"] = _WAKING_VALID_DAYS
        values["placement"] = _check_placement(values["placement"])
        for name in ("calibrate", "drop_first_day", "drop_last_day", "join", "id_from_header"):
            values[name] = bool(values[name])
        values["day_start"] = check_time(values["day_start"], "day_start")
        values["day_parts"] = check_day_parts(values["day_parts"])
        if values["participant"] is not None:
            values["participant"] = str(values["participant"])
        for name in ("min_day_wear", "min_bout_duration"):
            values[name] = check_number(values[name], name, "seconds", allow_zero=True)
        values["max_bout_pause"] = check_number(
            values["max_bout_pause"], "max_bout_pause", "seconds"
        )
        if values["min_nonwear"] is not None:
            values["min_nonwear"] = check_number(values["min_nonwear"], "min_nonwear", "seconds")
        if values["min_day_wear"] > 86_400:
            raise ValueError(
                f"min_day_wear is {values['min_day_wear'] / 3600:g} hours, so no day could be "
                "valid. Give at most 24 hours."
            )
        check_confidence(values["confidence"])
        given = {name: options[name] for name in READ_OPTIONS if options.get(name) is not None}
        parse_options(**given)
        for name in given.keys() & {"start", "end"}:
            given[name] = with_whole_day(given[name], name, values["day_start"])
        return cls(**values, read_options=given)

    def describe(self) -> dict[str, Any]:
        """Return every setting, given or not, in a form that JSON can hold."""
        described = dict(vars(self))
        given = described.pop("read_options")
        described["exclude"] = [row.describe() for row in self.exclude]
        if isinstance(self.placement, tuple):
            described["placement"] = list(self.placement)
        return described | {name: _plain(given.get(name)) for name in READ_OPTIONS}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | pd.Index):
        return [str(item) for item in value]
    if isinstance(value, Real):
        return float(value)
    return None if value is None else str(value)


def _check_placement(placement: Any) -> Any:
    if not isinstance(placement, str | None):
        raise TypeError(
            f"placement takes text, such as 'left wrist' or 'thigh', not {placement!r}."
        )
    return (placement or "").strip() or None


def with_whole_day(moment: Any, name: str, day_start: str) -> Any:
    """Let a date without a time include all its day, as the "start" or as the "end"."""
    if type(moment) is not datetime.date and not (
        isinstance(moment, str) and re.fullmatch(r"\d{4}-\d\d?-\d\d?|\d{8}", moment.strip())
    ):
        return moment
    return pd.Timestamp(moment) + pd.Timedelta(
        days=int(name == "end"), minutes=minute_of_day(day_start)
    )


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
