"""Unpack the 12-bit numbers that ActiGraph and GENEActiv devices store."""

import numpy as np


def unpack_12_bits(data: np.ndarray) -> np.ndarray:
    """Turn each row of bytes into signed 12-bit values, most significant bit first."""
    n_rows, n_bytes = data.shape
    if n_bytes % 3:
        data = np.pad(data, [(0, 0), (0, -n_bytes % 3)])
    data = np.ascontiguousarray(data)
    n_pairs = data.size // 3
    values = np.empty((n_pairs, 2), dtype=np.int16)
    if n_pairs:
        # Of two overlapping 16-bit words, one begins with a value and the other ends with one.
        first, second = (np.ndarray(n_pairs, ">i2", data, offset, 3) for offset in (0, 1))
        values[:, 0] = first >> 4
        values[:, 1] = (second << 4) >> 4
    return values.reshape(n_rows, data.shape[1] // 3 * 2)[:, : n_bytes * 2 // 3]
