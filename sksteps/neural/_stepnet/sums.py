"""Quick sums along a signal."""

from typing import Literal

import numpy as np


def sums(values: np.ndarray, size: int) -> np.ndarray:
    """Add up each `size` values. A product is several times as fast as a sum over a short axis."""
    return values.reshape(-1, size) @ np.ones(size, values.dtype)


def nearby_sum(
    values: np.ndarray, size: int, ends: Literal["constant", "edge", "symmetric"]
) -> np.ndarray:
    """Add up the `size` values around each. Importing SciPy's filters takes longer than this."""
    if not len(values):
        return np.empty(0)
    totals = np.cumsum(np.pad(values, size // 2, ends), dtype=np.float64)
    return totals[size - 1 :] - np.append(0, totals[:-size])
