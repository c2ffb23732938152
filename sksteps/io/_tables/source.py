"""Samples and stamps from a table, whatever its columns, units and kind of time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core._units import STANDARD_GRAVITY
from .._checks.gravity import find_units
from .._checks.impossible import CODES
from .._common.disk_array import DiskArray, spans
from .._common.errors import ReadError
from .._common.input_file import InputFile
from .._options import UNITS_PER_G, Options
from .._source import Source, Units
from .._timeline.ordering import OrderedRows
from .._timeline.stamp_pattern import StampPattern
from .._timeline.stamps import SECOND, Stamps
from .coherence import check_guessed_rate, check_order
from .column_names import stated_ratio, stated_unit
from .columns import choose_axes, choose_time
from .row_parser import Gravity, RowParser
from .table import Table
from .time_column import Times, parse_start

_ROWS_CHECKED = 100_000
_MOST_BRISK = 1.5  # a head does not keep up this acceleration in g, but a walk does in m/s²


class TableSource(Source):
    """The samples of a table, which is parsed once and then read from a temporary file."""

    def __init__(
        self, table: Table, file: InputFile, options: Options, gravity: Gravity | None = None
    ) -> None:
        """`gravity` gives, for any times, what another file says must be added to the samples."""
        super().__init__(file.findings)
        self.format, self._table = table.format, table
        profile, basis = table.profile, self.findings.basis
        basis["format"] = f"the layout of {profile.vendor}" if profile.vendor else "its content"
        time_columns = choose_time(table, options)
        self._axes = choose_axes(table, time_columns, options, self.findings)
        time_columns = [index for index in time_columns if index not in self._axes]
        times = Times(table, time_columns, options) if time_columns else None
        self._samples = DiskArray(file.temporary(), (np.float32, 3))
        self._times = DiskArray(file.temporary(), np.int64)
        RowParser(table, self._axes, times, gravity, self._scale_of_gravity(options)).parse_into(
            self._samples, self._times, self.findings
        )

        rate = options.sample_rate or profile.rate
        self._rows = None
        if times:
            n_rows = min(len(self._times), _ROWS_CHECKED)
            check_order(self._times.read(0, n_rows), self._samples.read(0, n_rows))
            self._rows = OrderedRows(self._times, self._samples, self.findings)
            self._stamp_rows(self._rows, rate)
            self.device["time_columns"] = self._names(time_columns)
            basis.update(times=times.basis, rate="the times")
        elif rate is not None:
            self.stamps = Stamps(rate, slack=0)
            self.stamps.add(np.zeros(1), np.array([len(self._samples)]))
            basis["rate"] = "the header"
        self._read_units()
        self._is_rate_guessed = bool(times and times.is_guess)
        if not hasattr(self, "stamps"):
            # If the values are no acceleration, that is the first thing to say.
            stretches = [rows - self.zero for rows in self._samples.stretches(100, 200)]
            stretches = [np.where(np.isin(rows, CODES), np.nan, rows) for rows in stretches]
            find_units(stretches, 50.0, options.units, self)
            raise ReadError(
                "The table has no times and does not state its sample rate. Give the sample rate "
                "option, or name its times with the time column option."
            )
        self._find_origin(times, options)
        self.device.update(profile.device, columns=self._names(self._axes))
        if profile.rate:
            self.device["nominal_rate"] = profile.rate
            if abs(profile.rate / (used := self.stamps.measure_rate()) - 1) > 0.1:
                self.findings.warn(
                    f"The header says {profile.rate:g} Hz, but {used:.4g} Hz was "
                    "used, from the times or the sample rate option."
                )

    def _names(self, columns: list[int]) -> list[str]:
        return [self._table.names[index] or str(index + 1) for index in columns]

    def batches(self) -> Iterator[np.ndarray]:
        """Yield the rows in order of time."""
        if self._rows is None or self._rows.is_as_stored:
            batches = (self._samples.read(*span) for span in spans(0, len(self._samples)))
        else:
            batches = (samples for _, samples in self._rows)
        is_actigraph, n_asleep = self.device.get("make") == "ActiGraph", 0
        for samples in batches:
            if is_actigraph:
                n_asleep += _count_held(samples, round(self.stamps.rate))
            yield samples
        if n_asleep:
            self.findings.idle_sleep(n_asleep / self.stamps.rate)

    def check_movement(self, excerpts: list[np.ndarray], rate: float) -> None:
        """Refuse a guessed unit of time, if the samples look faster."""
        if self._is_rate_guessed:
            check_guessed_rate(excerpts, rate)

    def _stamp_rows(self, rows: OrderedRows, rate: float | None) -> None:
        self._first_time = self._times[0]
        stretches = [np.sort(self._seconds(times)) for times in self._times.stretches(8, 50_000)]
        if self.findings.quality["unordered_rows"] or len(stretches) == 1:
            # Disorder and duplicates would distort the pattern, so learn it from the tidied rows.
            stretches = [
                self._seconds(times) for (times, _), _ in zip(rows, range(8), strict=False)
            ]
        pattern = StampPattern(stretches, rate)
        pattern.fill(self._seconds(times) for times, _ in rows)
        self.stamps = pattern.stamps

    def _seconds(self, times: np.ndarray) -> np.ndarray:
        return (times // 2 - self._first_time // 2) / (SECOND // 2)  # halves cannot overflow

    def _read_units(self) -> None:
        profile, self.stated_units = self._table.profile, None
        if named := stated_unit(self._table.names[self._axes[0]]):
            self.stated_units = Units(UNITS_PER_G[named], "the column's name")
        elif profile.units and profile.axes in (None, self._axes):
            self.stated_units = Units(
                profile.units, f"the layout of {profile.vendor}" if profile.vendor else "the header"
            )
        self.zero = profile.zero if profile.axes == self._axes else 0.0
        if profile.vendor == "Sensor Logger":
            self.where_gravity_is = (
                "Sensor Logger's Accelerometer.csv is gravity-free. Give the recording's whole "
                "folder or zip, so that its Gravity.csv is added."
            )

    def _scale_of_gravity(self, options: Options) -> float:
        """Return the factor that brings columns of gravity to the units of the acceleration."""
        table, axes = self._table, self._axes
        if len(axes) == 3:
            return 1.0
        if ratio := stated_ratio(table.names[axes[0]], table.names[axes[3]]):
            return ratio
        gravity = np.linalg.norm([table.numbers(table.head[i])[0] for i in axes[3:]], axis=0)
        if not table.profile.may_mix_units or not (gravity > 5).any():
            return 1.0
        if options.units:
            return options.units / STANDARD_GRAVITY
        for batch in table.batches(dict.fromkeys(axes[:3], pa.float32())):
            squares = np.nansum(
                [table.numbers(column)[0] ** 2 for column in batch.values()], axis=0
            )
            pieces = squares[: len(squares) // 100 * 100].reshape(-1, 100)
            if (np.median(pieces, axis=1) > _MOST_BRISK**2).any():
                return 1.0
        self.findings.warn(
            "Gravity is in m/s², but the acceleration was taken to be in g, as Sensor Logger "
            "writes it for headphones. If the app standardised the units, set the units option to "
            "m/s2."
        )
        return 1 / STANDARD_GRAVITY

    def _find_origin(self, times: Times | None, options: Options) -> None:
        profile, basis = self._table.profile, self.findings.basis
        self.clock_zone = profile.clock_zone
        if times and times.has_dates:
            self.origin = times.as_timestamp(self._first_time)
            self.may_follow_summer_time = self.origin.tz is None and not profile.is_logger
            self.zoned_times, self.date_order = times.zoned_times, times.date_order
            basis["start"] = "the times"
        elif profile.start:
            start = parse_start(profile.start, profile.date_order, options)
            if start is pd.NaT:
                self.findings.warn(
                    f"The header's start, {profile.start[:50]!r}, is not a date, and was ignored. "
                    "To date the recording, set the start option."
                )
            else:
                self.origin = start - pd.Timedelta(seconds=self.stamps.first)
                basis["start"] = "the header"
        self.stated_zone = profile.zone or (times.place if times else None)
        if profile.is_logger and profile.start and self.origin is not None:
            self.set_up = self.origin + pd.Timedelta(seconds=self.stamps.first - 1)


def _count_held(samples: np.ndarray, size: int) -> int:
    """Count the samples in runs of a second or more that only repeat the sample before."""
    is_held = np.logical_and.reduce([axis[1:] == axis[:-1] for axis in samples.T])
    edges = np.flatnonzero(np.diff(is_held, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    return int(lengths[lengths >= size].sum())
