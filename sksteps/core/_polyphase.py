"""Band-limited resampling as products of matrices.

It gives what ``scipy.signal.resample_poly`` does, several times as fast: a group of consecutive
outputs is one window of the input times a banded matrix, which BLAS multiplies.
"""

from functools import lru_cache
from math import factorial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_SINC_LOBES = 6
_KAISER_BETA = 5.0
# The Kaiser window as a power series. A drifting clock needs half a million taps, for which
# `np.kaiser` takes a quarter of a second.
_KAISER_SERIES = [(_KAISER_BETA**2 / 4) ** k / factorial(k) ** 2 for k in reversed(range(18))]
_GROUP = 16  # outputs from one window
_SHORTEST_PERIOD = 512  # inputs and outputs; BLAS needs rows that do not overlap
_PERIODS_AT_ONCE = 64


def resample_by_ratio(values: np.ndarray, up: int, down: int) -> np.ndarray:
    """Return `up` samples for every `down`. Beyond its ends, the signal is taken as constant."""
    length = -(-len(values) * up // down)
    repeats = -(-_SHORTEST_PERIOD // min(up, down))  # the filter's pattern repeats after `up`
    n_out, n_in = repeats * up, repeats * down
    kind = np.result_type(values.dtype, np.float32)
    starts, matrices = _banded_matrices(up, down, n_out, kind)
    starts, width = starts[: -(-length // _GROUP)], matrices.shape[1]
    channels, n_periods = values.reshape(len(values), -1).T, -(-length // n_out)
    outputs = np.empty((len(channels), n_periods, len(starts), _GROUP), kind)
    for first in range(0, n_periods, _PERIODS_AT_ONCE):
        part = outputs[:, first : first + _PERIODS_AT_ONCE]
        stop = starts[-1] + (first + part.shape[1] - 1) * n_in + width
        windows = sliding_window_view(
            _span(channels, starts[0] + first * n_in, stop, kind), width, 1
        )
        for group, start in enumerate((starts - starts[0]).tolist()):
            rows = windows[:, start::n_in][:, : part.shape[1]]
            np.matmul(rows, matrices[group], out=part[:, :, group])
    in_order = outputs.reshape(len(channels), n_periods, -1)[:, :, :n_out]
    return np.stack(list(in_order), axis=-1).reshape(-1, *values.shape[1:])[:length]


def _span(channels: np.ndarray, begin: int, stop: int, kind: np.dtype) -> np.ndarray:
    """Copy these samples of each channel, padded with its ends. `np.pad` would keep the strides."""
    span = np.empty((len(channels), stop - begin), kind)
    inside = channels[:, max(0, begin) : stop]
    first = max(0, -begin)
    after = first + inside.shape[1]
    span[:, :first] = channels[:, :1]
    span[:, first:after] = inside
    span[:, after:] = channels[:, -1:]
    return span


def lowpass_taps(up: int, down: int) -> np.ndarray:
    """Return the windowed sinc, at `up` times the input's rate."""
    larger = max(up, down)
    lags = np.arange(_SINC_LOBES * larger + 1) / larger
    half = np.sinc(lags) * np.polyval(_KAISER_SERIES, 1 - (lags / _SINC_LOBES) ** 2)
    taps = np.concatenate([half[:0:-1], half])
    # Equal gain in every phase, or constant gravity would come out with a ripple.
    phases = np.arange(len(taps)) % up
    return taps / np.bincount(phases, taps)[phases]


@lru_cache(maxsize=8)
def _banded_matrices(
    up: int, down: int, n_out: int, kind: np.dtype
) -> tuple[np.ndarray, np.ndarray]:
    """Return the first input of each group's window, and the (group, input, output) weights."""
    taps = lowpass_taps(up, down).astype(kind)
    half = len(taps) // 2
    centres = np.arange(-(-n_out // _GROUP) * _GROUP).reshape(-1, _GROUP) * down
    starts = -((half - centres[:, 0]) // up)
    width = ((_GROUP - 1) * down + 2 * half) // up + 1
    padded = np.pad(taps, 1)
    inputs = up * np.arange(width)[:, np.newaxis]
    matrices = np.empty((len(starts), width, _GROUP), kind)
    for matrix, outputs, start in zip(matrices, centres, starts, strict=True):
        padded.take(outputs - start * up - inputs + half + 1, mode="clip", out=matrix)
    return starts, matrices
