"""Unpack the 12-bit numbers that ActiGraph and GENEActiv devices store."""

import numpy as np


def unpack_12_bits(data: np.ndarray) -> np.ndarray:
    """Turn each row of bytes into signed 12-bit values, most significant bit first."""
    n_rows, n_bytes = data.shape
    if n_bytes % 3:
        data = np.pad(data, [(0, 0), (0, -n_bytes % 3)])
    data = np.ascontiguousarray(data)
    values = np.stack([field_of_12_bits(data.data, number, 3) for number in range(2)], axis=1)
    return values.reshape(n_rows, data.shape[1] // 3 * 2)[:, : n_bytes * 2 // 3]


def field_of_12_bits(data: bytes | memoryview, number: int, record_bytes: int) -> np.ndarray:
    """Return one signed 12-bit value, counted from zero, of each record."""
    if not (n_records := memoryview(data).nbytes // record_bytes):
        return np.empty(0, np.int16)
    words = np.ndarray(n_records, ">i2", data, number * 3 // 2, record_bytes).astype(np.int16)
    # A word of 16 bits either begins with the value or ends with it.
    return (words << 4 if number % 2 else words) >> 4
