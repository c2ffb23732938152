"""Minutes, hours, days and bouts, from step times and wear."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...core._spans import covers, seconds_in
from ...io._timeline.even_clock import ranks_within
from .daily_measures import MEASURES, DayData
from .imputation import NO_PAUSES, Pauses, impute, impute_breaks
from .intervals import Intervals
from .schema import TABLES
from .settings import WAKING, Settings, minute_of_day
from .stretches import Stretches
from .wall_clock import MINUTES_PER_DAY, WallClock

LONGEST_LISTED_GAP = 7 * MINUTES_PER_DAY  # a longer gap gets no rows
MOST_DAYS = 3660
_LONGEST_DAY = 26 * 60
_AMOUNTS = ["steps", "doubt", "walking_seconds", "enmo_seconds", "wear_seconds", "nonwear_seconds"]


@dataclass(frozen=True)
class Tally:
    """The steps, and the measures of each minute."""

    steps: np.ndarray  # sorted seconds from the start
    # By minute number, where there are samples: wear_seconds, nonwear_seconds, enmo_seconds (mean
    # ENMO in g times wear_seconds), lone_seconds (worn on only one wrist of two) and doubt (NaN if
    # the model tells none).
    minutes: pd.DataFrame

    def without(self, spans: np.ndarray, clock: WallClock) -> Self:
        """Leave out the steps and the minutes of these spans, which hold whole minutes."""

        def is_kept(minutes: np.ndarray) -> np.ndarray:
            return ~covers(spans, clock.elapsed_at(minutes) + 30)

        steps = self.steps[is_kept(clock.minute_of(self.steps.round(3)))]
        return type(self)(steps, self.minutes[is_kept(self.minutes.index.to_numpy())])


def days_to_drop(tally: Tally, clock: WallClock, end: float, settings: Settings) -> np.ndarray:
    """Return the spans before and after the days that are kept, if those are to be dropped."""
    minutes = tally.minutes.index.to_numpy()
    dates = clock.dates(minutes)
    dropped = [dates.min()] * settings.drop_first_day + [dates.max()] * settings.drop_last_day
    if not len(kept := minutes[~np.isin(dates, dropped)]):
        raise ValueError(
            f"The samples lie on only {len(set(dates))} of the calendar's days, so dropping "
            "days leaves nothing."
        )
    spans = np.array([[0, kept[0]], [kept[-1] + 1, clock.minute_of(np.array(end)) + 1]])
    return clock.elapsed_at(spans[[settings.drop_first_day, settings.drop_last_day]])


def list_stretches(stretches: Stretches, devices: list[int], clock: WallClock) -> pd.DataFrame:
    """Return the table of bad stretches."""
    table = stretches.to_frame(devices).astype({"elapsed": float, "duration": float})
    starts, ends = table["elapsed"].to_numpy(), (table["elapsed"] + table["duration"]).to_numpy()
    table = table.assign(start=clock.times(starts), end=clock.times(ends))
    return _finish(table, TABLES["bad_stretches"], clock)


def make_tables(
    tally: Tally,
    clock: WallClock,
    settings: Settings,
    intervals: Intervals,
    pauses: Pauses = NO_PAUSES,
) -> dict[str, pd.DataFrame]:
    """Return the tables of steps, periods and bouts."""
    steps = tally.steps.round(3)
    bouts = find_bouts(steps, settings.min_bout_duration, settings.max_bout_pause)
    minutes = _whole_days(np.union1d(tally.minutes.index, clock.minute_of(steps)), clock)
    minutes = minutes.join(tally.minutes).fillna(0.0)
    _add_steps(minutes, steps, bouts, clock)
    minutes["doubt"] = minutes["doubt"].where(
        minutes["steps"].notna() & tally.minutes["doubt"].notna().any()
    )
    whole = _with_pauses(minutes, pauses, clock)
    wear = whole.groupby("day")["wear_seconds"].transform("sum").round(3)
    minutes["valid"] = whole["valid"] = (wear >= settings.min_day_wear) & (wear > 0)
    is_waking = settings.protocol == WAKING
    minutes["steps_imputed"] = impute_breaks(whole) if is_waking else impute(whole)
    # One such minute leaves its hour and day without imputed steps. A night off is not one.
    minutes["is_unknown"] = minutes["steps_imputed"].isna() & (not is_waking)

    listed = minutes[minutes["listed"]]
    days = _days(minutes, clock).join(_measures(minutes, steps, bouts, clock))
    days[["steps_lower", "steps_upper"]] = intervals.around(days)
    tables = {
        "steps": pd.DataFrame({"elapsed": steps}),
        "minutely": listed.assign(elapsed=clock.elapsed_at(listed.index.to_numpy())),
        "hourly": _hours(listed, clock),
        "daily": days.reset_index(),
        "bouts": bouts,
        "day_parts": _day_parts(minutes, settings.day_parts, clock),
    }
    return {name: _finish(table, TABLES[name], clock) for name, table in tables.items()}


def find_bouts(steps: np.ndarray, min_duration: float, max_pause: float) -> pd.DataFrame:
    """Group steps into runs with no longer pause than `max_pause`, and keep the long runs."""
    firsts = np.flatnonzero(np.diff(steps, prepend=-np.inf).round(6) > max_pause)
    counts = np.diff(firsts, append=len(steps))
    durations = (steps[firsts + counts - 1] - steps[firsts]).round(6)
    bouts = pd.DataFrame({"elapsed": steps[firsts], "duration": durations, "steps": counts})
    bouts = bouts[(durations >= min_duration) & (durations > 0)]
    return bouts.assign(cadence=60 * (bouts["steps"] - 1) / bouts["duration"])


def _whole_days(observed: np.ndarray, clock: WallClock) -> pd.DataFrame:
    """Return every minute of the days to report; those within the recording are ``listed``."""
    spans = np.split(observed, np.flatnonzero(np.diff(observed) > LONGEST_LISTED_GAP) + 1)
    n_days = sum(1 + (span[-1] - span[0]) // MINUTES_PER_DAY for span in spans)
    if n_days > MOST_DAYS:
        raise ValueError(
            f"The samples are scattered over {n_days} days, and the limit is {MOST_DAYS}. Check "
            "the file's clock, or choose a part with start and end."
        )
    parts = []
    for span in spans:
        first, last = span[0], span[-1]
        minutes = np.arange(first - _LONGEST_DAY, last + _LONGEST_DAY)
        date, time_of_day = clock.dates(minutes), clock.wall_minutes(minutes) % MINUTES_PER_DAY
        listed = (minutes >= first) & (minutes <= last)
        part = pd.DataFrame({"date": date, "time_of_day": time_of_day, "listed": listed}, minutes)
        parts.append(part[(date >= date[listed].min()) & (date <= date[listed].max())])
    days = pd.concat(parts)
    return days.assign(day=days["date"] - days["date"].min() + 1)


def _add_steps(
    minutes: pd.DataFrame, steps: np.ndarray, bouts: pd.DataFrame, clock: WallClock
) -> None:
    numbers = minutes.index.to_numpy()
    counts = np.bincount(np.searchsorted(numbers, clock.minute_of(steps)), minlength=len(numbers))
    worn = (minutes["wear_seconds"] > 0) | (counts > 0)
    spans = bouts[["elapsed", "duration"]].to_numpy().cumsum(axis=1)
    walking = seconds_in(spans, clock.elapsed_at(numbers[:, None] + np.arange(2)))
    minutes["steps"] = np.where(worn, counts, np.nan)
    minutes["walking_seconds"] = np.where(worn, walking.clip(0, minutes["wear_seconds"]), np.nan)


def _with_pauses(minutes: pd.DataFrame, pauses: Pauses, clock: WallClock) -> pd.DataFrame:
    """Return the minutes as though a duty cycle had not paused."""
    periods = clock.elapsed_at(minutes.index.to_numpy()[:, None] + np.arange(2))
    seconds, steps = pauses.seconds_and_steps(periods)
    return minutes.assign(
        wear_seconds=(minutes["wear_seconds"] + seconds).clip(upper=60),
        steps=minutes["steps"].mask(seconds > 0, minutes["steps"].fillna(0.0) + steps),
    )


def _add_up(minutes: pd.DataFrame, periods: pd.Series) -> pd.DataFrame:
    grouped = minutes.groupby(periods)
    totals = grouped[_AMOUNTS].sum(min_count=1)
    totals["steps_imputed"] = (
        grouped["steps_imputed"].sum(min_count=1).mask(grouped["is_unknown"].any())
    )
    return totals.join(grouped[["date", "valid"]].first())


def _hours(minutes: pd.DataFrame, clock: WallClock) -> pd.DataFrame:
    # The first minute of its hour tells apart the two hours that the wall clock calls the same.
    periods = (minutes.index - minutes["time_of_day"] % 60).rename("hour")
    hours = _add_up(minutes, periods).join(minutes["day"].groupby(periods).first())
    return hours.assign(elapsed=clock.elapsed_at(hours.index.to_numpy()))


def _measures(
    minutes: pd.DataFrame, steps: np.ndarray, bouts: pd.DataFrame, clock: WallClock
) -> pd.DataFrame:
    def day_of(elapsed: np.ndarray) -> np.ndarray:
        return minutes["day"].to_numpy()[minutes.index.searchsorted(clock.minute_of(elapsed))]

    begins = bouts["elapsed"].to_numpy()
    in_bouts = np.repeat(np.searchsorted(steps, begins), bouts["steps"])
    durations = np.full(len(steps), np.nan)
    durations[in_bouts + ranks_within(bouts["steps"].to_numpy())] = bouts["duration"].repeat(
        bouts["steps"]
    )
    after_start = (minutes["time_of_day"] - clock.day_start) % MINUTES_PER_DAY
    data = DayData(
        minutes.assign(hour=(after_start + clock.day_start) / 60),
        bouts.assign(day=day_of(begins)),
        pd.DataFrame({"day": day_of(steps), "bout_duration": durations}),
    )
    measures = pd.concat([measure(data) for measure in MEASURES], axis=1)
    return measures.reindex(minutes.loc[minutes["steps"].notna(), "day"].unique())


def _day_parts(minutes: pd.DataFrame, parts: dict[str, str], clock: WallClock) -> pd.DataFrame:
    tables = []
    for name, span in parts.items():
        first, stop = map(minute_of_day, span.split("-"))
        length = (stop - first) % MINUTES_PER_DAY or MINUTES_PER_DAY
        inside = minutes[(minutes["time_of_day"] - first) % MINUTES_PER_DAY < length]
        tables.append(_days(inside, clock).assign(part=name))
    table = pd.concat(tables or [_days(minutes[:1], clock).assign(part="")[:0]])
    return table.sort_index(kind="stable").rename(columns={"day_hours": "hours"}).reset_index()


def _days(minutes: pd.DataFrame, clock: WallClock) -> pd.DataFrame:
    days = _add_up(minutes, minutes["day"])
    dates = pd.to_datetime(days["date"], unit="D")
    if clock.start is None:
        dates[:] = pd.NaT
    return days.assign(
        date=dates.astype("datetime64[ns]"),
        weekend=(dates.dt.day_of_week >= 5).astype("boolean").mask(dates.isna()),
        walking_minutes=days["walking_seconds"] / 60,
        wear_hours=days["wear_seconds"] / 3600,
        nonwear_hours=days["nonwear_seconds"] / 3600,
        day_hours=minutes.groupby("day").size() / 60,
    )


def _finish(table: pd.DataFrame, columns: dict[str, str], clock: WallClock) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    if "time" in columns:
        table["time"] = clock.times(table["elapsed"].to_numpy())
    if "enmo_mg" in columns:
        table["enmo_mg"] = 1000 * table["enmo_seconds"] / table["wear_seconds"]
    kinds = {name: kind for name, kind in columns.items() if not kind.startswith("date")}
    digits = {name: 3 for name, kind in kinds.items() if kind == "float64"}
    return table[list(columns)].astype(kinds).round(digits)
