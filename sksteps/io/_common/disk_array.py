"""A table's parsed rows in a temporary file, so that its text is parsed only once."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from .input_file import write_temporary

BATCH_ROWS = 1 << 18


class DiskArray:
    """An array on disk that can be appended to, sliced and, with `bisect`, searched."""

    def __init__(self, file: IO[bytes], dtype: type | tuple[type, int]) -> None:
        self._file = file
        self._dtype = np.dtype(dtype)
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, row: int) -> int:
        return int(self.read(row, row + 1)[0])

    def append(self, values: np.ndarray) -> None:
        """Add rows at the end."""
        write_temporary(self._file, np.ascontiguousarray(values, self._dtype.base).ravel().data)
        self._length += len(values)

    def write(self, first: int, values: np.ndarray) -> None:
        """Replace the rows from `first` on."""
        self._file.seek(first * self._dtype.itemsize)
        self._file.write(values.tobytes())

    def read(self, first: int, stop: int) -> np.ndarray:
        """Return a writeable copy of the rows from `first` until just before `stop`."""
        values = np.empty(max(0, min(stop, len(self)) - first), self._dtype)
        self._file.seek(first * self._dtype.itemsize)
        self._file.readinto(values.ravel().view(np.uint8))  # type: ignore[attr-defined]
        return values

    def stretches(self, n_stretches: int, size: int) -> list[np.ndarray]:
        """Return runs of rows spread evenly through the array, or all of it if it is short."""
        if len(self) <= n_stretches * size:
            return [self.read(0, len(self))]
        firsts = np.linspace(0, len(self) - size, n_stretches).astype(int).tolist()
        return [self.read(first, first + size) for first in firsts]


def spans(first: int, stop: int) -> Iterator[tuple[int, int]]:
    """Split a range of rows into batches."""
    for begin in range(first, stop, BATCH_ROWS):
        yield begin, min(begin + BATCH_ROWS, stop)
