"""What a pass over the samples finds, before it is put into tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from .wall_clock import WallClock


@dataclass(frozen=True)
class Tally:
    """The steps, and the measures of each minute."""

    steps: np.ndarray  # sorted seconds from the start
    # By minute number, where there are samples: wear_seconds, nonwear_seconds, enmo_seconds (mean
    # ENMO in g times wear_seconds), lone_seconds (worn on only one wrist of two) and doubt (NaN if
    # the model tells none).
    minutes: pd.DataFrame

    @classmethod
    def add_up(cls, tallies: Sequence[Self]) -> Self:
        """Combine devices that answer for different times."""
        minutes = pd.concat([tally.minutes for tally in tallies]).groupby(level=0).sum(min_count=1)
        return cls(np.sort(np.concatenate([tally.steps for tally in tallies])), minutes)

    def without_days(self, clock: WallClock, *, first: bool, last: bool) -> Self:
        """Leave out the first or last day that has samples, or both."""
        dates = clock.dates(self.minutes.index.to_numpy())
        dropped = [dates.min()] * first + [dates.max()] * last
        if not len(minutes := self.minutes[~np.isin(dates, dropped)]):
            raise ValueError(
                f"The samples lie on only {len(set(dates))} of the calendar's days, so dropping "
                "days leaves nothing."
            )
        numbers = clock.minute_of(self.steps.round(3))
        is_kept = (numbers >= minutes.index.min()) & (numbers <= minutes.index.max())
        return type(self)(self.steps[is_kept], minutes)
