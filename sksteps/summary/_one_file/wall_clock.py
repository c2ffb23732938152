"""From seconds and minutes of a recording to the calendar."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...io._timeline.zones import localize

MINUTES_PER_DAY = 1440
_LONGEST_CHANGE = 120  # minutes by which clocks go back


@dataclass(frozen=True)
class WallClock:
    """A recording's start. One that has none is treated as if it began at midnight.

    Minutes are numbered from the one that holds the start. They are all 60 s long, whatever the
    wall clock does.
    """

    start: pd.Timestamp | None
    day_start: int = 0  # minutes after midnight

    @cached_property
    def lead(self) -> float:
        """Seconds from the beginning of minute 0 to the start."""
        return 0.0 if self.start is None else self.start.value % 60_000_000_000 / 1e9

    @property
    def timezone(self) -> str | None:
        """The zone's name, such as ``Europe/London`` or ``UTC+01:00``."""
        if self.start is None or (zone := self.start.tz) is None:
            return None
        name = getattr(zone, "key", None) or getattr(zone, "zone", None)
        return name or str(datetime.timezone(self.start.utcoffset()))

    def minute_of(self, elapsed: np.ndarray) -> np.ndarray:
        """Return the number of the minute that holds each time."""
        return (np.round(elapsed + self.lead, 6) // 60).astype(np.int64)

    def elapsed_at(self, minutes: np.ndarray) -> np.ndarray:
        """Return the seconds from the start at which each minute begins."""
        return 60.0 * minutes - self.lead

    def times(self, elapsed: np.ndarray) -> pd.DatetimeIndex:
        """Return dates and times to the millisecond, which are NaT if the start is unknown."""
        if self.start is None:
            return pd.DatetimeIndex(np.full(len(elapsed), "NaT", dtype="datetime64[ns]"))
        minute_zero = self.start.value - self.start.value % 60_000_000_000
        milliseconds = np.round((elapsed + self.lead) * 1000).astype(np.int64)
        times = pd.DatetimeIndex((minute_zero + milliseconds * 1_000_000).view("datetime64[ns]"))
        return times.tz_localize("UTC").tz_convert(self.timezone) if self.timezone else times

    def spell(self, elapsed: np.ndarray) -> list[str | None]:
        """Return the times in ISO 8601, or None if the start is unknown."""
        return [None if time is pd.NaT else time.isoformat() for time in self.times(elapsed)]

    def elapsed_of(self, moment: pd.Timestamp | float, name: str) -> float:
        """Turn a local time into seconds from the start. `name` says where it was given."""
        if not isinstance(moment, pd.Timestamp):
            return moment
        if self.start is None:
            raise ValueError(
                f"The recording has no dates, so {name} must be in seconds from its first sample."
            )
        if moment.tz is not None and self.start.tz is None:
            raise ValueError(
                f"The recording has no time zone, but {name} has one: {moment}. Leave it out, or "
                "set the time zone option."
            )
        if moment.tz is None and self.start.tz is not None:
            moment = localize(moment, self.start.tz)
        return (moment.value - self.start.value) / 1e9

    def wall_minutes(self, minutes: np.ndarray) -> np.ndarray:
        """Return what the wall clock shows, in minutes since a midnight."""
        if self.start is None:
            return minutes
        wall = self.times(self.elapsed_at(minutes)).tz_localize(None)
        return wall.to_numpy().astype("datetime64[m]").astype(np.int64)

    def dates(self, minutes: np.ndarray) -> np.ndarray:
        """Return the date on which each minute's day began, in days since 1970."""
        # A day that starts within a repeated hour starts the first time that the clock shows it.
        shown = self.wall_minutes(minutes)
        latest = shown.copy()
        for index in np.flatnonzero(
            shown < self.wall_minutes(minutes - _LONGEST_CHANGE) + _LONGEST_CHANGE
        ):
            latest[index] = self.wall_minutes(minutes[index] - np.arange(_LONGEST_CHANGE)).max()
        return (latest - self.day_start) // MINUTES_PER_DAY
