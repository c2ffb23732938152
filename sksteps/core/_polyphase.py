"""Band-limited resampling as products of matrices.

It gives what ``scipy.signal.resample_poly`` does, several times as fast: a group of consecutive
outputs is one window of the input times a banded matrix, which BLAS multiplies.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_SINC_LOBES = 6
_KAISER_BETA = 5.0
_GROUP = 32  # outputs from one window
_OUTPUTS_AT_ONCE = 1 << 17


def resample_by_ratio(values: np.ndarray, up: int, down: int) -> np.ndarray:
    """Return `up` samples for every `down`. Beyond its ends, the signal is taken as constant."""
    length = -(-len(values) * up // down)
    repeats = -(-_GROUP // up)  # the pattern of the filter repeats after `up` outputs
    n_out, n_in = repeats * up, repeats * down
    kind = np.result_type(values.dtype, np.float32)
    starts, matrices = _banded_matrices(up, down, n_out, kind)
    starts, matrices = starts[: -(-length // _GROUP)], matrices[: -(-length // _GROUP)]
    n_periods, width = -(-length // n_out), matrices.shape[1]
    channels = values.reshape(len(values), -1).T
    result = np.empty((len(channels), n_periods, min(n_out, len(starts) * _GROUP)), kind)
    at_once = max(1, _OUTPUTS_AT_ONCE // n_out)
    for first in range(0, n_periods, at_once):
        periods = np.arange(first, min(first + at_once, n_periods))
        positions = starts[:, np.newaxis] + periods * n_in
        begin, stop = positions[0, 0], positions[-1, -1] + width
        for channel, out in zip(channels, result, strict=True):
            span = channel[max(0, begin) : stop]
            if len(span) < stop - begin:
                span = np.pad(span, (max(0, -begin), max(0, stop - len(channel))), "edge")
            groups = sliding_window_view(span, width)[positions - begin] @ matrices
            out[periods] = groups.transpose(1, 0, 2).reshape(len(periods), -1)[:, :n_out]
    rows = np.stack(list(result.reshape(len(channels), -1)[:, :length]), axis=1)
    return rows.reshape(length, *values.shape[1:])


def lowpass_taps(up: int, down: int) -> np.ndarray:
    """Return the windowed sinc, at `up` times the input's rate."""
    larger = max(up, down)
    lags = np.arange(-_SINC_LOBES * larger, _SINC_LOBES * larger + 1)
    taps = np.sinc(lags / larger) * np.kaiser(len(lags), _KAISER_BETA)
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
