"""Steps as peaks of ENMO."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from ..core._base import SignalCounter
from ..core._parameters import check_number
from ..core._recording import Recording
from ..core._signal import butterworth, enmo
from ..core._warn import warn
from ..exceptions import UnfilteredSignalWarning

_CLIP = 2.0  # g
_LOWPASS = 5.0  # Hz
# Seconds searched on each side for a peak's base. Unbounded, a steady gait takes quadratic time.
_REACH = 10.0


class Peaks(NamedTuple):
    """Candidate steps: sample positions, prominences in g and widths in seconds."""

    positions: np.ndarray
    prominences: np.ndarray
    widths: np.ndarray


Band = tuple[float | None, float | None] | None


def peak_signal(samples: np.ndarray, rate: float, band: Band = None) -> np.ndarray:
    """Prepare three axes as Small et al. do. One channel is the user's own preparation."""
    values = enmo(samples)
    if samples.shape[1] == 3:
        values = butterworth(values.clip(-_CLIP, _CLIP), rate, high=_LOWPASS)
    if band is not None and (band[0] or 0) < rate / 2:
        values = butterworth(values, rate, low=band[0], high=band[1])
    return values.astype(np.float64)


def warn_if_unfiltered(recording: Recording, band: Band) -> None:
    """Say so where an earlier stage, by taking ENMO, has switched off the counter's own filter."""
    if recording._is_raw_enmo and recording.sample_rate > 2 * _LOWPASS and not (band and band[1]):
        warn(
            f"The peak counter filters three axes at {_LOWPASS:g} Hz, but takes ENMO as it is. So "
            "after an ENMOTransformer without lowpass it finds more peaks than it does alone. To "
            "get the same count, use ENMOTransformer.from_paper() or leave that stage out.",
            UnfilteredSignalWarning,
        )


def measure_peaks(values: np.ndarray, rate: float, *, distance: float, prominence: float) -> Peaks:
    """Find the peaks that are far enough apart and prominent enough, whatever their width."""
    positions, found = bounded_peaks(
        values, rate, distance=distance, prominence=prominence, width=(None, None)
    )
    return Peaks(positions, found["prominences"], found["widths"] / rate)


def bounded_peaks(
    values: np.ndarray, rate: float, *, distance: float, **limits: Any
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Call ``find_peaks`` with `distance` in seconds, and with a bound on the search for bases."""
    reach = math.ceil(_REACH * rate)
    return signal.find_peaks(
        values,
        plateau_size=(None, reach),  # a longer one has no base within reach
        distance=max(1, math.ceil(round(distance * rate, 6))),  # 0.28 * 25 is a hair over 7
        wlen=2 * reach + 1,
        **limits,
    )


class PeakStepCounter(SignalCounter):
    """Count a step at each peak of ENMO.

    Alone it counts any rhythmic movement. After a :class:`WalkGate` it counts only in the windows
    marked as walking. Three axes become ENMO, clipped at ±2 g and low-passed at 5 Hz; one channel
    is used as it is, with a warning if an :class:`ENMOTransformer` made it without a filter.

    Parameters
    ----------
    prominence : float, default=0.1
        The least height of a peak above its surroundings, in g.
    distance : float, default=0.3
        The least time between peaks, in seconds. Of two that are closer, the higher stays.
    width : float or None, default=1.0
        The *greatest* width of a peak at half its prominence, in seconds. None sets no limit.
    band : (float or None, float or None), optional
        Keep only these frequencies, in Hz, before finding peaks. Cutting below about 1.1 Hz removes
        the swing of the arm, which hides every other step of a brisk walk.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    See Also
    --------
    PeakStepCounterCV : Tunes the three parameters in ``fit``.

    Notes
    -----
    This is the peak detector of Small et al., who tune its parameters rather than fix them. It
    departs from theirs by searching the continuous signal, so that a window's edge neither loses
    nor doubles a step. Prominence is measured within 10 s on either side.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import PeakStepCounter, Recording
    >>> two_a_second = -0.3 * np.cos(2 * np.pi * 2 * np.arange(250) / 25)
    >>> PeakStepCounter().predict([Recording(two_a_second, sample_rate=25)])
    array([20.])
    """

    def __init__(
        self,
        prominence: float = 0.1,
        distance: float = 0.3,
        width: float | None = 1.0,
        *,
        band: Band = None,
        sample_rate: float | None = None,
    ) -> None:
        self.prominence = prominence
        self.distance = distance
        self.width = width
        self.band = band
        self.sample_rate = sample_rate

    def _check_params(self) -> None:
        check_number(self.prominence, "prominence", "g", allow_zero=True)
        check_number(self.distance, "distance", "seconds", allow_zero=True)
        if self.width is not None:
            check_number(self.width, "width", "seconds")
        if self.band is not None:
            limits = list(self.band) if isinstance(self.band, list | tuple) else []
            given = [check_number(limit, "band", "Hz") for limit in limits if limit is not None]
            if len(limits) != 2 or given != sorted(set(given)):
                raise ValueError(f"band must be (low, high) in Hz, not {self.band!r}.")

    def _locate(self, recording: Recording) -> np.ndarray:
        warn_if_unfiltered(recording, self.band)
        return super()._locate(recording)

    def _find_steps(self, samples: np.ndarray, rate: float) -> np.ndarray:
        values = peak_signal(samples, rate, self.band)
        peaks = measure_peaks(values, rate, distance=self.distance, prominence=self.prominence)
        return peaks.positions[peaks.widths <= (self.width or math.inf)]
