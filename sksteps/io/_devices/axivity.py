"""Axivity AX3 and AX6 files (.cwa), after Open Movement's description of the format.

A 1,024-byte header is followed by 512-byte blocks, each with a stamp and a checksum.
"""

import struct
from collections.abc import Iterator
from urllib.parse import parse_qs

import numpy as np
import pandas as pd

from .._common.errors import ReadError, count
from .._common.input_file import BLOCK_BYTES, InputFile, read_at, read_blocks
from .._options import Options
from .._source import DeviceSource, header_value, no_samples
from .._timeline.repairs import RepeatFinder, report_repeats
from .._timeline.stamps import Stamps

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
_CODED_RATES = 3200 / 2.0 ** (15 - np.arange(16))
_LOWEST_RATE = 6.0  # Hz
_BLOCKS_AT_ONCE = 1024  # few enough to stay in the processor's cache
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

    def __init__(self, file: InputFile, options: Options) -> None:
        super().__init__(file, options)
        self._file = file.unpacked()
        self._read_header(read_at(self._file, 0, _HEADER_BYTES))
        self._scan_blocks()

    def _scan_blocks(self) -> None:
        masks = []
        n_damaged = n_repeated = 0
        last_sequence, repeats = -2.0, RepeatFinder()
        for data in read_blocks(self._file, _HEADER_BYTES, BLOCK_BYTES):
            if len(data) % _BLOCK.itemsize:
                self.findings.cut_off()
            blocks = np.frombuffer(data, _BLOCK, len(data) // _BLOCK.itemsize)
            seconds, rates, is_sound = _check(blocks)
            n_damaged += int(np.count_nonzero(~is_sound))
            kept = np.flatnonzero(is_sound & (blocks["n_samples"] > 0))
            masks.append(np.zeros(len(blocks), dtype=bool))
            if not len(kept):
                continue
            if not hasattr(self, "stamps"):
                self._read_settings(blocks[kept[:1]])
            is_new = repeats.is_new(seconds[kept], _fingerprints(blocks).take(kept, axis=0))
            n_repeated += int(blocks["n_samples"][kept[~is_new]].sum())
            if len(kept := kept[is_new]):
                masks[-1][kept] = True
                sequence = blocks["sequence"][kept].astype(np.float64)
                steps, last_sequence = np.diff(sequence, prepend=last_sequence), sequence[-1]
                sizes = blocks["n_samples"][kept].astype(np.int64)
                is_broken = (steps > 1) | (steps < 0)
                self.stamps.add(seconds[kept], sizes, is_broken, rates[kept].clip(_LOWEST_RATE))
        if not hasattr(self, "stamps"):
            raise no_samples(": all its blocks are damaged" if n_damaged else "")
        self._is_kept = np.concatenate(masks)
        if n_damaged:
            self.findings.warn(
                f"Dropped {count(n_damaged, 'damaged block')} of {len(self._is_kept):,}, with a "
                "bad checksum or header.",
                dropped_blocks=n_damaged,
            )
        report_repeats(n_repeated, self.findings)

    def batches(self) -> Iterator[np.ndarray]:
        """Decode the sound blocks."""
        return self.thinned(1)

    def thinned(self, step: int) -> Iterator[np.ndarray]:
        """Decode only the rows that are asked for."""
        n_rows, n_blocks = 0, _BLOCKS_AT_ONCE * min(step, 4)
        for first in range(0, len(self._is_kept), n_blocks):
            is_kept = self._is_kept[first : first + n_blocks]
            offset, size = _HEADER_BYTES + first * _BLOCK.itemsize, len(is_kept) * _BLOCK.itemsize
            if len(data := read_at(self._file, offset, size)) < size:
                return
            blocks = np.frombuffer(data, _BLOCK)
            if not is_kept.all():
                blocks = blocks[is_kept]
            if len(blocks):
                changes = np.flatnonzero(blocks["layout"][1:] != blocks["layout"][:-1]) + 1
                for alike in np.split(blocks, changes) if len(changes) else [blocks]:
                    yield _decode(alike, slice(-n_rows % step, None, step))
                    n_rows += int(alike["n_samples"].sum())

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
        # OmGui keeps its notes here as a URL's query, in which _sc is the subject's code.
        notes = parse_qs(header[64:512].rstrip(b" \xff\0").decode(errors="replace"))
        self.device["participant"] = header_value(notes.get("_sc", [""])[0])
        seconds, is_valid = _unpack_stamps(np.frombuffer(header, "<u4", 1, 37))
        if is_valid[0]:
            self.set_up = self.origin + pd.Timedelta(seconds=seconds[0])

    def _read_settings(self, block: np.ndarray) -> None:
        rate = float(_rates(block, _is_oldest_layout(block))[0])
        if rate < _LOWEST_RATE:
            raise ReadError(
                f"The file gives a rate of {rate:g} Hz, which no Axivity device uses, so it is "
                "probably damaged. Copy the file again."
            )
        self.device["nominal_rate"] = rate
        if code := int(block["rate_code"][0]):
            self.device["range"] = 16 >> (code >> 6)
        self.stamps = Stamps(rate, _SLACK)


def _is_oldest_layout(blocks: np.ndarray) -> np.ndarray:
    """Mark the blocks that have no rate code or checksum, and the rate in place of an offset."""
    has_no_code = (blocks["rate_code"] == 0) & (blocks["magic"] == b"AX")
    if 2 * has_no_code.sum() <= np.count_nonzero(blocks["magic"] == b"AX"):  # then it is damage
        return np.zeros(len(blocks), dtype=bool)
    return has_no_code & (blocks["stamped_sample"] > 0)


def _rates(blocks: np.ndarray, is_old: np.ndarray) -> np.ndarray:
    return np.where(is_old, blocks["stamped_sample"], _CODED_RATES[blocks["rate_code"] & 15])


def _unpack_stamps(stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds since 2000 of bit-packed dates, and which dates are possible."""
    stamps = stamps.astype(np.int64)
    year, month, day = stamps >> 26, (stamps >> 22) & 15, (stamps >> 17) & 31
    hour, minute, second = (stamps >> 12) & 31, (stamps >> 6) & 63, stamps & 63
    months = _ORIGIN + np.arange(64 * 12 + 4)
    days = (months.astype("M8[D]") - _ORIGIN).astype(np.int64)[12 * year + month - 1] + day - 1
    is_valid = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60)
    return ((days * 24 + hour) * 60 + minute) * 60.0 + second, is_valid & (second < 60)


def _check(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the time of each block's first sample, its rate, and whether it is sound."""
    seconds, has_date = _unpack_stamps(blocks["stamp"])
    rates = _rates(blocks, is_old := _is_oldest_layout(blocks))
    # The firmware moves the stamped sample back by the fraction, for readers that ignore it. For
    # that it cuts the rate to a whole number.
    fraction = np.where(blocks["fraction"] & 0x8000, (blocks["fraction"] & 0x7FFF) / 0x8000, 0)
    offset = fraction - (blocks["stamped_sample"] + np.floor(fraction * np.floor(rates))) / rates
    words = blocks.view("<u2").reshape(-1, _BLOCK.itemsize // 2)
    capacity = _CAPACITY[blocks["layout"]]
    is_sound = (is_old | (words.sum(axis=1, dtype=np.uint16) == 0)) & (blocks["magic"] == b"AX")
    is_sound &= has_date & (capacity > 0) & (blocks["n_samples"] <= capacity)
    return seconds + np.where(is_old, 0, offset), rates, is_sound


def _fingerprints(blocks: np.ndarray) -> np.ndarray:
    """Return some bytes of each block, which with its stamp tell it from every other."""
    content = blocks["payload"].view("<u8")[:, :2].copy()  # far quicker than byte by byte
    # Under stamps of whole seconds, two blocks of a still sensor differ only in their numbers.
    content.view("<u4")[:, 0] ^= np.where(blocks["fraction"] & 0x8000, 0, blocks["sequence"])
    return content


def _decode(blocks: np.ndarray, chosen: slice) -> np.ndarray:
    """Return the `chosen` rows of the acceleration in blocks that share one layout."""
    layout, payload = int(blocks["layout"][0]), blocks["payload"]
    capacity = _CAPACITY[layout]
    is_full = (blocks["n_samples"] == capacity).all()
    # If the same rows are wanted from each block, the others need not be decoded.
    within, after = slice(None), chosen
    if is_full and capacity % chosen.step == 0:
        within, after = after, within
    axes = np.empty((3, len(blocks), len(range(capacity)[within])), dtype=np.float32)
    if layout == _PACKED:
        # Three signed 10-bit values in 1/256 g, under a 2-bit exponent that they share.
        words = np.ascontiguousarray(payload.view("<i4")[:, within])
        # Each value is moved to the top of its word, and the scale is built from a float's bits.
        scale = ((words >> 7 & 3 << 23) + (127 - 22 - 8 << 23)).view(np.float32)
        counts = np.empty_like(words)
        for number, axis in enumerate(axes):
            np.left_shift(words, 22 - 10 * number, counts)
            axis[:] = np.bitwise_and(counts, -1 << 22, counts) if number else counts
            axis *= scale
    else:
        n_channels = layout >> 4
        channels = payload.view("<i2")[:, : capacity * n_channels].reshape(-1, capacity, n_channels)
        scale = (0.5 ** (8 + (blocks["scale_and_light"] >> 13))).astype(np.float32)[:, np.newaxis]
        first = 0 if n_channels == 3 else 3  # the gyroscope comes first
        for number, axis in enumerate(axes):
            np.multiply(channels[:, within, first + number], scale, out=axis)
    if not is_full:
        return axes[:, np.arange(capacity) < blocks["n_samples"][:, np.newaxis]].T[after]
    return axes.reshape(3, -1).T[after]
