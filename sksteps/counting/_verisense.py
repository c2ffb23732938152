"""The Verisense counter."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core._base import SignalCounter
from ..core._presets import PaperMixin
from ..core._recording import Recording
from ..core._signal import enmo, hold_over_gaps, resample

_RATE = 15.0  # Hz; the thresholds below hold at this rate only
_STILL = 0.025  # g, standard deviation
_NEIGHBORS = 2  # samples on each side that a candidate must top
_SPANS = 4


class _Variant(NamedTuple):
    block: int  # samples
    period: tuple[int, int]  # samples, both excluded
    similarity: float  # g
    variance: float  # g²
    magnitude: float  # g


_VARIANTS = {
    "original": _Variant(3, (5, 15), 0.5, 0.001, 1.2),
    "revised": _Variant(4, (4, 20), 1.0, 0.01, 1.25),
}


class VerisenseStepCounter(PaperMixin, SignalCounter):
    """Count peaks of the vector magnitude that are high, regular, alike and sustained.

    A baseline for the wrist, widely used through GGIR. It misses gentle steps, because a peak must
    be above 1.2 g, or 1.25 g in the revised variant.

    Parameters
    ----------
    variant : {"original", "revised"}, default="original"
        The thresholds of Patterson, or those of Rowlands and Maylor (2022).
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    Notes
    -----
    The method is Patterson's, after Gu et al. (2017). It works on the unfiltered magnitude at
    15 Hz, so other rates are interpolated linearly, and one channel must be unfiltered ENMO. Here
    a gap is read as stillness. A step needs three peaks before it and more after it, so every
    recording loses a few steps, and short plain windows lose most of theirs.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording, VerisenseStepCounter
    >>> a_hundred_steps = 0.4 * np.sin(2 * np.pi * np.arange(800) / 8)
    >>> VerisenseStepCounter(variant="revised").predict([Recording(a_hundred_steps, 15)])
    array([93.])
    """

    def __init__(self, variant: str = "original", *, sample_rate: float | None = None) -> None:
        self.variant = variant
        self.sample_rate = sample_rate

    def _check_params(self) -> None:
        if self.variant not in tuple(_VARIANTS):
            raise ValueError(f"variant must be 'original' or 'revised', not {self.variant!r}.")

    def _locate(self, recording: Recording) -> np.ndarray:
        # Starting afresh after each gap would cost seven steps, however short the gap was.
        observed = recording.observed
        if not observed.any():
            return np.empty(0)
        held = hold_over_gaps(recording.acceleration, observed)
        positions = self._find_steps(held, recording.sample_rate)
        return positions[observed[np.round(positions).astype(int)]]

    def _find_steps(self, samples: np.ndarray, rate: float) -> np.ndarray:
        variant = _VARIANTS[self.variant]
        if rate != _RATE:
            samples = resample(samples, rate, _RATE, antialias=False)
        magnitude = enmo(samples.astype(np.float64)) + 1
        if len(magnitude) < variant.block or magnitude.std(ddof=1) < _STILL:
            return np.empty(0)

        peaks = _candidates(magnitude, variant.block)
        peaks = peaks[magnitude[peaks] > variant.magnitude]
        gaps, (shortest, longest) = np.diff(peaks), variant.period
        peaks = peaks[:-1][(gaps > shortest) & (gaps < longest)]
        heights = magnitude[peaks]
        peaks = peaks[:-2][np.abs(heights[2:] - heights[:-2]) < variant.similarity]
        if len(peaks) <= _SPANS:
            return np.empty(0)
        is_lively = _span_variances(magnitude, peaks) > variant.variance
        is_sustained = sliding_window_view(is_lively, _SPANS).all(axis=1)
        return peaks[_SPANS - 1 : -1][is_sustained] * (rate / _RATE)


def _candidates(magnitude: np.ndarray, block: int) -> np.ndarray:
    """Return each block's maximum, if it is also the first maximum among its neighbours."""
    blocks = magnitude[: len(magnitude) // block * block].reshape(-1, block)
    peaks = blocks.argmax(axis=1) + block * np.arange(len(blocks))
    padded = np.pad(magnitude, _NEIGHBORS, constant_values=-np.inf)
    around = sliding_window_view(padded, 2 * _NEIGHBORS + 1)[peaks]
    return peaks[around.argmax(axis=1) == _NEIGHBORS]


def _span_variances(magnitude: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Return the sample variance from each peak to the next, both included."""
    values = magnitude - 1  # near zero, the sums of squares keep their precision
    sizes = np.diff(peaks) + 1
    sums, squares = (np.add.reduceat(v, peaks)[:-1] + v[peaks[1:]] for v in (values, values**2))
    return (squares - sums**2 / sizes) / (sizes - 1)
