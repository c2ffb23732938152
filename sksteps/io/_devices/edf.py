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
from .._options import UNITS_PER_G, Options, find_unit
from .._source import DeviceSource, Units, no_samples
from .._timeline.stamps import Stamps
from .._timeline.zones import parse_offset

_AXIS = re.compile(r"(.*acc\w*?[ _.-]*)?([xyz])([ _-]*(?:axis|acc\w*))?", re.IGNORECASE)
_LARGEST_GZIPPED = 10**9  # bytes, since edfio reads a stream whole
_CHUNK_SAMPLES = 1 << 18


class EdfSource(DeviceSource):
    """The three signals of an EDF or EDF+ file that are named as acceleration."""

    format = "edf"
    description = "EDF"
    suffixes = (".edf",)
    stated_units: Units | None = None

    @staticmethod
    def recognises(file: InputFile) -> bool:
        """Look for the version, and a date and time in their places."""
        return re.fullmatch(rb"(?s)0 {7}.{160}(\d\d\D\d\d\D\w\w){2}", file.head(184)) is not None

    def __init__(self, file: InputFile, options: Options) -> None:
        super().__init__(file, options)
        try:
            self._read_header(self._open(file), options)
        except ReadError:
            raise
        except (ValueError, ArithmeticError, LookupError) as error:
            raise ReadError(
                f"The EDF header is damaged ({error}). Export the file again."
            ) from error

    def batches(self) -> Iterator[np.ndarray]:
        """Yield the physical values, all in the units of the first axis."""
        rate = self.stamps.rate
        for first in range(0, self.stamps.n_rows, _CHUNK_SAMPLES):
            stop = min(first + _CHUNK_SAMPLES, self.stamps.n_rows)
            axes = [signal.get_data_slice(first / rate, stop / rate) for signal in self._signals]
            yield (np.column_stack(axes) * self._scales).astype(np.float32)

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

    def _read_header(self, edf: Any, options: Options) -> None:
        labels = [label.strip() for label in edf.labels]
        axes = _look_up(labels, options.columns) if options.columns else _find_axes(labels)
        self.findings.basis["columns"] = "the columns option" if options.columns else "their names"
        self._signals = [edf.signals[index] for index in axes]
        if len({signal.sampling_frequency for signal in self._signals}) > 1:
            raise ReadError("The three axes do not share one rate. Export them at the same rate.")
        for signal in () if options.units else self._signals:
            if (unit := signal.physical_dimension.strip()) and not find_unit(unit):
                raise ReadError(
                    f"The signal {signal.label!r} is in {unit!r}, not in g, mg or m/s². Set the "
                    "units option, or choose other signals with the columns option."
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
        units = [find_unit(signal.physical_dimension) for signal in self._signals]
        self._scales = np.ones(3)
        if all(units):
            per_g = np.array([UNITS_PER_G[str(unit)] for unit in units])
            self.stated_units, self._scales = Units(float(per_g[0]), "the header"), per_g[0] / per_g
        self.stamps = Stamps(float(self._signals[0].sampling_frequency), slack=0)
        self.stamps.add(np.zeros(1), np.array([n_rows]))
        self.device.update(nominal_rate=self.stamps.rate, columns=[s.label for s in self._signals])
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # it may be anonymised
            self.origin = pd.Timestamp.combine(edf.startdate, edf.starttime).as_unit("ns")
        if zone := re.search(r"TZ=([+-]\d{4})", edf.local_recording_identification):
            self.clock_zone = parse_offset(zone[1])
            self.device["utc_offset"] = str(self.clock_zone)


def _find_axes(labels: list[str]) -> list[int]:
    """Return the three signals whose labels differ only in x, y and z."""
    found: dict[str, list[tuple[str, int]]] = {}
    for index, label in enumerate(labels):
        if match := _AXIS.fullmatch(label.lower()):
            found.setdefault(f"{match[1] or ''}{match[3] or ''}", []).append((match[2], index))
    stems = [stem for stem in found if sorted(axis for axis, _ in found[stem]) == ["x", "y", "z"]]
    stems = [stem for stem in stems if "acc" in stem] or stems
    if len(stems) != 1:
        raise ReadError(
            f"The signals {', '.join(labels[:20])} do not hold exactly one accelerometer, with x, "
            "y and z. Name its three signals with the columns option."
        )
    return [index for _, index in sorted(found[stems[0]])]


def _look_up(labels: list[str], names: tuple[str, ...]) -> list[int]:
    """Return the signals with these labels, or numbers from 1."""
    known = {str(number + 1): number for number in range(len(labels))}
    known |= {label.lower(): number for number, label in enumerate(labels)}
    if len(names) != 3 or not all(name.lower() in known for name in names):
        raise ReadError(
            f"The columns option asks for {', '.join(names)}, but the signals are "
            f"{', '.join(labels[:20])}. Give three of them, by label or by number from 1."
        )
    return [known[name.lower()] for name in names]
