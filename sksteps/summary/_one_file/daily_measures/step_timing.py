"""The times by which shares of a day's steps had been taken."""

import pandas as pd

from .day_data import DayData

_PERCENTS = (5, 25, 50, 75, 95)
COLUMNS = tuple(f"hour_of_{percent}_percent" for percent in _PERCENTS)


def measure(data: DayData) -> pd.DataFrame:
    """Give each time in hours on the clock, taking a minute's steps as evenly spread."""
    minutes = data.minutes[data.minutes["steps"] > 0]
    steps = minutes.groupby("day")["steps"]
    reached, total = steps.cumsum(), steps.transform("sum")
    times = {}
    for column, percent in zip(COLUMNS, _PERCENTS, strict=True):
        excess = reached - total * percent / 100
        hours = minutes["hour"] + (1 - excess / minutes["steps"]) / 60
        times[column] = hours.where(excess >= 0).groupby(minutes["day"]).first()
    return pd.DataFrame(times)
