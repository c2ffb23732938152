"""Axivity AX3 and AX6 files (.cwa), after Open Movement's description of the format.

A 1,024-byte header is followed by 512-byte blocks, each with a stamp and a checksum.
"""

import struct
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._common.errors import ReadError, count
from .._common.input_file import BLOCK_BYTES, InputFile, read_at, read_blocks
from .._source import DeviceSource, no_samples
from .._timeline.even_clock import Stamps

_HEADER_BYTES = 1024
_BLOCK = np.dtype(
    [
        ("magic", "S2"),
        ("length", "<u2"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scale_and_light", "<u2"),
        ("temperature_events_battery", "V4"),
        ("rate_code", "u1"),
        ("layout", "u1"),
        ("stamped_sample", "<i2"),
        ("n_samples", "<u2"),
        ("payload", "u1", 480),
        ("checksum", "<u2"),
    ]
)
_PACKED = 0x30
# Samples per block for each layout, whose high nibble is the number of channels.
_CAPACITY = np.zeros(256, dtype=np.int64)
_CAPACITY[[_PACKED, 0x32, 0x62, 0x92]] = 120, 80, 40, 26
_SLACK = 1.5  # seconds; old firmware stamps whole seconds, and block numbers reveal losses
_ORIGIN = np.datetime64("2000-01")


class CwaSource(DeviceSource):
    """The samples of an Axivity file. Gyroscope channels are left out."""

    format = "cwa"
    description = "Axivity .cwa"
    suffixes = (".cwa",)
    origin = pd.Timestamp(_ORIGIN).as_unit("ns")

    @staticmethod
    def recognises(file: InputFile) -> bool:
        """Look for the header's mark."""
        return file.head(3) == b"MD\xfc"

    def __init__(self, file: InputFile) -> None:
        super().__init__(file)
        self._file = file.unpacked()
        self._read_header(read_at(self._file, 0, _HEADER_BYTES))
        self._scan_blocks()

    def _scan_blocks(self) -> None:
        masks = []
        n_damaged = n_repeated = 0
        last_sequence = last_seconds = -2.0
        for data in read_blocks(self._file, _HEADER_BYTES, BLOCK_BYTES):
            if len(data) % _BLOCK.itemsize:
                self.findings.cut_off()
            blocks = np.frombuffer(data, _BLOCK, len(data) // _BLOCK.itemsize)
            seconds, is_sound = _check(blocks)
            n_damaged += int(np.count_nonzero(~is_sound))
            kept = np.flatnonzero(is_sound & (blocks["n_samples"] > 0))
            masks.append(np.zeros(len(blocks), dtype=bool))
            if not len(kept):
                continue
            if not hasattr(self, "stamps"):
                self._read_settings(blocks[kept[0]])
            sequence, seconds = blocks["sequence"][kept].astype(np.float64), seconds[kept]
            steps = np.diff(sequence, prepend=last_sequence)
            is_new = (steps != 0) | (np.diff(seconds, prepend=last_seconds) != 0)
            last_sequence, last_seconds = sequence[-1], seconds[-1]
            n_repeated += int(blocks["n_samples"][kept[~is_new]].sum())
            masks[-1][kept[is_new]] = True
            sizes = blocks["n_samples"][kept[is_new]].astype(np.int64)
            self.stamps.add(seconds[is_new], sizes, ((steps > 1) | (steps < 0))[is_new])
        if not hasattr(self, "stamps"):
            raise no_samples(": all its blocks are damaged" if n_damaged else "")
        self._is_kept = np.concatenate(masks)
        if n_damaged:
            self.findings.warn(
                f"Dropped {count(n_damaged, 'damaged block')} of {len(self._is_kept):,}, with a "
                "bad checksum or header.",
                dropped_blocks=n_damaged,
            )
        if n_repeated:
            self.findings.warn(
                f"Dropped {count(n_repeated, 'sample')} in blocks that were written twice.",
                duplicate_rows=n_repeated,
            )

    def batches(self) -> Iterator[np.ndarray]:
        """Decode the sound blocks."""
        step = BLOCK_BYTES // 2 // _BLOCK.itemsize
        for first in range(0, len(self._is_kept), step):
            is_kept = self._is_kept[first : first + step]
            offset, size = _HEADER_BYTES + first * _BLOCK.itemsize, len(is_kept) * _BLOCK.itemsize
            if len(data := read_at(self._file, offset, size)) < size:
                return
            blocks = np.frombuffer(data, _BLOCK)
            if not is_kept.all():
                blocks = blocks[is_kept]
            if len(blocks):
                changes = np.flatnonzero(np.diff(blocks["layout"])) + 1
                yield from map(_decode, np.split(blocks, changes))

    def _read_header(self, header: bytes) -> None:
        if len(header) < _HEADER_BYTES:
            raise no_samples(": it is cut off inside its header")
        hardware, low_id, session, high_id = struct.unpack_from("<BHIH", header, 4)
        self.device.update(
            make="Axivity",
            model="AX6" if hardware == 0x64 else "AX3",
            serial_number=str(low_id + (0 if high_id == 0xFFFF else high_id << 16)),
            firmware=str(header[41]),
            session=session,
        )
        seconds, is_valid = _unpack_stamps(np.frombuffer(header, "<u4", 1, 37))
        if is_valid[0]:
            self.set_up = self.origin + pd.Timedelta(seconds=seconds[0])

    def _read_settings(self, block: np.void) -> None:
        rate = float(_rates(block["rate_code"]))
        if rate < 6.25:
            raise ReadError(f"No Axivity device samples at {rate:g} Hz. Copy the file again.")
        self.device.update(nominal_rate=rate, range=16 >> (int(block["rate_code"]) >> 6))
        self.stamps = Stamps(rate, _SLACK)


def _rates(codes: np.ndarray) -> np.ndarray:
    return 3200 / 2.0 ** (15 - (codes & 15))


def _unpack_stamps(stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds since 2000 of bit-packed dates, and which dates are possible."""
    stamps = stamps.astype(np.int64)
    year, month, day = stamps >> 26, (stamps >> 22) & 15, (stamps >> 17) & 31
    hour, minute, second = (stamps >> 12) & 31, (stamps >> 6) & 63, stamps & 63
    months = _ORIGIN + np.arange(64 * 12 + 4)
    days = (months.astype("M8[D]") - _ORIGIN).astype(np.int64)[12 * year + month - 1] + day - 1
    is_valid = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60)
    return ((days * 24 + hour) * 60 + minute) * 60.0 + second, is_valid & (second < 60)


def _check(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the time of each block's first sample, and whether the block is sound."""
    seconds, has_date = _unpack_stamps(blocks["stamp"])
    rates = _rates(blocks["rate_code"])
    # The firmware moves the stamped sample back by the fraction, for readers that ignore it.
    fraction = np.where(blocks["fraction"] & 0x8000, (blocks["fraction"] & 0x7FFF) / 0x8000, 0)
    seconds += fraction - (blocks["stamped_sample"] + np.floor(fraction * rates)) / rates
    words = blocks.view("<u2").reshape(-1, _BLOCK.itemsize // 2)
    capacity = _CAPACITY[blocks["layout"]]
    is_sound = (words.sum(axis=1, dtype=np.uint16) == 0) & (blocks["magic"] == b"AX") & has_date
    return seconds, is_sound & (capacity > 0) & (blocks["n_samples"] <= capacity)


def _decode(blocks: np.ndarray) -> np.ndarray:
    """Return the acceleration in blocks that share one layout."""
    layout = int(blocks["layout"][0])
    capacity = _CAPACITY[layout]
    payload = np.ascontiguousarray(blocks["payload"])
    samples = np.empty((len(blocks), capacity, 3), dtype=np.float32)
    if layout == _PACKED:
        # Three signed 10-bit values in 1/256 g, under a 2-bit exponent that they share.
        words = payload.view("<i4")
        scale = (1 << ((words >> 30) & 3)).astype(np.float32) / 256
        for axis in range(3):
            counts = (words << (22 - 10 * axis)) >> 22
            np.multiply(counts.astype(np.float32), scale, out=samples[..., axis])
    else:
        n_channels = layout >> 4
        channels = payload.view("<i2")[:, : capacity * n_channels].reshape(-1, capacity, n_channels)
        scale = (0.5 ** (8 + (blocks["scale_and_light"] >> 13))).astype(np.float32)[:, np.newaxis]
        first = 0 if n_channels == 3 else 3  # the gyroscope comes first
        for axis in range(3):
            np.multiply(channels[..., first + axis], scale, out=samples[..., axis])
    if (blocks["n_samples"] < capacity).any():
        return samples[np.arange(capacity) < blocks["n_samples"][:, np.newaxis]]
    return samples.reshape(-1, 3)
