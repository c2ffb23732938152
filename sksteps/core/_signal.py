"""Signal operations that respect gaps. Time is the first axis."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
import scipy  # its parts load on first use, and scipy.signal is slow to

from ._polyphase import resample_by_ratio
from ._recording import Recording

_FILTER_ORDER = 4
_LARGEST_TERMS = (1000, 50_000)  # of a resampling ratio; larger ones need longer filters
_TOLERATED_DRIFT = 0.05  # samples


def true_runs(mask: np.ndarray) -> np.ndarray:
    """Return a (first, stop) row for each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def map_runs(function: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    """Apply a length-preserving function to each gap-free run of a 1-D signal."""
    result = np.full_like(values, np.nan)
    for first, stop in true_runs(~np.isnan(values)):
        result[first:stop] = function(values[first:stop])
    return result


def enmo(values: np.ndarray) -> np.ndarray:
    """Drop the last axis: three channels become their norm minus 1 g, and one is ENMO already."""
    if values.shape[-1] == 1:
        return values[..., 0]
    x, y, z = np.moveaxis(values, -1, 0)  # several times as fast as a sum over the last axis
    return np.sqrt(x * x + y * y + z * z) - 1


def butterworth(
    values: np.ndarray, rate: float, *, low: float | None = None, high: float | None = None
) -> np.ndarray:
    """Keep `low` to `high` Hz of a signal without gaps, with no phase shift."""
    if high is not None and high >= rate / 2:
        high = None  # the signal holds nothing above its Nyquist frequency
    if (low is None and high is None) or len(values) < 2:
        return values
    sections = _butterworth_sections(rate, low, high)
    padding = min(len(values) - 1, round(3 * rate / (low or high or 1)))
    return scipy.signal.sosfiltfilt(sections, values, axis=0, padlen=padding).astype(values.dtype)


@lru_cache(maxsize=64)
def _butterworth_sections(rate: float, low: float | None, high: float | None) -> np.ndarray:
    if low is not None and high is not None:
        return scipy.signal.butter(_FILTER_ORDER, (low, high), "bandpass", fs=rate, output="sos")
    kind = "lowpass" if low is None else "highpass"
    return scipy.signal.butter(_FILTER_ORDER, low or high, kind, fs=rate, output="sos")


def resample_recording(recording: Recording, rate: float, *, antialias: bool = True) -> Recording:
    """Put a recording on another even clock with the same start. Gaps stay where they were."""
    if rate == recording.sample_rate:
        return recording
    values, observed = recording.acceleration, recording.observed
    if not observed.any():
        length = resampled_length(len(values), recording.sample_rate, rate)
        missing = np.full((length, recording.n_channels), np.nan)
        return recording._replace(acceleration=missing, sample_rate=float(rate))
    has_gaps = not observed.all()
    values = hold_over_gaps(values, observed) if has_gaps else values
    values = resample(values, recording.sample_rate, rate, antialias=antialias)
    if has_gaps:
        nearest = np.round(np.arange(len(values)) * (recording.sample_rate / rate)).astype(int)
        values[~observed[np.minimum(nearest, len(observed) - 1)]] = np.nan
    return recording._replace(acceleration=values, sample_rate=float(rate))


def hold_over_gaps(values: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Fill gaps with the nearest observed sample, so that a filter meets no edge there."""
    held = values.copy()
    for first, stop in true_runs(~observed):
        middle = first if first == 0 else stop if stop == len(held) else (first + stop) // 2
        held[first:middle] = held[first - 1]
        held[middle:stop] = held[stop % len(held)]
    return held


def resampled_length(n_samples: int, old_rate: float, new_rate: float) -> int:
    """Count the samples of the new clock that fall within the signal."""
    return int(np.ceil(np.round(n_samples * new_rate / old_rate, 6)))


def resample(
    values: np.ndarray, old_rate: float, new_rate: float, *, antialias: bool = True
) -> np.ndarray:
    """Resample a signal without gaps, band-limited or by linear interpolation."""
    length = resampled_length(len(values), old_rate, new_rate)
    if not antialias or len(values) < 2:
        return _interpolate(values, old_rate / new_rate, length, order=1)
    ratio, stride = _rational_ratio(old_rate, new_rate, length)
    # What the ratio misses would add up over a week. It is made up at the higher of the two
    # rates, where interpolation dulls the signal least.
    if stride != 1 and ratio < 1:
        values, stride = _interpolate(values, stride, round(len(values) / stride), order=3), 1
    if ratio != 1:
        values = resample_by_ratio(values, ratio.numerator, ratio.denominator)
    if stride != 1:
        return _interpolate(values, stride, length, order=3)
    if len(values) < length:
        values = np.concatenate([values, values[-1:].repeat(length - len(values), axis=0)])
    return values[:length]


def _rational_ratio(old_rate: float, new_rate: float, length: int) -> tuple[Fraction, float]:
    """Return a small ratio near that of the rates, and their quotient if it matters, or else 1."""
    low, high = sorted([old_rate, new_rate])
    for limit in _LARGEST_TERMS:
        ratio = Fraction(low / high).limit_denominator(limit) or Fraction(1, limit)
        ratio = ratio if new_rate < old_rate else 1 / ratio
        stride = float(ratio) * old_rate / new_rate
        if abs(stride - 1) * length <= _TOLERATED_DRIFT:
            return ratio, 1.0
    return ratio, stride


def _interpolate(values: np.ndarray, stride: float, length: int, *, order: int) -> np.ndarray:
    positions = [np.arange(length) * stride]
    return np.apply_along_axis(
        scipy.ndimage.map_coordinates, 0, values, positions, order=order, mode="nearest"
    )
