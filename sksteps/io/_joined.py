"""Many files of one person, as one recording for each device.

Each file is read once, into one temporary file, so that only one is open at a time.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._common.disk_array import DiskArray, spans
from ._common.errors import Findings, ReadError, count, spell_duration
from ._common.input_file import temporary_file
from ._options import Options, parse_options
from ._reader import NothingInRange, RecordingReader
from ._source import Source
from ._timeline.even_clock import SECOND, Stamps, ranks_within

_MOST_LEFT_OUT = 0.1  # of the bytes
_MOST_NAMED = 5  # files, in the warnings
_RATE_SPREAD = 0.05  # between the files of one device
_SEAM_SLACK = 0.25  # seconds between files that are no gap
_KNOT_SPACING = 20.0  # seconds
_COMPARED = 10.0  # seconds of an overlap, to tell a copy from another device
_SAME_POSTURE = 0.02  # g
_WHOLE_WEAR = 26 * 3600.0  # seconds; a longer file is not an hourly or daily part


@dataclass
class _Part:
    """A file that has been read."""

    name: str
    start: pd.Timestamp
    unzoned_start: pd.Timestamp | None  # by the device's own clock, if that has no zone
    rate: float
    runs: np.ndarray
    first_row: int  # in the temporary file
    format: str
    device: dict[str, Any]
    findings: Findings

    @property
    def duration(self) -> float:
        return self.runs[-1, 1] / self.rate

    def seconds_after(self, other: "_Part") -> float:
        """Return the time from the other's end to this one's start."""
        return (self.start.value - other.start.value) / SECOND - other.duration


def open_joined(
    folder: Path, paths: Sequence[Path], resources: ExitStack, **given: Any
) -> list[RecordingReader]:
    """Return a reader for each device, in order of time. Closing `resources` closes them."""
    options = parse_options(**given)
    samples = DiskArray(temporary_file(resources), (np.float32, 3))
    parts, left_out = _read_parts(folder, paths, replace(options, start=None, end=None), samples)
    first = min(part.start for part in parts)
    limits = {
        name: first + pd.Timedelta(seconds=moment) if isinstance(moment, float) else moment
        for name, moment in (("start", options.start), ("end", options.end))
    }
    readers = []
    for device in _by_device(parts, samples):
        make_source = partial(_JoinedSource, device, samples, first)
        with suppress(NothingInRange):
            reader = RecordingReader._of(folder, parse_options(**limits), make_source)
            readers.append(resources.enter_context(reader))
    if not readers:
        raise ReadError(
            f"{folder.name}: No samples lie between the start and end options. The files run "
            f"from {first:%Y-%m-%d %H:%M} to the one of "
            f"{max(p.start for p in parts):%Y-%m-%d %H:%M}."
        )
    readers[0].warnings[:0] = _first_few([f"Left out {reason}" for reason in left_out])
    return readers


def _read_parts(
    folder: Path, paths: Sequence[Path], options: Options, samples: DiskArray
) -> tuple[list[_Part], list[str]]:
    """Return the files that can be read, and what is wrong with the others."""
    parts, refused = [], {}
    for path in paths:
        try:
            parts.append(_read_part(path, options, samples))
        except ReadError as error:
            if isinstance(error.__cause__, OSError):  # no fault of the file's
                raise
            refused[path] = str(error)
    sizes = {path: path.stat().st_size for path in paths}
    if not parts or sum(map(sizes.__getitem__, refused)) > _MOST_LEFT_OUT * sum(sizes.values()):
        raise ReadError(
            f"{folder.name}: {len(refused):,} of its {count(len(paths), 'file')} cannot be read. "
            "Move away any that are not acceleration. "
            f"{refused[max(refused, key=sizes.__getitem__)]}"
        )
    if len(kinds := {part.start.tz is None: part.name for part in parts}) > 1:
        raise ReadError(
            f"{folder.name}: The times of {kinds[False]} have a zone, and those of {kinds[True]} "
            "have none. Set the time zone option."
        )
    return parts, list(refused.values())


def _read_part(path: Path, options: Options, samples: DiskArray) -> _Part:
    with RecordingReader(path, options) as reader:
        if reader.start is None:
            raise ReadError(f"{path.name}: It has no dates, so its place in time is unknown.")
        first_row, source = len(samples), reader._source
        for _, chunk in reader.chunks():
            samples.append(chunk)
    unzoned = None
    if source.origin is not None and source.origin.tz is None:
        unzoned = source.origin + pd.Timedelta(seconds=source.stamps.first)
    return _Part(
        path.name, reader.start, unzoned, reader.sample_rate, reader.runs, first_row,
        reader.format, reader.device, reader._findings,
    )  # fmt: skip


def _by_device(parts: list[_Part], samples: DiskArray) -> list[list[_Part]]:
    """Sort the files by time, and give each to the first device that it can have come from."""
    devices: list[list[_Part]] = []
    for part in sorted(parts, key=lambda part: (part.unzoned_start or part.start).value):
        for device in devices:
            last = max(device[-3:], key=lambda known: known.seconds_after(part) + known.duration)
            if _is_alike(part, last) and _can_follow(
                placed := _on_clock_of(last, part), last, samples
            ):
                device.append(placed)
                break
        else:
            devices.append([part])
    devices = [sorted(device, key=lambda part: part.start) for device in devices]
    return sorted(devices, key=lambda device: device[0].start)


def _is_alike(part: _Part, other: _Part) -> bool:
    return (
        part.format == other.format
        and part.device.get("serial_number") == other.device.get("serial_number")
        and abs(part.rate / other.rate - 1) < _RATE_SPREAD
    )


def _on_clock_of(last: _Part, part: _Part) -> _Part:
    """Keep a logger's offset from UTC when the clocks change, as within one file."""
    if part.unzoned_start is None or last.unzoned_start is None:
        return part
    by_logger = replace(part, start=last.start + (part.unzoned_start - last.unzoned_start))
    # A phone follows summer time, which shows as files that meet only by the local clock.
    return (
        part
        if abs(part.seconds_after(last)) < 60 < abs(by_logger.seconds_after(last))
        else by_logger
    )


def _can_follow(part: _Part, last: _Part, samples: DiskArray) -> bool:
    """Without a serial number, go by the samples in an overlap, or by the length of the files."""
    gap = part.seconds_after(last)
    if part.device.get("serial_number") or abs(gap) < _COMPARED:
        return True
    if gap > 0:
        return min(part.duration, last.duration) < _WHOLE_WEAR
    own, other = _posture(part, 0, samples), _posture(last, last.duration + gap, samples)
    return not np.abs(own - other).max() > _SAME_POSTURE


def _posture(part: _Part, seconds: float, samples: DiskArray) -> np.ndarray:
    """Return the mean acceleration for a short while from this time, or NaN if there is none."""
    positions = np.round(np.array([seconds, seconds + _COMPARED]) * part.rate).astype(int)
    rows = (positions[:, None] - part.runs[:, 0]).clip(0, np.diff(part.runs).ravel()).sum(axis=1)
    values = samples.read(*(part.first_row + rows).tolist())
    return values.mean(axis=0) if len(values) else np.full(3, np.nan)


class _JoinedSource(Source):
    """The files of one device. Where they overlap, the one that began first is kept."""

    def __init__(
        self,
        parts: list[_Part],
        samples: DiskArray,
        origin: pd.Timestamp,
        findings: Findings,
        resources: ExitStack,
    ) -> None:
        super().__init__(findings)
        self.format, self.origin, self._samples = parts[0].format, origin, samples
        self.device = parts[0].device | {"files": len(parts)}
        runs = pd.concat([_list_runs(part, origin) for part in parts])
        runs = runs.sort_values("begin", kind="stable")
        begin, rate, size, row, is_after_gap = (runs[name].to_numpy() for name in runs)
        covered = np.append(-np.inf, np.maximum.accumulate(begin + size / rate)[:-1])
        repeated = np.round((covered - begin) * rate).clip(0, size).astype(np.int64)
        begin, size, row = begin + repeated / rate, size - repeated, row + repeated
        self._spans = np.column_stack([row, row + size])[size > 0].tolist()

        longest = max(parts, key=lambda part: part.duration).rate
        self.stamps = Stamps(longest, _SEAM_SLACK + 1.5 / longest)
        # Each run is stamped now and then, and at its last row, so that a gap after it is seen.
        step = round(_KNOT_SPACING * longest)
        n_knots = np.where(size > 0, (size - 2) // step + 2, 0)
        run = np.repeat(np.arange(len(size)), n_knots)
        offsets = np.minimum(ranks_within(n_knots) * step, size[run] - 1)
        sizes = np.diff((np.cumsum(size) - size)[run] + offsets, append=size.sum())
        is_broken = (is_after_gap & (repeated == 0))[run] & (offsets == 0)
        self.stamps.add(begin[run] + offsets / rate[run], sizes, is_broken)
        self._report(parts, float((repeated / rate).sum()))

    def batches(self) -> Iterator[np.ndarray]:
        """Yield the rows in order of time."""
        for first, stop in self._spans:
            yield from (self._samples.read(*span) for span in spans(first, stop))

    def _report(self, parts: list[_Part], overlap: float) -> None:
        quality = self.findings.quality
        for name in quality.keys() - {"gaps", "gap_seconds"}:
            total = sum(part.findings.quality[name] for part in parts)
            quality[name] = type(quality[name])(total)
        self.findings.warnings += _first_few(
            [
                f"{part.name}: {warning}"
                for part in parts
                for warning in part.findings.warnings
                if not warning.startswith("The data have")  # the gaps are told for the whole
            ]
        )
        if overlap >= 1:
            self.findings.warn(f"The files overlap for {spell_duration(overlap)}, counted once.")


def _list_runs(part: _Part, origin: pd.Timestamp) -> pd.DataFrame:
    sizes = np.diff(part.runs).ravel()
    return pd.DataFrame(
        {
            "begin": (part.start.value - origin.value) / SECOND + part.runs[:, 0] / part.rate,
            "rate": part.rate,
            "size": sizes,
            "row": part.first_row + np.cumsum(sizes) - sizes,
            "is_after_gap": np.arange(len(sizes)) > 0,
        }
    )


def _first_few(warnings: list[str]) -> list[str]:
    if len(warnings) <= _MOST_NAMED + 1:
        return warnings
    return [
        *warnings[:_MOST_NAMED],
        f"There are {len(warnings) - _MOST_NAMED:,} more of this kind.",
    ]
