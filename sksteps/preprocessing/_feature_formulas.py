"""The nine window features, computed for many windows at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import fft, signal, special

from ..core._signal import enmo

FEATURES = (
    "mean",
    "std_dev",
    "variance",
    "iqr",
    "peak_count",
    "mean_peak_prominence",
    "dominant_freq",
    "spectral_energy",
    "spectral_entropy",
)
_MIN_PROMINENCE = 0.05  # g
_GAIT_BAND = (0.5, 3.0)  # Hz
_BLOCK_SAMPLES = 2**16  # keeps the intermediate arrays in the processor's cache


def compute_features(windows: np.ndarray, rate: float, names: Sequence[str]) -> np.ndarray:
    """Turn (n_windows, n_times, n_channels) without NaN into (n_windows, n_features)."""
    result = np.empty((len(windows), len(names)))
    step = max(1, _BLOCK_SAMPLES // windows.shape[1])
    for first in range(0, len(windows), step):
        block = _Formulas(enmo(windows[first : first + step].astype(np.float64)), rate)
        for column, name in enumerate(names):
            result[first : first + step, column] = getattr(block, name)()
    return result


class _Formulas:
    """A method for each feature. What several of them share is computed once, on demand."""

    def __init__(self, values: np.ndarray, rate: float) -> None:
        self.values = values
        self.frequencies = np.arange(values.shape[1] // 2 + 1) * rate / values.shape[1]

    def mean(self) -> np.ndarray:
        return self.values.mean(axis=1)

    def std_dev(self) -> np.ndarray:
        return np.sqrt(self.variance())

    def variance(self) -> np.ndarray:
        return np.einsum("ij,ij->i", self._centered, self._centered) / self.values.shape[1]

    def iqr(self) -> np.ndarray:
        ordered = np.sort(self.values, axis=1)  # several times faster than np.percentile
        ranks = np.array([0.25, 0.75]) * (ordered.shape[1] - 1)
        below, above = (
            ordered[:, np.floor(ranks).astype(int)],
            ordered[:, np.ceil(ranks).astype(int)],
        )
        lower, upper = (below + (above - below) * (ranks % 1)).T
        return upper - lower

    def peak_count(self) -> np.ndarray:
        return np.bincount(self._peaks[0], minlength=len(self.values))

    def mean_peak_prominence(self) -> np.ndarray:
        return np.bincount(*self._peaks, len(self.values)) / self.peak_count().clip(min=1)

    def dominant_freq(self) -> np.ndarray:
        return self.frequencies[self._power.argmax(axis=1)]

    def spectral_energy(self) -> np.ndarray:
        low, high = _GAIT_BAND
        return self._power[:, (self.frequencies >= low) & (self.frequencies <= high)].sum(axis=1)

    def spectral_entropy(self) -> np.ndarray:
        total = self._power.sum(axis=1, keepdims=True)
        return special.entr(self._power / np.where(total > 0, total, 1)).sum(axis=1) / np.log(2)

    @cached_property
    def _centered(self) -> np.ndarray:
        shifted = self.values - self.values[:, :1]  # so that a constant window is exactly zero
        return shifted - shifted.mean(axis=1, keepdims=True)

    @cached_property
    def _power(self) -> np.ndarray:
        spectrum = fft.rfft(self._centered, axis=1)
        return spectrum.real**2 + spectrum.imag**2

    @cached_property
    def _peaks(self) -> tuple[np.ndarray, np.ndarray]:
        """The window and the prominence of every peak."""
        # An infinite wall after each window stops the search for a peak's base just as the
        # window's edge would, so one call serves them all. The height limit drops the walls.
        walled = np.pad(self.values, ((0, 0), (0, 1)), constant_values=np.inf)
        peaks, found = signal.find_peaks(
            walled.ravel(), height=(None, np.finfo(np.float64).max), prominence=_MIN_PROMINENCE
        )
        return peaks // walled.shape[1], found["prominences"]
