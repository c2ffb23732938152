"""Samples and stamps from a table, whatever its columns, units and kind of time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._common.disk_array import DiskArray, spans
from .._common.errors import ReadError
from .._common.input_file import InputFile
from .._options import UNITS_PER_G, Options
from .._source import Source
from .._timeline.even_clock import SECOND, Stamps
from .._timeline.ordering import OrderedRows
from .._timeline.stamp_pattern import StampPattern
from .coherence import check_guessed_rate, check_order
from .column_names import stated_unit
from .columns import choose_axes, choose_time
from .row_parser import Gravity, RowParser
from .table import Table
from .time_column import Times, parse_start
from .units import GRAVITY_FREE, Units, find_units, name_units

_ROWS_CHECKED = 100_000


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
        RowParser(table, self._axes, times, gravity).parse_into(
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
        self._find_units(options, self.stamps.rate if hasattr(self, "stamps") else 50.0, times)
        if not hasattr(self, "stamps"):
            raise ReadError(
                "The table has no times and does not state its sample rate. Give the sample rate "
                "option, or name its times with the time column option."
            )
        self._find_origin(times, options)
        self.device.update(profile.device, columns=self._names(self._axes))
        if profile.rate:
            self.device["nominal_rate"] = profile.rate
            if abs(profile.rate / self.stamps.rate - 1) > 0.1:
                self.findings.warn(
                    f"The header says {profile.rate:g} Hz, but {self.stamps.rate:.4g} Hz was "
                    "used, from the times or the sample rate option."
                )

    def _names(self, columns: list[int]) -> list[str]:
        return [self._table.names[index] or str(index + 1) for index in columns]

    def batches(self) -> Iterator[np.ndarray]:
        """Yield the rows in order of time, in g."""
        if self._rows is None or self._rows.is_as_stored:
            batches = (self._samples.read(*span) for span in spans(0, len(self._samples)))
        else:
            batches = (samples for _, samples in self._rows)
        is_actigraph, n_asleep = self.device.get("make") == "ActiGraph", 0
        for samples in batches:
            if is_actigraph:
                n_asleep += _count_held(samples, round(self.stamps.rate))
            is_in_g = self._per_g == 1 and not self._zero_g
            yield (
                samples
                if is_in_g
                else (samples - np.float32(self._zero_g)) / np.float32(self._per_g)
            )
        if n_asleep:
            self.findings.idle_sleep(n_asleep / self.stamps.rate)

    def _stamp_rows(self, rows: OrderedRows, rate: float | None) -> None:
        self._zero = self._times[0]
        stretches = [np.sort(self._seconds(times)) for times in self._times.stretches(8, 50_000)]
        if self.findings.quality["unordered_rows"] or len(stretches) == 1:
            # Disorder and duplicates would distort the pattern, so learn it from the tidied rows.
            stretches = [
                self._seconds(times) for (times, _), _ in zip(rows, range(8), strict=False)
            ]
        pattern = StampPattern(stretches, rate)
        for times, _ in rows:
            pattern.add(self._seconds(times))
        self.stamps = pattern.stamps

    def _seconds(self, times: np.ndarray) -> np.ndarray:
        return (times // 2 - self._zero // 2) / (SECOND // 2)  # halves cannot overflow

    def _find_units(self, options: Options, rate: float, times: Times | None) -> None:
        profile, stated = self._table.profile, None
        if named := stated_unit(self._table.names[self._axes[0]]):
            stated = Units(UNITS_PER_G[named], "the column's name")
        elif profile.units and profile.axes in (None, self._axes):
            stated = Units(
                profile.units, f"the layout of {profile.vendor}" if profile.vendor else "the header"
            )
        self._zero_g = profile.zero if profile.axes == self._axes else 0.0
        stretches = self._samples.stretches(100, max(40, round(4 * rate)))
        if self._rows is not None and self.findings.quality["unordered_rows"]:
            stretches = [next(iter(self._rows))[1]]
        stretches = [stretch - self._zero_g for stretch in stretches]
        given = Units(options.units, "the units option") if options.units else None
        try:
            self._per_g, self.findings.basis["units"] = find_units(
                stretches, rate, given, stated, self.findings
            )
        except ReadError as error:
            if profile.vendor == "Sensor Logger" and str(error) == GRAVITY_FREE:
                raise ReadError(
                    "Sensor Logger's Accelerometer.csv is gravity-free. Give the recording's whole "
                    "folder or zip, so that its Gravity.csv is added."
                ) from None
            raise
        self.device["units"] = name_units(self._per_g)
        if times and times.is_guess:
            check_guessed_rate([stretch / self._per_g for stretch in stretches], rate)

    def _find_origin(self, times: Times | None, options: Options) -> None:
        profile, basis = self._table.profile, self.findings.basis
        self.clock_zone = profile.clock_zone
        if times and times.has_dates:
            self.origin = pd.Timestamp(times.without_noise(self._zero), tz=times.zone)
            self.may_follow_summer_time = times.zone is None and not profile.is_logger
            basis["start"] = "the times"
        elif profile.start:
            start = parse_start(profile.start, profile.date_order, options)
            if start is pd.NaT:
                self.findings.warn(f"The header's start, {profile.start[:50]!r}, is not a date.")
            else:
                self.origin = start - pd.Timedelta(seconds=self.stamps.first)
                basis["start"] = "the header"
        self.stated_zone = profile.zone


def _count_held(samples: np.ndarray, size: int) -> int:
    """Count the samples in runs of a second or more that only repeat the sample before."""
    is_held = np.logical_and.reduce([axis[1:] == axis[:-1] for axis in samples.T])
    edges = np.flatnonzero(np.diff(is_held, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    return int(lengths[lengths >= size].sum())
