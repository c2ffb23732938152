"""The first pass over a file, which learns what the second must know in advance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core._signal import true_runs
from ...core._stillness.calibration import Calibration, fit_calibration
from ...core._stillness.nonwear import MAX_SD, find_nonwear
from ...core._stillness.stream import Chunk
from ...core._stillness.windows import WindowMoments, measure_windows
from ...io import ReadError, RecordingReader
from ...io._read import _stored_gaps
from .progress import Advance
from .settings import Settings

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
