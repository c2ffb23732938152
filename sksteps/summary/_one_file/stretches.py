"""The one list of a recording's bad stretches, which every stage adds to and the tables read.

A span is a row of (start, end), in seconds from the start of the result.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core._spans import merge_spans

EVERY_DEVICE = 0  # devices are numbered from 1


class Reason(StrEnum):
    """Why a stretch is not counted or, for a flag, is counted but needs a look."""

    WEAR_DATES = "outside wear dates"
    DROPPED_DAY = "dropped day"
    GAP = "gap"
    FAULT = "faulty sensor"
    OVERLAP = "other device"
    NONWEAR = "not worn"
    DIARY = "diary"
    FLAG = "flag"


UNRECORDED = (Reason.GAP, Reason.FAULT)  # the reader gives no samples there
UNWORN = (Reason.NONWEAR, Reason.DIARY)  # the samples are there, and count as non-wear


class _Entry(NamedTuple):
    reason: Reason
    spans: np.ndarray
    note: str
    device: int


class Stretches:
    """Stretches of time, each with a reason. They may overlap."""

    def __init__(self) -> None:
        self._entries: list[_Entry] = []

    def add(
        self, reason: Reason, spans: ArrayLike, note: str = "", device: int = EVERY_DEVICE
    ) -> None:
        """List these spans, apart from any that are empty."""
        rows = np.reshape(spans, (-1, 2)).astype(np.float64)
        self._entries.append(_Entry(reason, rows[rows[:, 1] > rows[:, 0]], note, device))

    def spans(self, *reasons: Reason, device: int | None = None) -> np.ndarray:
        """Return the time that has any of these reasons, on one device or on any."""
        return merge(
            *(
                entry.spans
                for entry in self._entries
                if entry.reason in reasons and device in (None, entry.device or device)
            )
        )

    def to_frame(self, devices: Sequence[int]) -> pd.DataFrame:
        """Return the stretches of these devices in order of time, numbering the devices anew."""
        numbers = {old: new for new, old in enumerate([EVERY_DEVICE, *devices])}
        rows = [
            (start, end - start, str(entry.reason), entry.note, numbers[entry.device])
            for entry in self._entries
            if entry.device in numbers
            for start, end in entry.spans.tolist()
        ]
        return pd.DataFrame(
            sorted(rows), columns=["elapsed", "duration", "reason", "note", "device"]
        )


def merge(*spans: np.ndarray, within: float = 0.0) -> np.ndarray:
    """Sort spans, and join those that overlap or lie `within` so much of each other."""
    return merge_spans(np.concatenate([np.empty((0, 2)), *spans]), within)


def between(spans: np.ndarray) -> np.ndarray:
    """Return the time from each of these merged spans to the next."""
    return spans.ravel()[1:-1].reshape(-1, 2)
