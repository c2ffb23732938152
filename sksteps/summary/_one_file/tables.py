"""Minutes, hours, days and bouts, from step times and wear."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .daily_measures import MEASURES
from .daily_measures.day_data import DayData
from .schema import TABLES
from .settings import Settings
from .wall_clock import WallClock

MINUTES_PER_DAY = 1440
LONGEST_LISTED_GAP = 7 * MINUTES_PER_DAY  # a longer gap gets no rows
MOST_DAYS = 3660
_LONGEST_DAY = 26 * 60
_ENOUGH_OF_A_MINUTE = 30.0  # seconds of wear from which a whole minute is estimated


@dataclass(frozen=True)
class Tally:
    """What a pass over the samples finds."""

    steps: np.ndarray  # sorted seconds from the start
    # By minute number, where there are samples: wear_seconds, nonwear_seconds, enmo_seconds (mean
    # ENMO in g times wear_seconds) and lone_seconds (worn on only one wrist of two).
    minutes: pd.DataFrame


def make_tables(tally: Tally, clock: WallClock, settings: Settings) -> dict[str, pd.DataFrame]:
    """Return every table of the schema."""
    steps = tally.steps.round(3)
    bouts = find_bouts(steps, settings.min_bout_duration, settings.max_bout_pause)
    minutes = _whole_days(np.union1d(tally.minutes.index, clock.minute_of(steps)), clock)
    minutes = minutes.join(tally.minutes).fillna(0.0)
    _add_steps(minutes, steps, bouts, clock)
    wear = minutes.groupby("day")["wear_seconds"].transform("sum").round(3)
    minutes["valid"] = (wear >= settings.min_day_wear) & (wear > 0)
    minutes["steps_imputed"] = impute(minutes)

    listed = minutes[minutes["listed"]]
    tables = {
        "steps": pd.DataFrame({"elapsed": steps}),
        "minutely": listed.assign(elapsed=clock.elapsed_at(listed.index.to_numpy())),
        "hourly": _hours(listed, clock),
        "daily": _days(minutes, bouts, clock),
        "bouts": bouts,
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


def impute(minutes: pd.DataFrame) -> pd.Series:
    """Fill the unworn part of each minute at the rate of that time on the other valid days."""
    amounts = minutes[["steps", "wear_seconds"]].fillna(0.0).mul(minutes["valid"], axis=0)
    on_all_days = amounts.groupby(minutes["time_of_day"]).transform("sum")
    on_this_day = amounts.groupby([minutes["day"], minutes["time_of_day"]]).transform("sum")
    others = (on_all_days - on_this_day).round(6)
    rate = others["steps"] / others["wear_seconds"].where(lambda s: s >= _ENOUGH_OF_A_MINUTE)
    imputed = minutes["steps"].fillna(0.0) + rate * (60 - minutes["wear_seconds"])
    return imputed.fillna(minutes["steps"].where(minutes["wear_seconds"] >= _ENOUGH_OF_A_MINUTE))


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
        date, time_of_day = np.divmod(clock.wall_minutes(minutes), MINUTES_PER_DAY)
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
    walking = _seconds_in(bouts, clock.elapsed_at(numbers + 1))
    walking -= _seconds_in(bouts, clock.elapsed_at(numbers))
    minutes["steps"] = np.where(worn, counts, np.nan)
    minutes["walking_seconds"] = np.where(worn, walking.clip(0, minutes["wear_seconds"]), np.nan)


def _seconds_in(bouts: pd.DataFrame, until: np.ndarray) -> np.ndarray:
    if bouts.empty:
        return np.zeros(len(until))
    begins, durations = bouts["elapsed"].to_numpy(), bouts["duration"].to_numpy()
    after = durations.cumsum()
    edges = np.column_stack([begins, begins + durations]).ravel()
    return np.interp(until, edges, np.column_stack([after - durations, after]).ravel())


def _add_up(minutes: pd.DataFrame, periods: pd.Series) -> pd.DataFrame:
    amounts = ["steps", "walking_seconds", "enmo_seconds", "wear_seconds", "nonwear_seconds"]
    grouped = minutes.groupby(periods)
    totals = grouped[amounts].sum(min_count=1)
    is_complete = grouped["steps_imputed"].count() == grouped.size()
    totals["steps_imputed"] = grouped["steps_imputed"].sum().where(is_complete)
    return totals.join(grouped[["date", "valid"]].first())


def _hours(minutes: pd.DataFrame, clock: WallClock) -> pd.DataFrame:
    # The first minute of its hour tells apart the two hours that the wall clock calls the same.
    periods = (minutes.index - minutes["time_of_day"] % 60).rename("hour")
    hours = _add_up(minutes, periods).join(minutes["day"].groupby(periods).first())
    return hours.assign(elapsed=clock.elapsed_at(hours.index.to_numpy()))


def _days(minutes: pd.DataFrame, bouts: pd.DataFrame, clock: WallClock) -> pd.DataFrame:
    days = _add_up(minutes, minutes["day"])
    day_of_bout = minutes["day"].loc[clock.minute_of(bouts["elapsed"].to_numpy())].to_numpy()
    data = DayData(minutes, bouts.assign(day=day_of_bout))
    for module in MEASURES:
        days = days.join(module.measure(data))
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
    ).reset_index()


def _finish(table: pd.DataFrame, columns: dict[str, str], clock: WallClock) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    if "time" in columns:
        table["time"] = clock.times(table["elapsed"].to_numpy())
    if "enmo_mg" in columns:
        table["enmo_mg"] = 1000 * table["enmo_seconds"] / table["wear_seconds"]
    kinds = {name: kind for name, kind in columns.items() if not kind.startswith("date")}
    digits = {name: 3 for name, kind in kinds.items() if kind == "float64"}
    return table[list(columns)].astype(kinds).round(digits)
