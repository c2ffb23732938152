"""A day's steps by the length of the bout that they belong to."""

import pandas as pd

from .day_data import DayData

_SECONDS = {
    "steps_in_bouts_under_1min": (0, 60),
    "steps_in_bouts_1_5min": (60, 300),
    "steps_in_bouts_5_10min": (300, 600),
    "steps_in_bouts_10min_plus": (600, float("inf")),
}
COLUMNS = ("steps_outside_bouts", *_SECONDS)


def measure(data: DayData) -> pd.DataFrame:
    """Count each step on its own day, so that the columns add up to the day's steps."""
    duration = data.steps["bout_duration"]
    marks = {name: duration.between(*limits, "left") for name, limits in _SECONDS.items()}
    counts = pd.DataFrame({"steps_outside_bouts": duration.isna(), **marks})
    return (
        counts.groupby(data.steps["day"]).sum().reindex(data.minutes["day"].unique(), fill_value=0)
    )
