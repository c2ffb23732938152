"""What counting a file asks of a model, and the shipped models' own way of answering."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ...core import Recording
from ...pretrained._exported import ExportedCounter


class Found(NamedTuple):
    """What a model found, in seconds from the start of its input."""

    times: np.ndarray
    # A model that predicts a rate gives its running total at `times`, rather than single steps.
    cumulative: np.ndarray | None = None
    doubt: tuple[np.ndarray, np.ndarray] | None = None  # times, and the steps in doubt at each


class Engine(Protocol):
    """A loaded model."""

    outermost: Any  # has ``interval_for_totals``, if the model gives intervals
    fuses: bool  # it takes only pairs, and counts bare peaks
    takes_pairs: bool

    def find(self, row: Recording | tuple[Recording, ...]) -> Found:
        """Find the steps of a recording, or of a pair."""

    def window_hops(self, rate: float) -> list[float]:
        """Return the seconds between the windows of each Windower in the model."""


class ShippedEngine:
    """A shipped model on one sensor."""

    fuses = takes_pairs = False

    def __init__(self, version: int) -> None:
        self.outermost = ExportedCounter(version)

    def find(self, row: Any) -> Found:
        """Find the steps of a recording."""
        steps, moments, doubts = self.outermost.steps_and_doubt(row)
        return Found(steps, doubt=(moments, doubts))

    def window_hops(self, rate: float) -> list[float]:
        """Return none, as the network needs no windows."""
        return []
