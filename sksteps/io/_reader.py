"""One chunked interface to every format."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, tzinfo
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from ._checks.screen import Screen
from ._common.errors import Findings, ReadError, spell_duration
from ._formats import open_source
from ._options import Options, parse_options
from ._reporting import Reporter
from ._source import Source
from ._timeline.clock_jumps import is_hour, settle, undo_summer_time
from ._timeline.even_clock import Clock
from ._timeline.repairs import mend_lone_groups, report_mended
from ._timeline.zones import localize, offset_at

_LONGEST_DELAYED_START = pd.Timedelta(days=60)
_SourceMaker = Callable[[Findings, ExitStack], Source]


class NothingInRange(ReadError):
    """The start and end options leave no samples."""


def open_recording(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str | int] | None = None,
    time_column: str | int | None = None,
    units: str | float | None = None,
    sample_rate: float | None = None,
    time_format: str | None = None,
    start: Any = None,
    end: Any = None,
    timezone: str | tzinfo | None = None,
    device_timezone: str | tzinfo | None = None,
) -> "RecordingReader":
    """Open a file of raw acceleration, to read it in chunks.

    The format is recognised from the content: a device's file, delimited text or Parquet, each
    gzipped or not, or the folder or zip of an Empatica E4 or of Sensor Logger. Options are needed
    only where the file is ambiguous. One that cannot apply to the file's format is refused.

    Parameters
    ----------
    path : path-like
        The file.
    columns : sequence of str or int, optional
        The x, y and z columns of a table or EDF file, by name or by number from 1, in a list or
        separated by commas. Of six columns, the second three are added to the first three.
    time_column : str or int, optional
        A table's column of times, or ``"none"`` to ignore the times.
    units : {"g", "mg", "m/s2"} or float, optional
        The units of a table or EDF file, or its raw counts per g. The default goes by the size of
        gravity.
    sample_rate : float, optional
        The rate in Hz of a table without times. With times, it must agree with them to 5%.
    time_format : str, optional
        For numbers, their unit: ``"s"``, ``"ms"``, ``"us"``, ``"ns"``, or days as ``"excel"``,
        ``"matlab"`` or ``"days"``. For text, ``"day-first"``, ``"month-first"``, ``"year-first"``
        or a :meth:`~datetime.datetime.strptime` pattern.
    start, end : str, datetime or float, optional
        Keep the samples from `start` until just before `end`. Each is a local time, or seconds
        from the first sample. If the file has no dates, a time as `start` dates its first sample.
    timezone : str or tzinfo, optional
        Where the device was worn, such as ``"Europe/London"``. By default, times stay as the
        file gives them.
    device_timezone : str or tzinfo, optional
        Where the device's clock was set. The default is the offset in the file's header, or
        else `timezone`.

    Returns
    -------
    RecordingReader
        To be closed after use, best by a ``with`` block.

    Raises
    ------
    ReadError
        If the file is missing, unusable or ambiguous, or an option is invalid.

    See Also
    --------
    read : Read a whole file into memory.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sksteps.io import open_recording
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "still.csv")
    ...     _ = path.write_text("x,y,z" + 500 * f"{chr(10)}0,0,1")
    ...     with open_recording(path, sample_rate=50) as reader:
    ...         [(first, samples.shape) for first, samples in reader.chunks()]
    [(0, (500, 3))]
    """
    options = parse_options(
        columns=columns,
        time_column=time_column,
        units=units,
        sample_rate=sample_rate,
        time_format=time_format,
        start=start,
        end=end,
        timezone=timezone,
        device_timezone=device_timezone,
    )
    return RecordingReader(Path(path).expanduser(), options)


class RecordingReader:
    """An open file, whose samples lie on one even clock. Made by :func:`open_recording`.

    Attributes
    ----------
    path : Path
        The file.
    format : {"cwa", "gt3x", "bin", "avro", "edf", "csv", "parquet"}
        Its format.
    device : dict
        What the header says, as far as it does: ``make``, ``model``, ``serial_number``,
        ``firmware``, ``nominal_rate``, ``range``, ``utc_offset``, ``participant``. Tables add
        ``columns``, ``time_columns`` and ``units``.
    sample_rate : float
        The rate of the clock, which is measured from the file's stamps.
    start : Timestamp or None
        The time of position 0. It has a zone if the stamps or the options give one.
    duration : float
        Seconds from start to end, gaps included.
    runs : ndarray of shape (n_runs, 2)
        For each stretch between gaps, its first position and the position after its last.
    faults : list of (int, int, str)
        For each stretch in which samples were set to NaN because they cannot be right: its first
        position, the position after its last, and the reason. Complete after one pass.
    progress : float
        The share of the current pass that is done, from 0 to 1.
    warnings : list of str
        What was dropped, repaired or assumed. Complete after one pass.
    quality : dict
        The same in numbers, with the same keys for every format. Complete after one pass.
    """

    def __init__(self, path: Path, options: Options) -> None:
        self._open(path, options, partial(open_source, path, options, None))
        if self._screen.is_all_faulty:
            self.close()
            raise ReadError(
                f"{path.name}: {self._screen.dropped[0].finding} throughout, so the sensor was "
                "faulty and no steps can be counted."
            )

    @classmethod
    def _of(cls, path: Path, options: Options, make_source: _SourceMaker) -> Self:
        """Read a source that is only a part of a recording, or is made of several files."""
        reader = object.__new__(cls)
        reader._open(path, options, make_source)
        return reader

    def _open(self, path: Path, options: Options, make_source: _SourceMaker) -> None:
        self.path = path
        self.progress = 0.0
        self.faults: list[tuple[int, int, str]] = []
        self._clipped = np.empty(0, dtype=np.int64)  # the positions, after one pass
        self._findings = findings = Findings()
        self.warnings, self.quality = findings.warnings, findings.quality
        self._is_open = True
        with self._naming_the_file(), ExitStack() as resources:
            self._source = make_source(findings, resources)
            options = self._with_stated_zone(options)
            self.format, self.device = self._source.format, self._source.device
            self._clock = self._fit_clock(options)
            self._screen = Screen(self._source, self.sample_rate, options.units)
            self._crop(options, self._first_time(options))
            self._reporter = Reporter(self._clock, self._first, self._stop, self.start, findings)
            self._reporter.report_clock(self._source.stamps, self.runs)
            self._reporter.report_units(self._screen)
            if options.timezone is None:
                self._reporter.report_offsets(self._source.zoned_times)
            self._resources = resources.pop_all()

    def chunks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Go through the samples from the start. Each call begins a new pass.

        Yields
        ------
        first_sample : int
            The position of the chunk on the clock. A gap is a jump in position.
        samples : ndarray of shape (n_samples, 3)
            float32 acceleration in g, with NaN where values are missing.
        """
        if not self._is_open:
            raise ValueError("The reader is closed. Read its chunks inside the with block.")
        self.progress, done = 0.0, 0
        total = int(np.diff(self.runs).sum())
        with self._naming_the_file():
            for position, samples in self._clock.place(self._screen.batches()):
                if position >= self._stop:
                    break
                samples = samples[max(self._first - position, 0) : self._stop - position]
                if len(samples):
                    done += len(samples)
                    self.progress = done / total
                    yield max(position - self._first, 0), samples
            if done != total:
                raise ReadError("The file changed while it was read. Read it again.")
        self._report_samples()

    def _report_samples(self) -> None:
        self.faults = self._reporter.report_faults(self._screen.dropped)
        self._clipped = self._reporter.report_clipping(self._screen.clipping.rows())

    def close(self) -> None:
        """Close the file and delete any temporary copy."""
        self._is_open = False
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except ReadError as error:
            error.args = (f"{self.path.name or self.path}: {error}",)
            raise
        except OSError as error:
            raise ReadError(f"{self.path}: {error.strerror or error}.") from error

    def _with_stated_zone(self, options: Options) -> Options:
        """Take the header's zone for that of the clock, unless an option names another."""
        zone, basis = self._source.stated_zone, self._findings.basis
        is_zoned = self._source.origin is not None and self._source.origin.tz is not None
        given = options.timezone or options.device_timezone
        basis["zone"] = (
            "the time zone option"
            if given
            else "the header"
            if zone
            else basis.get("start", "") * is_zoned
        )
        return replace(options, device_timezone=options.device_timezone or zone)

    def _fit_clock(self, options: Options) -> Clock:
        source, stamps = self._source, self._source.stamps
        report_mended(mend_lone_groups(stamps), self._findings)
        self.sample_rate = stamps.measure_rate()
        if options.sample_rate is not None:
            rates = np.append(stamps.changing_rates()[0], self.sample_rate)
            if np.abs(options.sample_rate / rates - 1).min() > 0.05:
                raise ReadError(
                    f"The sample rate option is {options.sample_rate:g} Hz, but the file's own "
                    f"times run at {self.sample_rate:.4g} Hz. Leave the option out or, if a "
                    "table's times are wrong, set the time column option to 'none'."
                )
            self._findings.basis["rate"] = "the sample rate option"
            stamps.is_fixed |= options.sample_rate != self.sample_rate
            self.sample_rate = options.sample_rate
        begins, jumps = stamps.jumps(self.sample_rate)
        stamped = jumps.sum()
        if source.may_follow_summer_time and source.origin is not None:
            if zone := options.device_timezone or options.timezone:
                jumps = undo_summer_time(source.origin, begins, jumps, zone, self._findings)
            elif any(map(is_hour, jumps[jumps > 60])):
                self._findings.warn(
                    "A gap lasts exactly an hour. If the clocks went forward for summer time "
                    "then, set the time zone option, and the gap will close."
                )
        lost = settle(jumps, stamps.slack, self._findings)
        self._shift = float(lost.sum() - stamped)  # by which the end is later than its stamp
        return Clock(stamps, self.sample_rate, lost)

    def _first_time(self, options: Options) -> pd.Timestamp | None:
        """Return the time of the first sample, in the zone where the device was worn."""
        source, self._is_offset_stated = self._source, False
        worn_in = options.timezone or options.device_timezone
        if source.origin is None:
            if not isinstance(options.start, pd.Timestamp):
                return None
            first = options.start
            if worn_in is None:
                return first
            return first.tz_convert(worn_in) if first.tz else localize(first, worn_in)
        first = source.origin + pd.Timedelta(microseconds=round(source.stamps.first * 1e6))
        if worn_in is None:
            return first
        if first.tz is not None:
            return first.tz_convert(worn_in)

        # A logger keeps the offset that held when its clock was set.
        zone = options.device_timezone or source.clock_zone or worn_in
        offset = offset_at(first, zone)
        self._is_offset_stated = options.device_timezone is None and source.clock_zone is not None
        set_up = source.set_up
        if set_up is not None and set_up <= first <= set_up + _LONGEST_DELAYED_START:
            if offset_at(set_up, zone) != offset:
                self._findings.warn(
                    f"The clocks changed between the device's set-up on {set_up:%Y-%m-%d} and its "
                    "first sample, and the times were corrected for that."
                )
            offset, self._is_offset_stated = offset_at(set_up, zone), True
        return (first - offset).tz_localize(UTC).tz_convert(worn_in)

    def _crop(self, options: Options, first_time: pd.Timestamp | None) -> None:
        end = int(self._clock.runs[-1, 1])
        low = self._position_of(options.start, first_time, 0)
        high = self._position_of(options.end, first_time, end)
        runs = np.clip(self._clock.runs, low, max(low, high))
        runs = runs[runs[:, 1] > runs[:, 0]]
        if not len(runs):
            since = f" from {first_time:%Y-%m-%d %H:%M:%S}" if first_time else ""
            raise NothingInRange(
                f"No samples lie between the start and end options. The file runs for "
                f"{spell_duration(end / self.sample_rate)}{since}."
            )
        self._first, self._stop = int(runs[0, 0]), int(runs[-1, 1])
        self.runs = runs - self._first
        self.duration = (self._stop - self._first) / self.sample_rate
        self.start = first_time
        if first_time is not None:
            if first_time.year + end / self.sample_rate / 31e6 > 2260:
                raise ReadError("The times run past the year 2260. Correct the file's dates.")
            self.start = first_time + pd.Timedelta(seconds=self._first / self.sample_rate)

    def _position_of(self, moment: Any, first_time: pd.Timestamp | None, default: int) -> int:
        if moment is None:
            return default
        if isinstance(moment, pd.Timestamp):
            if first_time is None:
                raise ReadError(
                    "The file has no dates, so the end option cannot be a date. Give it in "
                    "seconds, or give the time of the first sample in the start option."
                )
            if moment.tz is not None and first_time.tz is None:
                raise ReadError(
                    "The start or end option has a time zone, but the file's times have none. "
                    "Leave it out, or set the time zone option."
                )
            if moment.tz is None and first_time.tz is not None:
                moment = localize(moment, first_time.tz)
            moment = (moment.value - first_time.value) / 1e9
        return math.ceil(round(moment * self.sample_rate, 4))
