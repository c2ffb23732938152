"""The first pass over a person's devices, which learns what the second must know in advance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core._printable import format_hours
from ...core._signal import true_runs
from ...core._spans import covers
from ...core._stillness.calibration import Calibration, fit_calibration
from ...core._stillness.nonwear import MAX_SD, find_nonwear
from ...core._stillness.stream import Chunk
from ...core._stillness.windows import measure_windows
from ...io import ReadError, RecordingReader
from ...io._read import _stored_gaps
from .._progress import Advance, share_among
from .settings import Settings, minute_of_day
from .stretches import UNRECORDED, Reason, Stretches, between, merge
from .wall_clock import WallClock


@dataclass(frozen=True)
class ScannedFile:
    """A file, and what one pass over it showed."""

    reader: RecordingReader
    number: int  # of the device, in the list of bad stretches
    offset: float  # seconds from the start of the result to this file's start
    occupied: np.ndarray  # (first, last) sample of each run of short windows that hold data
    calibration: Calibration
    moving: np.ndarray  # (first, stop) samples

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

    def elapsed_at(self, positions: ArrayLike) -> np.ndarray:
        """Return the time of the result at which each sample lies."""
        return self.offset + np.asarray(positions) / self.rate

    @cached_property
    def omitted(self) -> np.ndarray:
        """For each run of samples, how many missing ones before it `read` would not store."""
        firsts, stops = self.reader.runs.T
        gaps = firsts[1:] - stops[:-1]
        stored = _stored_gaps(gaps, int((stops - firsts).sum()), self.rate)
        return np.append(0, np.cumsum(gaps - stored))


@dataclass(frozen=True)
class Wear:
    """One person's wear on one clock: a file, two wrists at once, or devices one after another."""

    files: list[ScannedFile]
    is_pair: bool  # the two files are wrists to fuse
    clock: WallClock
    stretches: Stretches
    warnings: list[str]

    @property
    def end(self) -> float:
        """Seconds from the first sample to the end of the last."""
        return max(file.end for file in self.files)

    @property
    def recorded(self) -> np.ndarray:
        """The spans in which some device was recording."""
        return merge(*(file.elapsed_at(file.reader.runs) for file in self.files))


def scan(
    readers: Sequence[RecordingReader], settings: Settings, advance: Advance, *, is_pair: bool
) -> Wear:
    """Put the devices on one clock, calibrate each, and list the stretches that cannot count."""
    start, offsets = line_up(readers)
    if is_pair:
        _check_wrists(readers, offsets)
    clock, stretches = WallClock(start, minute_of_day(settings.day_start)), Stretches()
    for row in settings.exclude:
        stretches.add(Reason.DIARY, row.span_on(clock), row.reason)
    shares = share_among(advance, len(readers))
    files = [
        _scan_file(reader, number, offset, settings, stretches, share)
        for number, (reader, offset, share) in enumerate(
            zip(readers, offsets, shares, strict=True), 1
        )
    ]
    stretches.add(Reason.GAP, between(merge(np.array([[f.offset, f.end] for f in files]))))
    files, overlap = (files, 0.0) if is_pair else _choose_between(files, stretches)
    warning = (
        f"Devices overlap for {format_hours(overlap / 3600)}. There, only one that was worn is "
        "counted."
    )
    return Wear(files, is_pair, clock, stretches, [warning] * (overlap >= 1))


def _scan_file(
    reader: RecordingReader,
    number: int,
    offset: float,
    settings: Settings,
    stretches: Stretches,
    advance: Advance,
) -> ScannedFile:
    """Fit the calibration, and list the file's own bad stretches."""

    def chunks() -> Iterator[Chunk]:
        for first, samples in reader.chunks():
            advance(reader.progress)
            yield first, samples

    moments = measure_windows(chunks(), reader.sample_rate)
    if not len(moments.index):
        raise ReadError(f"{reader.path.name}: No sample has all three axes. Check the columns.")
    calibration = Calibration("calibration was turned off")
    if settings.calibrate:
        calibration = fit_calibration(moments)
    cuts = np.flatnonzero(np.diff(moments.index) > 1)
    ends = moments.index[np.column_stack([np.append(0, cuts + 1), np.append(cuts, -1)])]
    occupied = ends * moments.size + [0, moments.size - 1]
    moving = moments.index[true_runs(moments.spread >= MAX_SD) - [0, 1]] + [0, 1]
    file = ScannedFile(reader, number, offset, occupied, calibration, moving * moments.size)
    _list_unrecorded(file, stretches)
    if settings.min_nonwear is not None:
        cycle = reader.quality["duty_on_seconds"], reader.quality["duty_off_seconds"]
        nonwear = file.elapsed_at(find_nonwear(moments, settings.min_nonwear, duty_cycle=cycle))
        stretches.add(Reason.NONWEAR, nonwear.clip(max=file.end), device=number)
    return file


def _list_unrecorded(file: ScannedFile, stretches: Stretches) -> None:
    """List the time for which the reader gives no samples."""
    reader, add = file.reader, partial(stretches.add, device=file.number)
    before, after = np.array([reader._first, reader._clock.runs[-1, 1] - reader._stop]) / file.rate
    add(Reason.WEAR_DATES, [[file.offset - before, file.offset], [file.end, file.end + after]])
    for first, stop, cause in reader.faults:
        add(Reason.FAULT, file.elapsed_at([first, stop]), cause)
    # Rows that are padded with zeros or left empty are gaps too, though the clock has none.
    edges = np.concatenate([[0], (file.occupied + np.arange(2)).ravel(), reader.runs[-1:, 1]])
    empty = file.elapsed_at(edges.reshape(-1, 2))
    is_fault = covers(stretches.spans(Reason.FAULT, device=file.number), empty.mean(axis=1))
    empty = empty[~is_fault & (empty[:, 1] > empty[:, 0])]
    add(Reason.GAP, merge(file.elapsed_at(between(reader.runs)), empty))


def participant_of(readers: Sequence[RecordingReader], settings: Settings) -> str | None:
    """Return the ID that was given or, if that was asked for, the one in the headers."""
    if settings.participant is not None or not settings.id_from_header:
        return settings.participant
    names = sorted({reader.device.get("participant") or "" for reader in readers} - {""})
    if len(names) != 1:
        found = f"name {' and '.join(names)}" if names else "name no participant"
        raise ValueError(f"Its headers {found}. Give its ID in a table of participants.")
    return names[0]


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


def _check_wrists(readers: Sequence[RecordingReader], offsets: Sequence[float]) -> None:
    """Refuse two files that cannot be the wrists of one wear."""
    if readers[0].path.samefile(readers[1].path):
        raise ValueError(f"{_names(readers)} are the same file. Give one for each wrist.")
    if max(offsets) >= min(o + r.duration for o, r in zip(offsets, readers, strict=True)):
        raise ValueError(
            f"{_names(readers)} do not overlap in time, so they are not two wrists of one wear."
        )


def _names(readers: Sequence[RecordingReader]) -> str:
    return " and ".join(reader.path.name for reader in readers)


def _choose_between(
    files: list[ScannedFile], stretches: Stretches
) -> tuple[list[ScannedFile], float]:
    """Give each moment to a device that moves, else to one that is worn, else to the first.

    At a swap, one usually lies on a table or in the post while the other is worn. Return the
    devices that get any time, and the seconds for which several were recording.
    """
    if len(files) == 1:
        return files, 0.0
    spans = [
        [
            np.array([[file.offset, file.end]]),
            stretches.spans(*UNRECORDED, device=file.number),
            stretches.spans(Reason.NONWEAR, device=file.number),
            file.elapsed_at(file.moving),
        ]
        for file in files
    ]
    edges = np.unique(np.concatenate([rows for kinds in spans for rows in kinds]))
    middles = (edges[1:] + edges[:-1]) / 2
    running, unrecorded, unworn, moving = np.array(
        [[covers(rows, middles) for rows in kinds] for kinds in spans]
    ).transpose(1, 0, 2)
    recorded = running & ~unrecorded
    owner = (recorded * (2 - unworn + moving)).argmax(axis=0)
    kept = []
    for index, file in enumerate(files):
        if (recorded[index] & (owner == index)).any():
            lost = edges[true_runs(recorded[index] & (owner != index))]
            stretches.add(Reason.OVERLAP, lost, device=file.number)
            kept.append(file)
    return kept, float(np.diff(edges)[recorded.sum(axis=0) > 1].sum())
