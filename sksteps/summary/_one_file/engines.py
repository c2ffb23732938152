"""A loaded model, as counting a file needs it. A shipped one needs no scikit-learn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...core import Recording
from ...core._contract import StepTimeline, pairs_taken_by, timelines_of
from ...core._windows import window_geometry


@dataclass(frozen=True)
class Engine:
    """A counter, and the stages before it."""

    counter: Any  # it has ``interval_for_totals``, if the model gives intervals
    version: int | None = None  # if it counts with shipped weights
    prepare: Callable[[list[Any]], Any] = list  # passes X through the stages before the counter
    # The length and overlap of each Windower, and the rate to which its input is resampled.
    windows: Sequence[tuple[float, float, float | None]] = ()

    @property
    def fuses(self) -> bool:
        """Whether it takes only pairs of wrists."""
        return pairs_taken_by(self.counter) == "must"

    def find(self, row: Recording | tuple[Recording, ...]) -> StepTimeline:
        """Find the steps of a recording, or of a pair."""
        return timelines_of(self.counter, self.prepare([row]))[0]

    def window_hops(self, rate: float) -> list[float]:
        """Return the seconds between the windows of each Windower, for a file at `rate`."""
        return [
            window_geometry(length, overlap, own or rate)[1] / (own or rate)
            for length, overlap, own in self.windows
        ]
