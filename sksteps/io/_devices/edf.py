"""European Data Format files (.edf), in which many makers store an accelerometer beside an ECG."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._common.errors import ReadError
from .._common.input_file import InputFile, read_at
from .._options import UNITS_PER_G, find_unit
from .._source import DeviceSource, no_samples
from .._timeline.even_clock import Stamps
from .._timeline.zones import parse_offset

_AXIS = re.compile(r"(?:.*acc\w*?[ _.-]*)?([xyz])(?:[ _-]*(?:axis|acc\w*))?", re.IGNORECASE)
_LARGEST_GZIPPED = 10**9  # bytes, since edfio reads a stream whole
_CHUNK_SAMPLES = 1 << 18


class EdfSource(DeviceSource):
    """The three signals of an EDF or EDF+ file that are named as acceleration."""

    format = "edf"
    description = "EDF"
    suffixes = (".edf",)

    @staticmethod
    def recognises(file: InputFile) -> bool:
        """Look for the version, and a date and time in their places."""
        return re.fullmatch(rb"(?s)0 {7}.{160}(\d\d\D\d\d\D\w\w){2}", file.head(184)) is not None

    def __init__(self, file: InputFile) -> None:
        super().__init__(file)
        try:
            self._read_header(self._open(file))
        except ReadError:
            raise
        except (ValueError, ArithmeticError, LookupError) as error:
            raise ReadError(
                f"The EDF header is damaged ({error}). Export the file again."
            ) from error

    def batches(self) -> Iterator[np.ndarray]:
        """Convert the samples to g."""
        rate = self.stamps.rate
        for first in range(0, self.stamps.n_rows, _CHUNK_SAMPLES):
            stop = min(first + _CHUNK_SAMPLES, self.stamps.n_rows)
            axes = [signal.get_data_slice(first / rate, stop / rate) for signal in self._signals]
            yield (np.column_stack(axes) / self._per_g).astype(np.float32)

    def _open(self, file: InputFile) -> Any:
        import edfio

        source: Any = file.path
        if (
            file.is_gzipped
            and len(source := read_at(file.unpacked(), 0, _LARGEST_GZIPPED)) == _LARGEST_GZIPPED
        ):
            raise ReadError("A gzipped EDF file is limited to 1 GB. Unpack it first.")
        with warnings.catch_warnings(action="ignore"):  # of a cut-off file, which is told below
            edf = edfio.read_edf(source, header_encoding="latin-1")
        if int(file.head(244)[236:]) > edf.num_data_records:
            self.findings.cut_off()
        return edf

    def _read_header(self, edf: Any) -> None:
        found: dict[str, list[Any]] = {axis: [] for axis in "xyz"}
        for signal in edf.signals:
            if match := _AXIS.fullmatch(signal.label.strip()):
                found[match[1].lower()].append(signal)
        self._signals = [signal for signals in found.values() for signal in signals]
        if any(len(signals) != 1 for signals in found.values()):
            raise ReadError(
                f"The signals {', '.join(edf.labels[:20])} do not hold exactly one accelerometer, "
                "with x, y and z. Export its three signals alone."
            )
        units = [find_unit(signal.physical_dimension) for signal in self._signals]
        if None in units or len({signal.sampling_frequency for signal in self._signals}) > 1:
            raise ReadError(
                "The three axes must share a rate, and be in g, mg or m/s², not "
                f"{self._signals[0].physical_dimension!r}. Export them calibrated."
            )
        if any(
            s.digital_min == s.digital_max or s.physical_min == s.physical_max
            for s in self._signals
        ):
            raise ValueError("an axis has no range")
        if not (n_rows := edf.num_data_records * self._signals[0].samples_per_data_record):
            raise no_samples()
        if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
            raise ReadError("This EDF+D file has interruptions. Convert it to EDF+C, or to CSV.")
        self._per_g = np.array([UNITS_PER_G[str(unit)] for unit in units])
        self.stamps = Stamps(float(self._signals[0].sampling_frequency), slack=0)
        self.stamps.add(np.zeros(1), np.array([n_rows]))
        self.device.update(
            nominal_rate=self.stamps.rate, units=units[0], columns=[s.label for s in self._signals]
        )
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # it may be anonymised
            self.origin = pd.Timestamp.combine(edf.startdate, edf.starttime).as_unit("ns")
        if zone := re.search(r"TZ=([+-]\d{4})", edf.local_recording_identification):
            self.clock_zone = parse_offset(zone[1])
            self.device["utc_offset"] = str(self.clock_zone)
