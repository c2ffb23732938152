"""What a daily measure is computed from."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class DayData:
    """Every minute and bout of a recording. A measure returns a row for each ``day``."""

    minutes: pd.DataFrame  # day, time_of_day, wear_seconds, and steps, which is NaN if not worn
    bouts: pd.DataFrame  # day, duration, steps, cadence
