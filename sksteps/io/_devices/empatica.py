"""Empatica EmbracePlus files (.avro), each of which holds a quarter or half of an hour."""

import io
import json
import zlib
from collections.abc import Iterator
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from .._common.errors import ReadError
from .._common.input_file import InputFile, read_at
from .._common.limits import check_rate
from .._options import Options
from .._source import DeviceSource, header_value, no_samples
from .._timeline.repairs import report_repeats
from .._timeline.stamps import Stamps
from .avro_schema import values_per_byte

_LARGEST = 64 * 10**6  # bytes, unpacked; half an hour of every sensor takes about 2 million
_HEADER = {
    "type": "record",
    "name": "header",
    "fields": [
        {"name": "magic", "type": {"type": "fixed", "name": "magic", "size": 4}},
        {"name": "meta", "type": {"type": "map", "values": "bytes"}},
        {"name": "sync", "type": {"type": "fixed", "name": "sync", "size": 16}},
    ],
}


class EmbraceSource(DeviceSource):
    """The accelerometer of an EmbracePlus file."""

    format = "avro"
    description = "EmbracePlus .avro"
    suffixes = (".avro",)

    @staticmethod
    def recognises(file: InputFile) -> bool:
        """Look for Avro's mark."""
        return file.head(4) == b"Obj\x01"

    def __init__(self, file: InputFile, options: Options) -> None:
        super().__init__(file, options)
        self._batches: list[np.ndarray] = []
        self._seen: set[tuple[int, int]] = set()
        self._n_repeated = 0
        try:
            for record in _records(read_at(file.unpacked(), 0, _LARGEST + 1)):
                self._add(record)
        except ReadError:
            raise
        except Exception as error:  # fastavro raises many kinds
            raise ReadError(
                "This Avro file is damaged, or is not from an EmbracePlus "
                f"({type(error).__name__}: {str(error)[:80]}). Download it again."
            ) from error
        if not self._batches:
            raise no_samples(" from the accelerometer")
        report_repeats(self._n_repeated, self.findings)

    def batches(self) -> Iterator[np.ndarray]:
        """Yield the samples of each record."""
        return (samples.copy() for samples in self._batches)

    def _add(self, record: dict[str, Any]) -> None:
        sensor = record["rawData"]["accelerometer"]
        if not sensor["x"]:
            return
        if (key := (sensor["timestampStart"], hash(tuple(sensor["x"])))) in self._seen:
            self._n_repeated += len(sensor["x"])
            return
        self._seen.add(key)
        limits = sensor["imuParams"]
        scale = limits.get("conversionFactor") or (
            (limits["physicalMax"] - limits["physicalMin"])
            / (limits["digitalMax"] - limits["digitalMin"])
        )
        if not self._batches:
            zone = timezone(timedelta(seconds=record["timezone"]))
            self.origin = pd.Timestamp(sensor["timestampStart"] * 1000, tz="UTC").tz_convert(zone)
            self._zero = sensor["timestampStart"]
            rate = float(f"{sensor['samplingFrequency']:.7g}")
            self.stamps = Stamps(rate, slack=0.5)
            self.device.update(
                make="Empatica",
                model=header_value(record.get("deviceModel", "EmbracePlus")),
                serial_number=header_value(record.get("deviceSn", "")),
                participant=header_value(record.get("enrollment", {}).get("participantID", "")),
                nominal_rate=rate,
                range=limits["physicalMax"],
            )
        self._batches.append(
            (np.column_stack([sensor[axis] for axis in "xyz"]) * scale).astype(np.float32)
        )
        self.stamps.add(
            np.array([(sensor["timestampStart"] - self._zero) / 1e6]),
            np.array([len(sensor["x"])]),
            rates=np.array([check_rate(sensor["samplingFrequency"])]),
        )


def _records(content: bytes) -> Iterator[Any]:
    """Read the records, once their size is known to be sound, since fastavro sets no limit."""
    import fastavro

    stream, size = io.BytesIO(content), len(content)
    header: Any = fastavro.schemaless_reader(stream, _HEADER, None)
    codec = header["meta"].get("avro.codec", b"null")
    if codec not in (b"null", b"deflate") or b"accelerometer" not in header["meta"]["avro.schema"]:
        raise ValueError("it has another schema or codec")
    largest = _LARGEST / values_per_byte(json.loads(header["meta"]["avro.schema"]))
    while codec == b"deflate" and stream.tell() < len(content) and size <= largest:
        fastavro.schemaless_reader(stream, "long", None)
        block: Any = fastavro.schemaless_reader(stream, "bytes", None)
        size += len(zlib.decompressobj(-zlib.MAX_WBITS).decompress(block, _LARGEST))
        stream.seek(16, io.SEEK_CUR)
    if size > largest:
        raise ReadError(
            f"The Avro data are above the limit of {largest / 1e6:.3g} MB. Download the file again."
        )
    return iter(fastavro.reader(io.BytesIO(content)))
