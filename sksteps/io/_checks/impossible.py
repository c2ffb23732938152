"""Single samples that no sensor on a body gives: codes for a missing value, and wild values."""

import numpy as np

LARGEST = 32.0  # g, twice the range of the usual sensors
# What programs write for a missing value: nines, and the ends of 16 bits.
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999)
CODES = np.array([*_NINES, *np.negative(_NINES), 32_767, -32_767, -32_768, 65_535], np.float32)
_RARE = 4.0  # g; below this, a code on one axis may be a true value
_RARE_ON_ALL_AXES = 6.0  # g; a longer sample with three equal axes is a code of any value
_USUAL_SIZES = (0.3, 1.7)  # g; within these, even a code on all three axes may be one


def find_equal_axes(values: np.ndarray) -> np.ndarray:
    """Return the rows that have the same value on all three axes."""
    rows = np.flatnonzero(values[:, 0] == values[:, 1])
    return rows[values[rows, 0] == values[rows, 2]]


def is_code(values: np.ndarray) -> np.ndarray:
    """Mark the values that stand for a missing sample when all three axes have them."""
    return (values[:, np.newaxis] == CODES).any(axis=1) | (values == -1)


def find_impossible(
    values: np.ndarray, samples: np.ndarray, per_g: float, peak: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that are impossible, and those that are padded with zeros.

    `values` are as the file has them. `samples` are the same in g, and `peak` is their largest.
    """
    rows = equal = find_equal_axes(values)
    if len(equal):
        sizes = np.abs(samples[equal, 0]) * np.sqrt(3)
        is_unusual = (sizes < _USUAL_SIZES[0]) | (sizes > _USUAL_SIZES[1])
        rows = equal[(is_code(values[equal, 0]) & is_unusual) | (sizes > _RARE_ON_ALL_AXES)]
    codes = CODES[np.abs(CODES) > _RARE * per_g]
    if peak >= (least := min(LARGEST, 0.99 * np.abs(codes).min(initial=np.inf) / per_g)):
        large = np.flatnonzero((np.abs(samples) >= least).any(axis=1))
        is_wild = (np.abs(samples[large]) > LARGEST) | np.isin(values[large], codes)
        rows = np.union1d(rows, large[is_wild.any(axis=1)])
    return rows, equal[values[equal, 0] == 0]
