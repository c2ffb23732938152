"""Measures of a day. Each is a function in `MEASURES`, beside the columns that it returns.

A column goes into ``daily.csv``, and its mean over the valid days into the summary and the table
of participants. Results that were saved before it existed load with it missing.
"""

from dataclasses import dataclass

import pandas as pd

_PEAKS = {f"peak{n}_cadence": n for n in (1, 5, 10, 30)}  # minutes
_BANDS = {  # steps in a minute
    "0": (0, 0),
    **{f"{max(low, 1)}_{low + 19}": (max(low, 1), low + 19) for low in range(0, 120, 20)},
    "120_plus": (120, float("inf")),
}
_MINUTES_IN_BANDS = {f"minutes_at_cadence_{band}": _BANDS[band] for band in _BANDS}
_STEPS_IN_BANDS = {f"steps_at_cadence_{band}": _BANDS[band] for band in _BANDS if band != "0"}
_PERCENTS = {f"hour_of_{percent}_percent": percent for percent in (5, 25, 50, 75, 95)}
_BOUT_SECONDS = {
    "steps_in_bouts_under_1min": (0, 60),
    "steps_in_bouts_1_5min": (60, 300),
    "steps_in_bouts_5_10min": (300, 600),
    "steps_in_bouts_10min_plus": (600, float("inf")),
}


@dataclass(frozen=True)
class DayData:
    """Every minute, bout and step of a recording. A measure returns a row for each ``day``."""

    # day, wear_seconds, steps (NaN if not worn), time_of_day (minutes after midnight), and hour
    # (on the clock, and over 24 where a day goes on past midnight)
    minutes: pd.DataFrame
    bouts: pd.DataFrame  # day, duration, steps, cadence
    steps: pd.DataFrame  # day, and bout_duration, which is NaN outside bouts


def _peak_cadence(data: DayData) -> pd.DataFrame:
    """Average the busiest minutes, and take the 95th percentile of those with any step."""
    ranked = data.minutes.dropna(subset="steps").sort_values("steps", ascending=False)
    peaks = {}
    for column, n in _PEAKS.items():
        best = ranked.groupby("day").head(n).groupby("day")["steps"]
        peaks[column] = best.mean().where(best.size() == n)
    stepping = ranked[ranked["steps"] > 0].groupby("day")["steps"]
    return pd.DataFrame(peaks | {"p95_cadence": stepping.quantile(0.95)})


def _cadence_bands(data: DayData) -> pd.DataFrame:
    """Put each minute with any wear in one of the bands of Tudor-Locke et al. (2011)."""
    steps = data.minutes["steps"]
    columns = {name: steps.between(*band) for name, band in _MINUTES_IN_BANDS.items()}
    columns |= {name: steps * steps.between(*band) for name, band in _STEPS_IN_BANDS.items()}
    return pd.DataFrame(columns).groupby(data.minutes["day"]).sum()


def _step_timing(data: DayData) -> pd.DataFrame:
    """Find when shares of a day's steps had been taken, with a minute's steps evenly spread."""
    minutes = data.minutes[data.minutes["steps"] > 0]
    steps = minutes.groupby("day")["steps"]
    reached, total = steps.cumsum(), steps.transform("sum")
    times = {}
    for column, percent in _PERCENTS.items():
        excess = reached - total * percent / 100
        hours = minutes["hour"] + (1 - excess / minutes["steps"]) / 60
        times[column] = hours.where(excess >= 0).groupby(minutes["day"]).first()
    return pd.DataFrame(times)


def _bout_lengths(data: DayData) -> pd.DataFrame:
    """Sort each day's steps by the length of their bout. The columns add up to its steps."""
    duration = data.steps["bout_duration"]
    marks = {name: duration.between(*limits, "left") for name, limits in _BOUT_SECONDS.items()}
    counts = pd.DataFrame({"steps_outside_bouts": duration.isna(), **marks})
    return (
        counts.groupby(data.steps["day"]).sum().reindex(data.minutes["day"].unique(), fill_value=0)
    )


MEASURES = {
    _peak_cadence: (*_PEAKS, "p95_cadence"),
    _cadence_bands: (*_MINUTES_IN_BANDS, *_STEPS_IN_BANDS),
    _step_timing: tuple(_PERCENTS),
    _bout_lengths: ("steps_outside_bouts", *_BOUT_SECONDS),
}
COLUMNS = tuple(column for columns in MEASURES.values() for column in columns)
