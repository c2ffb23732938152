"""What the flags and the pictures keep of the samples: each minute's rhythm, and outlines.

The rhythm comes from the signal alone, so it is the same whichever model counts the steps.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .schema import OUTLINE_COLUMNS

_THINNED_RATE = 25.0  # Hz, roughly
_OUTLINE_STEP = 10.0  # seconds
_CLOSE_UP_EDGES = np.linspace(0, 5, 251)  # seconds
_MINUTES_PER_CLOSE_UP = 10  # fewer than any flag of rhythm needs

_SEGMENT = 30.0  # seconds from the middle of each minute
_SLOWEST = 0.45  # Hz; anything slower is a change of posture
_BAND = 0.6  # Hz on each side of the strongest frequency
_LINE, _SIDEBANDS = 3, 10  # bins on each side of it: a steady rhythm fills only the first
_NOISE_QUANTILE, _NOISE_SHARE = 0.1, 0.367  # this quantile of white noise is this share of its mean

_WEAKEST = 0.03  # g, as the root mean square within the band
_MOST_WOBBLE = 0.002  # the power in the sidebands over that in the line, without the noise
_MOST_NOISY_WOBBLE = 0.04  # and with it
_TREMOR_BAND = (3.5, 10.0)  # Hz
_WEAKEST_TREMOR = 0.06  # g
_CLEAR_SHARE = 0.4  # of the power, within the band


@dataclass(frozen=True)
class Signals:
    """What is kept of a block, or of a whole recording."""

    rhythms: pd.DataFrame  # by minute number, for each device: see `measure_rhythms`
    outline: pd.DataFrame  # of every ten seconds
    close_ups: pd.DataFrame  # outlines of a few seconds, where the rhythm is suspect

    @classmethod
    def of(cls, samples: np.ndarray, begin: float, rate: float, minutes: pd.Series) -> Self:
        """Measure samples that `begin` at this time, given the times at which `minutes` begin."""
        size = max(1, round(rate / _THINNED_RATE))
        thinned = _thin(samples, size), begin + (size - 1) / 2 / rate, rate / size
        rhythms = measure_rhythms(*thinned, minutes)
        suspects = rhythms.index[rhythms["is_regular"] | rhythms["is_tremor"]]
        shown = suspects[~(suspects // _MINUTES_PER_CLOSE_UP).duplicated()]
        edges = np.arange(minutes.iloc[0], minutes.iloc[-1] + 61, _OUTLINE_STEP)
        close_ups = [
            outline(samples, begin, rate, minutes[n] + 30 + _CLOSE_UP_EDGES) for n in shown
        ]
        whole = outline(*thinned, edges)
        return cls(rhythms, whole, pd.concat([whole.iloc[:0], *close_ups]))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """Put blocks or devices together."""
        return cls(*(pd.concat([getattr(p, item.name) for p in parts]) for item in fields(cls)))


def _thin(samples: np.ndarray, size: int) -> np.ndarray:
    """Average each `size` samples. A product is several times as fast as a mean."""
    if size == 1:
        return samples
    axes = samples.T[:, : len(samples) // size * size].reshape(3, -1, size)
    return (axes @ np.full(size, 1 / size, np.float32)).T


def measure_rhythms(
    samples: np.ndarray, begin: float, rate: float, minutes: pd.Series
) -> pd.DataFrame:
    """Describe the strongest rhythm of each minute in which the device moves.

    A person's steps vary a little in length and force, even on a treadmill. That spreads power to
    the frequencies beside the rhythm's own, where a machine has only the sensor's noise.
    """
    size = round(_SEGMENT * rate)
    firsts = ((minutes + 30 - _SEGMENT / 2 - begin) * rate).round().astype(int)
    firsts = firsts[firsts.between(0, len(samples) - size)]
    segments = np.zeros((3, 0, max(size, 2)), np.float32)
    if len(firsts) and size >= 2:
        segments = sliding_window_view(samples.T, size, axis=1)[:, firsts.to_numpy()]
    _centre(segments)
    moving = np.flatnonzero(np.einsum("amt,amt->m", segments, segments) > size * _WEAKEST**2)
    power = _power(segments[:, moving], rate)
    peak = power.argmax(axis=1)
    distance = np.abs(np.arange(power.shape[1]) - peak[:, None])
    line, near, band = (
        (power * (distance <= reach)).sum(axis=1) for reach in (_LINE, _SIDEBANDS, _BAND * _SEGMENT)
    )
    rank = int(_NOISE_QUANTILE * power.shape[1] + _SLOWEST * _SEGMENT) % power.shape[1]
    noise = np.partition(power, rank)[:, rank] / _NOISE_SHARE * 2 * (_SIDEBANDS - _LINE)
    frequency, sidebands = peak / _SEGMENT, near - line
    is_strong = band > _WEAKEST**2
    is_clear = is_strong & (band > _CLEAR_SHARE * power.sum(axis=1))
    is_steady = sidebands < np.minimum(_MOST_WOBBLE * line + noise, _MOST_NOISY_WOBBLE * line)
    is_tremor = is_clear & (band > _WEAKEST_TREMOR**2)
    is_tremor &= (frequency >= _TREMOR_BAND[0]) & (frequency <= _TREMOR_BAND[1])
    columns = {
        "frequency": frequency,
        "is_rhythmic": is_clear,
        "is_regular": is_strong & is_steady & ~is_tremor,
        "is_tremor": is_tremor,
    }
    return pd.DataFrame(columns, index=firsts.index[moving])


def _centre(segments: np.ndarray) -> None:
    """Take away each segment's mean, in place, and set its missing samples to zero."""
    means = segments.mean(axis=2, keepdims=True)
    gappy = np.isnan(means[..., 0])
    counts = np.isfinite(segments[gappy]).sum(axis=1).clip(min=1)
    means[gappy, 0] = np.nansum(segments[gappy], axis=1) / counts
    segments -= means
    segments[gappy] = np.nan_to_num(segments[gappy])


def _power(segments: np.ndarray, rate: float) -> np.ndarray:
    """Return the spectrum of all three axes together, which adds up to their variance."""
    size = segments.shape[2]
    window = np.hanning(size + 2)[1:-1].astype(np.float32)
    spectra = np.fft.rfft(segments * window)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0) * (2 / size / (window @ window))
    power[:, np.fft.rfftfreq(size, 1 / rate) < _SLOWEST] = 0
    return power


def outline(samples: np.ndarray, begin: float, rate: float, edges: np.ndarray) -> pd.DataFrame:
    """Return each axis's lowest and highest value from each edge to the next, by the first.

    A period that holds no sample has no row, and one whose samples are all missing has NaN.
    """
    bounds = np.ceil(np.round((edges - begin) * rate, 4)).clip(0, len(samples)).astype(np.int64)
    filled = np.flatnonzero(np.diff(bounds))
    values = np.empty((len(filled), 6), np.float32)
    if len(filled):
        for axis, channel in enumerate(samples[: bounds[-1]].T):
            values[:, 2 * axis] = np.fmin.reduceat(channel, bounds[filled])
            values[:, 2 * axis + 1] = np.fmax.reduceat(channel, bounds[filled])
    return pd.DataFrame(values, pd.Index(edges[filled], name="elapsed"), OUTLINE_COLUMNS)


def coarsen(outlines: Iterable[pd.DataFrame], edges: np.ndarray) -> pd.DataFrame:
    """Join outlines into one with a row for each of these periods, which is NaN without data."""
    rows = pd.concat(outlines)
    periods = rows.groupby(np.searchsorted(edges, rows.index + 1e-6) - 1)
    extremes = periods.agg({name: name.rpartition("_")[2] for name in OUTLINE_COLUMNS})
    return extremes.reindex(range(len(edges) - 1)).set_axis(pd.Index(edges[:-1], name="elapsed"))
