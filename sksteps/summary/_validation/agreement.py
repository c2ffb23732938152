"""How a count agrees with its reference, over the time that both sensors observed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core._spans import covers, outside, overlap, seconds_in
from .._one_file.tables import Tally
from .._one_file.wall_clock import WallClock
from .matching import Match, around

CADENCE_EDGES = (1, 20, 40, 60, 80, 100, 120, 140)  # steps a minute; the last band has no limit
STILL_MARGIN = 3.0  # seconds from any step of the reference, beyond which the leg is still
MOST_STRETCHES = 10
_LEAST_DIFFERENCE = 5  # steps in each minute of a stretch that disagrees
AMOUNTS = ["hours", "steps", "reference_steps", "doubt", "still_hours", "false_steps"]


@dataclass(frozen=True)
class Agreement:
    """One pair's tables. They are small, however long the recordings are."""

    days: pd.DataFrame  # day, date and AMOUNTS
    cadences: pd.DataFrame  # the lower edge of each band, and AMOUNTS
    stretches: pd.DataFrame  # start, end and AMOUNTS


def compare(tally: Tally, found: Match, clock: WallClock) -> Agreement:
    """Compare minute by minute, on the clock of the recording that is checked."""
    minutes = _by_minute(tally, found, clock)
    dates = clock.dates(minutes.index.to_numpy())
    days = _add_up(minutes, dates).reset_index(names="date")
    days.insert(0, "day", days["date"] - clock.dates(np.zeros(1, dtype=np.int64))[0] + 1)
    days["date"] = pd.to_datetime(days["date"], unit="D").dt.date if clock.start else None

    cadence = minutes["reference_steps"] / (60 * minutes["hours"])
    bands = np.append(0, CADENCE_EDGES)[np.searchsorted(CADENCE_EDGES, cadence.round(3), "right")]
    cadences = _add_up(minutes, bands).reset_index(names="cadence")
    return Agreement(days, cadences, _worst_stretches(minutes, clock))


def _by_minute(tally: Tally, found: Match, clock: WallClock) -> pd.DataFrame:
    periods = clock.elapsed_at(tally.minutes.index.to_numpy()[:, None] + np.arange(2))
    steps = tally.steps[covers(found.shared, tally.steps)]
    still = overlap(found.shared, outside(around(found.steps, STILL_MARGIN)))
    seconds = seconds_in(found.shared, periods)

    def count(times: np.ndarray) -> np.ndarray:
        return np.diff(np.searchsorted(times, periods)).ravel()

    share = (seconds / tally.minutes["wear_seconds"]).clip(upper=1)
    columns = {
        "hours": seconds / 3600,
        "steps": count(steps),
        "reference_steps": count(found.steps),
        "doubt": tally.minutes["doubt"] * share,
        "still_hours": seconds_in(still, periods) / 3600,
        "false_steps": count(steps[covers(still, steps)]),
    }
    return pd.DataFrame(columns, index=tally.minutes.index)[seconds > 1e-6]


def _add_up(minutes: pd.DataFrame, groups: np.ndarray) -> pd.DataFrame:
    return minutes.groupby(groups).sum(min_count=1)


def _worst_stretches(minutes: pd.DataFrame, clock: WallClock) -> pd.DataFrame:
    """Join the minutes in a row that err in one direction, and keep those that err most."""
    difference = minutes["steps"] - minutes["reference_steps"]
    difference = difference[difference.abs() >= _LEAST_DIFFERENCE]
    numbers = difference.index.to_series()
    runs = (numbers.diff().ne(1) | np.sign(difference).diff().ne(0)).cumsum().to_numpy()
    table = _add_up(minutes.loc[numbers], runs)
    by_run = numbers.groupby(runs)
    for name, edges in (("start", by_run.min()), ("end", by_run.max() + 1)):
        elapsed = clock.elapsed_at(edges.to_numpy())
        # These are spelled as sksteps plot takes them.
        times = clock.times(elapsed).strftime("%Y-%m-%d %H:%M")
        table[name] = times if clock.start else elapsed.astype(int).astype(str)
    return largest_differences(table)


def largest_differences(table: pd.DataFrame) -> pd.DataFrame:
    """Return the few rows in which the two counts differ most."""
    sizes = (table["steps"] - table["reference_steps"]).abs().to_numpy()
    return table.iloc[np.argsort(-sizes, kind="stable")[:MOST_STRETCHES]]
