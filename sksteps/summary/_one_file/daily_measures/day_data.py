"""What a daily measure is computed from."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class DayData:
    """Every minute, bout and step of a recording. A measure returns a row for each ``day``."""

    # day, wear_seconds, steps (NaN if not worn), time_of_day (minutes after midnight), and hour
    # (on the clock, and over 24 where a day goes on past midnight)
    minutes: pd.DataFrame
    bouts: pd.DataFrame  # day, duration, steps, cadence
    steps: pd.DataFrame  # day, and bout_duration, which is NaN outside bouts
