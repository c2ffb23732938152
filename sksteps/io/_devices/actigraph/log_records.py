"""The records of an ActiGraph log.bin, after the vendor's GT3X-File-Format.

A record is a separator, a type, a Unix stamp, a size, a payload and an XOR checksum.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

ACTIVITY_12_BIT, EVENT, PARAMETERS, ACTIVITY_16_BIT, ACTIVITY_XYZ = 0, 3, 21, 26, 27
ACTIVITY = (ACTIVITY_12_BIT, ACTIVITY_16_BIT, ACTIVITY_XYZ)
_SEPARATOR = 0x1E
_HEADER = np.dtype([("separator", "u1"), ("kind", "u1"), ("stamp", "<u4"), ("size", "<u2")])
_FRAME_BYTES = _HEADER.itemsize + 1
_LONGEST_RECORD = 0xFFFF + _FRAME_BYTES
_LAST_KIND = 0x3F  # the documented types end at 0x1B


@dataclass
class Records:
    """Consecutive sound records, and which of them come straight after damaged bytes."""

    data: np.ndarray
    offsets: np.ndarray
    follows_damage: np.ndarray

    def __post_init__(self) -> None:
        headers = sliding_window_view(self.data, _HEADER.itemsize)[self.offsets].view(_HEADER)[:, 0]
        self.kinds = headers["kind"]
        self.stamps = headers["stamp"].astype(np.int64)
        self.sizes = headers["size"].astype(np.int64)

    def payloads(self, indices: np.ndarray, size: int) -> np.ndarray:
        """Return the first `size` bytes of these records' payloads, a row for each."""
        return sliding_window_view(self.data, size)[self.offsets[indices] + _HEADER.itemsize]

    def beginnings(self, indices: np.ndarray) -> np.ndarray:
        """Return 16 bytes of each of these payloads. A shorter one repeats its last."""
        places = np.minimum(np.arange(16), self.sizes[indices, np.newaxis] - 1)
        return self.data[self.offsets[indices, np.newaxis] + _HEADER.itemsize + places]

    def parameters(self) -> dict[tuple[int, int], int]:
        """Return the device's settings by address space and identifier."""
        for index in np.flatnonzero((self.kinds == PARAMETERS) & (self.sizes >= 8))[:1]:
            entries = self.payloads(index, self.sizes[index] // 8 * 8).copy().view("<u2,<u2,<u4")
            return {(space, name): value for space, name, value in entries.tolist()}
        return {}


def decode_float(value: int) -> float:
    """Decode a parameter that has a signed 24-bit fraction under a signed 8-bit exponent."""
    data = value.to_bytes(4, "little")
    fraction, exponent = (int.from_bytes(b, "little", signed=True) for b in (data[:3], data[3:]))
    return math.ldexp(fraction, exponent - 23)


class Log:
    """Splits the bytes of a log into records, finding its place again after damage."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = blocks
        self.is_lost = False  # after the last record: whether stray bytes follow it

    def __iter__(self) -> Iterator[Records]:
        rest = b""
        for block in chain(self._blocks, [None]):
            data = rest + (block or b"")
            stop = len(data) - (_HEADER.itemsize if block is None else _LONGEST_RECORD)
            offsets, damaged, position = self._follow_sizes(data, stop) or self._search(data, stop)
            rest = data[position:]
            if offsets:
                starts = np.array(offsets)
                yield Records(np.frombuffer(data, np.uint8), starts, np.isin(starts, damaged))
        self.is_lost |= any(rest)

    def _follow_sizes(self, data: bytes, stop: int) -> tuple[list[int], list[int], int] | None:
        """Step from record to record and check them together. Give up if any is unsound."""
        offsets, position = [], 0
        while position < stop:
            if data[position] != _SEPARATOR:
                return None
            offsets.append(position)
            position += _FRAME_BYTES + data[position + 6] + (data[position + 7] << 8)
        if self.is_lost or not offsets or position > len(data):
            return None
        sums = np.bitwise_xor.reduceat(np.frombuffer(data, np.uint8, position), offsets)
        return (offsets, [], position) if (sums == 0xFF).all() else None

    def _search(self, data: bytes, stop: int) -> tuple[list[int], list[int], int]:
        """Try every separator as the start of a record."""
        values = np.frombuffer(data, np.uint8)
        starts = np.flatnonzero(values[: max(stop, 0)] == _SEPARATOR)
        ends = starts + _FRAME_BYTES + values[starts + 6] + 256 * values[starts + 7].astype(int)
        fits = (ends <= len(data)) & (values[starts + 1] <= _LAST_KIND)
        starts, ends = starts[fits], ends[fits]
        sums = np.append(np.uint8(0), np.bitwise_xor.accumulate(values))
        is_sound = sums[starts] ^ sums[ends] == 0xFF
        starts, ends = starts[is_sound], ends[is_sound]
        # One false start in 256 passes the checksum, so after damage the next record must agree.
        is_confirmed = np.isin(ends, starts) | (ends == len(data))

        offsets, damaged, position = [], [], 0
        for start, end, confirmed in zip(starts.tolist(), ends.tolist(), is_confirmed, strict=True):
            if start < position:
                continue
            self.is_lost = self.is_lost or any(data[position:start])  # zeros are only padding
            if self.is_lost:
                if not confirmed:
                    continue
                damaged.append(start)
            offsets.append(start)
            position, self.is_lost = end, False
        if position < stop:
            self.is_lost = self.is_lost or any(data[position:stop])
            position = stop
        return offsets, damaged, position
