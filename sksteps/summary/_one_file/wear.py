"""One person's wear: a file, two wrists at once, or devices one after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...io import RecordingReader
from .first_pass import ScannedFile
from .wall_clock import WallClock


@dataclass(frozen=True)
class Wear:
    """The devices of one result, on one clock."""

    files: list[ScannedFile]
    digests: dict[Path, str]  # of each input
    clock: WallClock
    warnings: list[str]

    @property
    def is_pair(self) -> bool:
        """Whether the two files are wrists to fuse."""
        return len(self.digests) == 2


def line_up(readers: Sequence[RecordingReader]) -> tuple[pd.Timestamp | None, list[float]]:
    """Return the earliest start, and the seconds from it to the start of each."""
    starts: list[Any] = [reader.start for reader in readers]
    if all(start is None for start in starts):
        return None, [0.0] * len(readers)
    if any(start is None for start in starts) or len({s.tz is None for s in starts if s}) > 1:
        raise ValueError(
            f"{_names(readers)} cannot be aligned, as only one has dates or a time zone. Set the "
            "start or time zone option."
        )
    return min(starts), [(start.value - min(starts).value) / 1e9 for start in starts]


def check_wrists(readers: Sequence[RecordingReader], offsets: Sequence[float]) -> None:
    """Refuse two files that cannot be the wrists of one wear."""
    if readers[0].path.samefile(readers[1].path):
        raise ValueError(f"{_names(readers)} are the same file. Give one for each wrist.")
    if max(offsets) >= min(o + r.duration for o, r in zip(offsets, readers, strict=True)):
        raise ValueError(
            f"{_names(readers)} do not overlap in time, so they are not two wrists of one wear."
        )


def _names(readers: Sequence[RecordingReader]) -> str:
    return " and ".join(reader.path.name for reader in readers)
