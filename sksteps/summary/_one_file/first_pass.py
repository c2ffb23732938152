"""The first pass over a person's devices, which learns what the second must know in advance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core._signal import true_runs
from ...core._stillness.calibration import Calibration, fit_calibration
from ...core._stillness.nonwear import MAX_SD, find_nonwear
from ...core._stillness.stream import Chunk
from ...core._stillness.windows import WindowMoments, measure_windows
from ...io import ReadError, RecordingReader
from ...io._read import _stored_gaps
from .._progress import Advance
from .settings import Settings
from .wall_clock import WallClock

_MOST_GRAVITY = 2.5  # g


@dataclass(frozen=True)
class ScannedFile:
    """A file, and what one pass over it showed."""

    reader: RecordingReader
    offset: float  # seconds from the start of the result to this file's start
    occupied: np.ndarray  # (first, last) sample of each run of short windows that hold data
    calibration: Calibration
    nonwear: np.ndarray  # (first, stop) samples
    moving: np.ndarray  # likewise
    ceded: np.ndarray  # likewise, where another device of the same person counts instead

    @property
    def rate(self) -> float:
        """Samples per second."""
        return self.reader.sample_rate

    @property
    def end(self) -> float:
        """Seconds from the start of the result to this file's end."""
        return self.offset + self.reader.duration

    def sample_at(self, elapsed: np.ndarray | float) -> np.ndarray:
        """Return the first sample at or after each time of the result."""
        return np.ceil(np.round((elapsed - self.offset) * self.rate, 4)).astype(np.int64)

    @cached_property
    def omitted(self) -> np.ndarray:
        """For each run of samples, how many missing ones before it `read` would not store."""
        firsts, stops = self.reader.runs.T
        gaps = firsts[1:] - stops[:-1]
        stored = _stored_gaps(gaps, int((stops - firsts).sum()), self.rate)
        return np.append(0, np.cumsum(gaps - stored))


def scan_file(
    reader: RecordingReader, offset: float, settings: Settings, advance: Advance
) -> ScannedFile:
    """Fit the calibration and find the non-wear."""

    def chunks() -> Iterator[Chunk]:
        for first, samples in reader.chunks():
            advance(reader.progress)
            yield first, samples

    moments = measure_windows(chunks(), reader.sample_rate)
    if not len(moments.index):
        raise ReadError(f"{reader.path.name}: No sample has all three axes. Check the columns.")
    _check_gravity(moments, reader)
    calibration = Calibration("calibration was turned off")
    if settings.calibrate:
        calibration = fit_calibration(moments)
    nonwear = np.empty((0, 2), dtype=np.int64)
    if settings.min_nonwear is not None:
        nonwear = find_nonwear(moments, settings.min_nonwear)
    cuts = np.flatnonzero(np.diff(moments.index) > 1)
    ends = moments.index[np.column_stack([np.append(0, cuts + 1), np.append(cuts, -1)])]
    occupied = ends * moments.size + [0, moments.size - 1]
    moving = moments.index[true_runs(moments.spread >= MAX_SD) - [0, 1]] + [0, 1]
    return ScannedFile(
        reader, offset, occupied, calibration, nonwear, moving * moments.size, nonwear[:0]
    )


def _check_gravity(moments: WindowMoments, reader: RecordingReader) -> None:
    gravity = float(np.median(np.linalg.norm(moments.mean, axis=1)))
    if gravity > _MOST_GRAVITY:
        raise ReadError(
            f"{reader.path.name}: Gravity measures {gravity:.3g} g, so the scale is wrong or the "
            "sensor is faulty. Export the file with the maker's software, and count that."
        )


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


def share_out(files: list[ScannedFile]) -> tuple[list[ScannedFile], float]:
    """Give each moment to a device that moves, else to one that is worn, else to the first.

    Return the devices that get any, and the seconds for which several were recording.
    """
    if len(files) == 1:
        return files, 0.0
    spans = [
        [
            file.offset + rows.ravel() / file.rate
            for rows in (file.reader.runs, file.nonwear, file.moving)
        ]
        for file in files
    ]
    edges = np.unique(np.concatenate([ends for kinds in spans for ends in kinds]))
    middles = (edges[1:] + edges[:-1]) / 2
    recorded, unworn, moving = np.array(
        [[np.searchsorted(ends, middles) % 2 for ends in kinds] for kinds in spans]
    ).transpose(1, 0, 2)
    owner = (recorded * (2 - unworn + moving)).argmax(axis=0)
    kept = []
    for number, file in enumerate(files):
        if (recorded[number] & (owner == number)).any():
            ceded = edges[true_runs((recorded[number] > 0) & (owner != number))]
            kept.append(replace(file, ceded=file.sample_at(ceded)))
    return kept, float(np.diff(edges)[recorded.sum(axis=0) > 1].sum())
