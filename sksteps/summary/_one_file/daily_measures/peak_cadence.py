"""Steps a minute in a day's busiest minutes, which need not be consecutive."""

import pandas as pd

from .day_data import DayData

_MINUTES = (1, 30)
COLUMNS = tuple(f"peak{n}_cadence" for n in _MINUTES)


def measure(data: DayData) -> pd.DataFrame:
    """Average the busiest minutes, of the days that have enough of them."""
    ranked = data.minutes.dropna(subset="steps").sort_values("steps", ascending=False)
    peaks = {}
    for column, n in zip(COLUMNS, _MINUTES, strict=True):
        best = ranked.groupby("day").head(n).groupby("day")["steps"]
        peaks[column] = best.mean().where(best.size() == n)
    return pd.DataFrame(peaks)
