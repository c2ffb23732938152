"""Read each file of a folder, with the help of what the others settle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common.disk_array import DiskArray
from .._common.errors import Doubt, Findings, ReadError, count
from .._formats import open_source
from .._options import Options
from .._reader import RecordingReader
from .._tables.text_stamps import likelier_order
from .._timeline.stamps import SECOND

_MOST_LEFT_OUT = 0.1  # of the bytes


@dataclass(frozen=True)
class OwnClock:
    """The clock of a file whose stamps carry no zone."""

    start: pd.Timestamp
    zone: tzinfo | None  # in which it is taken to be set
    may_follow_summer_time: bool
    is_offset_stated: bool  # by the header, or by the day on which the device was set up
    shift: float  # the seconds by which the file's end was put later than its stamps say


@dataclass(frozen=True, eq=False)
class Part:
    """A file that has been read."""

    name: str
    start: pd.Timestamp
    own_clock: OwnClock | None
    zoned_times: Sequence[datetime]
    date_order: str | None
    per_g: float
    rate: float
    runs: np.ndarray
    faults: dict[str, np.ndarray]  # (first, stop) positions, by reason
    first_row: int  # in the temporary file
    format: str
    device: dict[str, Any]
    findings: Findings

    @property
    def duration(self) -> float:
        """Seconds from its start to its end."""
        return self.runs[-1, 1] / self.rate

    def seconds_after(self, other: "Part") -> float:
        """Return the time from the other's end to this one's start."""
        return (self.start.value - other.start.value) / SECOND - other.duration

    def rows_at(self, positions: np.ndarray) -> np.ndarray:
        """Return the rows of the temporary file that are at, or next after, these positions."""
        ends = np.cumsum(np.diff(self.runs).ravel())
        rows = np.column_stack([np.append(0, ends[:-1]), ends])
        return self.first_row + np.interp(positions, self.runs.ravel(), rows.ravel()).astype(int)

    def samples_between(self, begin: float, end: float, samples: DiskArray) -> np.ndarray:
        """Return its samples between these seconds from its start."""
        return samples.read(*self.rows_at(np.round(np.array([begin, end]) * self.rate)).tolist())


def read_parts(
    folder: Path, paths: Sequence[Path], options: Options, samples: DiskArray
) -> tuple[list[Part], list[str]]:
    """Return the files that can be read, in order of name, and what is wrong with the others."""
    parts: dict[Path, Part] = {}
    refused: dict[Path, ReadError] = {}

    settled: dict[Path, dict[str, Any]] = {path: {} for path in paths}

    def attempt(path: Path) -> None:
        try:
            parts[path] = _read_part(path, replace(options, **settled[path]), samples)
            refused.pop(path, None)
        except ReadError as error:
            if isinstance(error.__cause__, OSError):  # no fault of the file's
                raise
            refused[path] = error.with_traceback(None)

    for path in paths:
        attempt(path)
    # The order of dates comes first, since only a file with dates can show a rate.
    for option in ("time_format", "sample_rate", "units"):
        doubts = {p: e._doubt for p, e in refused.items() if e._doubt and e._doubt.option == option}
        if doubts and (value := _settle(option, list(parts.values()), list(doubts.values()))):
            for path in doubts:
                settled[path][option] = value
                attempt(path)
    _check_enough(folder, paths, refused)
    if len(kinds := {part.start.tz is None: part.name for part in parts.values()}) > 1:
        raise ReadError(
            f"{folder.name}: The times of {kinds[False]} have a zone, and those of {kinds[True]} "
            "have none. Set the time zone option."
        )
    return [parts[path] for path in sorted(parts)], list(map(str, refused.values()))


def _settle(option: str, parts: list[Part], doubts: list[Doubt]) -> Any:
    """Return the value of an option that the files show together, or None."""
    if option == "sample_rate":
        return float(np.median([part.rate for part in parts])) if parts else None
    if option == "units":
        return parts[0].per_g if len({part.per_g for part in parts}) == 1 else None
    if orders := {part.date_order for part in parts} - {None}:
        return orders.pop() if len(orders) == 1 else None
    return likelier_order([date for doubt in doubts for date in doubt.dates], is_sorted=False)


def _check_enough(folder: Path, paths: Sequence[Path], refused: dict[Path, ReadError]) -> None:
    sizes = {path: path.stat().st_size for path in paths}
    lost = sum(map(sizes.__getitem__, refused))
    if len(refused) == len(paths) or lost > _MOST_LEFT_OUT * sum(sizes.values()):
        largest = refused[max(refused, key=sizes.__getitem__)]
        advice = "" if largest._doubt else " If it is not a recording, move it out of the folder."
        raise ReadError(
            f"{folder.name}: {len(refused):,} of its {count(len(paths), 'file')} cannot be read. "
            f"{largest}{advice}"
        )


def _read_part(path: Path, options: Options, samples: DiskArray) -> Part:
    with RecordingReader._of(path, options, partial(open_source, path, options, None)) as reader:
        if (start := reader.start) is None:
            raise ReadError(
                f"{path.name}: It has no dates, so it cannot be put in order with the other "
                "files. Count it by itself."
            )
        first_row, source = len(samples), reader._source
        for _, chunk in reader.chunks():
            samples.append(chunk)
    own_clock = None
    if source.origin is not None and source.origin.tz is None:
        own_clock = OwnClock(
            source.origin + pd.Timedelta(microseconds=round(source.stamps.first * 1e6)),
            options.device_timezone or source.stated_zone or options.timezone,
            source.may_follow_summer_time,
            reader._is_offset_stated,
            reader._shift,
        )
    zoned_times = source.zoned_times
    if start.tz is not None and not zoned_times:
        ends = start, start + pd.Timedelta(seconds=reader.duration)
        zoned_times = [time.to_pydatetime(warn=False) for time in ends]
    faults = {
        each.reason: reader._clock.positions_of(each.spans) for each in reader._screen.dropped
    }
    return Part(
        path.name, start, own_clock, zoned_times, source.date_order, reader._screen.per_g,
        reader.sample_rate, reader.runs, faults, first_row, reader.format, reader.device,
        reader._findings,
    )  # fmt: skip
