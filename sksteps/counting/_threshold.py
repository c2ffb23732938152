"""The acceleration-threshold counter of Ducharme et al."""

import numpy as np
from scipy import signal

from ..core._base import SignalCounter
from ..core._parameters import check_number
from ..core._presets import PaperMixin
from ..core._recording import Recording
from ..core._signal import butterworth, enmo, true_runs

_THRESHOLDS = {"wrist": 0.0359, "hip": 0.0267}  # g
_BAND = (0.25, 2.5)  # Hz


class ThresholdStepCounter(PaperMixin, SignalCounter):
    """Count the peaks of band-passed acceleration that exceed a threshold.

    A baseline: it counts steady walking well, and also counts any other movement of the arm.

    Parameters
    ----------
    threshold : float, "auto", "wrist" or "hip", default="auto"
        The height that a peak must exceed, in g. The presets are 0.0359 for the wrist and 0.0267
        for the hip. ``"auto"`` takes the hip's if a recording's placement has "waist" or
        "hip" in it, and otherwise the wrist's.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    Notes
    -----
    The method is that of Ducharme et al. (2021): the vector magnitude, less its mean, goes through
    a fourth-order Butterworth filter of 0.25 to 2.5 Hz in both directions. Here each stretch
    between gaps is centred and filtered by itself. The filter weakens running above 150 steps a
    minute.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording, ThresholdStepCounter
    >>> two_a_second = 0.3 * np.sin(2 * np.pi * 2 * np.arange(251) / 25)
    >>> ThresholdStepCounter().predict([Recording(two_a_second, sample_rate=25)])
    array([20.])
    """

    def __init__(
        self, threshold: float | str = "auto", *, sample_rate: float | None = None
    ) -> None:
        self.threshold = threshold
        self.sample_rate = sample_rate

    def _check_params(self) -> None:
        if not isinstance(self.threshold, str):
            check_number(self.threshold, "threshold", "g")
        elif self.threshold not in ("auto", *_THRESHOLDS):
            raise ValueError(
                f"threshold must be a number of g, 'auto', 'wrist' or 'hip', not "
                f"{self.threshold!r}."
            )

    def _threshold_for(self, placement: str | None) -> float:
        if not isinstance(self.threshold, str):
            return self.threshold
        site = str(placement if self.threshold == "auto" else self.threshold).lower()
        return _THRESHOLDS["hip" if "waist" in site or "hip" in site else "wrist"]

    def _locate(self, recording: Recording) -> np.ndarray:
        rate, (low, high) = recording.sample_rate, _BAND
        if rate <= 2 * low:
            raise ValueError(f"A sample rate of {rate:g} Hz is too low to hold any steps.")
        threshold = self._threshold_for(recording.placement)
        found = [np.empty(0)]
        for first, stop in true_runs(recording.observed):
            values = enmo(recording.acceleration[first:stop]).astype(np.float64)
            values = butterworth(values - values.mean(), rate, low=low, high=high)
            peaks = signal.find_peaks(values)[0]
            found.append(first + peaks[values[peaks] > threshold])
        return np.concatenate(found)
