"""Steps a minute in a day's busiest minutes, which need not be consecutive."""

import pandas as pd

from .day_data import DayData

_MINUTES = (1, 5, 10, 30)
COLUMNS = (*(f"peak{n}_cadence" for n in _MINUTES), "p95_cadence")


def measure(data: DayData) -> pd.DataFrame:
    """Average the busiest minutes, and take the 95th percentile of those with any step."""
    ranked = data.minutes.dropna(subset="steps").sort_values("steps", ascending=False)
    peaks = {}
    for n in _MINUTES:
        best = ranked.groupby("day").head(n).groupby("day")["steps"]
        peaks[f"peak{n}_cadence"] = best.mean().where(best.size() == n)
    stepping = ranked[ranked["steps"] > 0].groupby("day")["steps"]
    return pd.DataFrame(peaks | {"p95_cadence": stepping.quantile(0.95)})
