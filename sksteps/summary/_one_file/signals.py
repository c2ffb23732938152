"""What the flags and the pictures keep of the samples: each minute's rhythm, and outlines.

The rhythm comes from the signal alone, so it is the same whichever model counts the steps.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .schema import OUTLINE_COLUMNS

_THINNED_RATE = 25.0  # Hz, roughly
_OUTLINE_STEP = 10.0  # seconds
_CLOSE_UP_EDGES = np.linspace(0, 5, 251)  # seconds
_MINUTES_PER_CLOSE_UP = 10  # fewer than any flag of rhythm needs

_PROBE_MINUTES, _SUSTAINED_MINUTES = 5, 30
_SEGMENT = 30.0  # seconds from the middle of each minute
_SLOWEST = 0.45  # Hz; anything slower is a change of posture
_BAND = 0.6  # Hz on each side of the strongest frequency
_LINE, _SIDEBANDS = 3, 10  # bins on each side of it: a steady rhythm fills only the first
_NOISE_QUANTILE, _NOISE_SHARE = 0.1, 0.367  # this quantile of white noise is this share of its mean

_WEAKEST = 0.03  # g, as the root mean square within the band
_MOST_WOBBLE = 0.002  # the power in the sidebands over that in the line, without the noise
_QUIET_SENSOR, _NOISY_SENSOR = 0.02, 0.05  # g of noise on each axis
_MOST_DRIFT = (0.002, 0.06)  # of the frequency and of the power, from one minute to the next
_CLEAR_SHARE = 0.4  # of the power, within the line

_FAST = 2.5  # Hz; below this lie the movements that a tremor rides on
_TREMOR_BAND = (3.5, 10.0)  # Hz
_WEAKEST_TREMOR = 0.06  # g
_TREMOR_SHARES = (0.25, 0.6)  # of all the power, and of the fast power

_NO_RHYTHMS = pd.DataFrame(
    {"frequency": 0.0, "is_rhythmic": False, "is_regular": False, "is_tremor": False},
    index=np.empty(0, np.int64),
)
_OUTLINE_COLUMNS = pd.Index(OUTLINE_COLUMNS)


@dataclass(frozen=True)
class Signals:
    """What is kept of a block, or of a whole recording."""

    rhythms: pd.DataFrame  # by minute number, for each device, wherever a flag could be raised
    outline: pd.DataFrame  # of every ten seconds
    close_ups: list[pd.DataFrame]  # outlines of a few seconds, where the rhythm is suspect

    @classmethod
    def of(
        cls, samples: np.ndarray, begin: float, rate: float, minutes: np.ndarray, edges: np.ndarray
    ) -> Self:
        """Measure samples that `begin` at this time, in the `minutes` that lie between `edges`."""
        middles = edges[:-1] + 30
        positions = (middles - begin) * rate
        # Every flag of rhythm needs many minutes, so a few show whether to measure them all.
        rows, found = _measure(
            samples, rate, np.append(positions[:-1:_PROBE_MINUTES], positions[-1])
        )
        is_sustained = found["is_rhythmic"].sum() * _PROBE_MINUTES >= _SUSTAINED_MINUTES
        close_ups, rhythms = [], _NO_RHYTHMS
        if is_sustained or (found["is_regular"] | found["is_tremor"]).any():
            rows, found = _measure(samples, rate, positions)
            rhythms = pd.DataFrame(found, minutes[rows])
            suspects = rows[found["is_regular"] | found["is_tremor"]]
            shown = suspects[np.diff(suspects // _MINUTES_PER_CLOSE_UP, prepend=-1) > 0]
            close_ups = [
                outline(samples, begin, rate, at + _CLOSE_UP_EDGES) for at in middles[shown]
            ]
        periods = np.arange(edges[0], edges[-1] + 1, _OUTLINE_STEP)
        stride = _thinning(rate)  # enough for a small picture, at half the cost
        thinned = np.asfortranarray(samples[::stride])
        return cls(rhythms, outline(thinned, begin, rate / stride, periods), close_ups)

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """Put blocks or devices together."""
        return cls(
            pd.concat([part.rhythms for part in parts]),
            pd.concat([part.outline for part in parts]),
            [close_up for part in parts for close_up in part.close_ups],
        )


def _thinning(rate: float) -> int:
    return max(1, round(rate / _THINNED_RATE))


def _measure(
    samples: np.ndarray, rate: float, middles: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return which of the segments around these positions move, and the rhythm of each of those."""
    factor = _thinning(rate)
    size = max(2, round(_SEGMENT * rate / factor))
    firsts = np.round(middles - size * factor / 2).astype(np.int64)
    rows = np.flatnonzero((firsts >= 0) & (firsts + size * factor <= len(samples)))
    segments = np.empty((3, len(rows), size), np.float32)
    if len(rows):  # a product is several times as fast as a mean over a short axis
        raw = sliding_window_view(samples.T, size * factor, axis=1)[:, firsts[rows]]
        segments = raw.reshape(3, len(rows), size, factor) @ np.full(factor, 1 / factor, np.float32)
    _centre(segments)
    is_moving = np.einsum("amt,amt->m", segments, segments) > size * _WEAKEST**2
    power = _power(segments[:, is_moving], rate / factor)
    frequency, band = _strongest(power)
    tremor = _tremor_frequency(power)
    is_strong = band > _WEAKEST**2
    return rows[is_moving], {
        "frequency": np.where(tremor > 0, tremor, frequency),
        "is_rhythmic": is_strong & (_around_peak(power, _LINE) > _CLEAR_SHARE * power.sum(axis=1)),
        "is_regular": is_strong & _is_steady(power) & (tremor == 0),
        "is_tremor": tremor > 0,
    }


def _near_peak(power: np.ndarray, reach: float) -> np.ndarray:
    """Mark the bins of each spectrum that lie within so many of its highest."""
    return np.abs(np.arange(power.shape[1]) - power.argmax(axis=1)[:, None]) <= reach


def _around_peak(power: np.ndarray, reach: float) -> np.ndarray:
    return (power * _near_peak(power, reach)).sum(axis=1)


def _strongest(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each spectrum's strongest frequency, and the power in the band around it."""
    return power.argmax(axis=1) / _SEGMENT, _around_peak(power, _BAND * _SEGMENT)


def _is_steady(power: np.ndarray) -> np.ndarray:
    """Tell whether the strongest rhythm is steadier than a person's.

    A person's steps vary a little in length and force, even on a treadmill. That spreads power to
    the frequencies beside the rhythm's own, where a machine has only the sensor's noise. The
    jolts of a gait look like noise too, so much noise is excused only if the rhythm is also the
    same as in the minute before.
    """
    line = _around_peak(power, _LINE)
    excess = _around_peak(power, _SIDEBANDS) - (1 + _MOST_WOBBLE) * line
    rank = int(_NOISE_QUANTILE * power.shape[1] + _SLOWEST * _SEGMENT) % power.shape[1]
    floor = np.partition(power, rank)[:, rank] / _NOISE_SHARE

    def noise(loudest: float) -> np.ndarray:
        in_each_bin = 3 * loudest**2 / (_THINNED_RATE / 2 * _SEGMENT)
        return floor.clip(max=in_each_bin) * 2 * (_SIDEBANDS - _LINE)

    bins = np.arange(power.shape[1])
    centre = (power * _near_peak(power, _LINE)) @ bins / line.clip(min=1e-12)
    is_same = np.ones(len(power), bool)
    for values, most in zip((centre, line), _MOST_DRIFT, strict=True):
        is_same &= np.abs(np.diff(values, prepend=0)) < most * values
    return (excess < noise(_QUIET_SENSOR)) | (is_same & (excess < 1.5 * noise(_NOISY_SENSOR)))


def _tremor_frequency(power: np.ndarray) -> np.ndarray:
    """Return zero where there is none. A gait's fast power is spread over several overtones."""
    fast = power * (np.arange(power.shape[1]) >= _FAST * _SEGMENT)
    frequency, band = _strongest(fast)
    least = np.maximum(_TREMOR_SHARES[0] * power.sum(axis=1), _TREMOR_SHARES[1] * fast.sum(axis=1))
    is_in_band = (frequency >= _TREMOR_BAND[0]) & (frequency <= _TREMOR_BAND[1])
    return frequency * (is_in_band & (band > least.clip(min=_WEAKEST_TREMOR**2)))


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
    return pd.DataFrame(values, pd.Index(edges[filled], name="elapsed"), _OUTLINE_COLUMNS)


def coarsen(outlines: Iterable[pd.DataFrame], edges: np.ndarray) -> pd.DataFrame:
    """Join outlines into one with a row for each of these periods, which is NaN without data."""
    rows = pd.concat(outlines)
    periods = rows.groupby(np.searchsorted(edges, rows.index + 1e-6) - 1)
    extremes = periods.agg({name: name.rpartition("_")[2] for name in OUTLINE_COLUMNS})
    return extremes.reindex(range(len(edges) - 1)).set_axis(pd.Index(edges[:-1], name="elapsed"))
