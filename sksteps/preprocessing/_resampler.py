"""A change of sample rate."""

from ..core._base import RecordingTransformer
from ..core._parameters import check_number
from ..core._recording import Recording
from ..core._signal import resample_recording


class Resampler(RecordingTransformer):
    """Put every recording on one sample rate.

    The start, the gaps and ``Recording.recorded_rate`` stay as they were.

    Parameters
    ----------
    target_rate : float, default=25.0
        The new rate, in Hz.
    method : {"antialias", "linear"}, default="antialias"
        ``"antialias"`` first removes what the new rate cannot hold. ``"linear"`` interpolates
        between neighbours, so fast vibration folds down into the band of walking; use it to
        reproduce work that did so.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording, Resampler
    >>> X = [Recording(np.zeros(1000), sample_rate=100), Recording(np.zeros(150), sample_rate=15)]
    >>> Resampler(target_rate=25).fit_transform(X)
    [Recording(10 s at 25 Hz, ENMO), Recording(10 s at 25 Hz, ENMO)]
    """

    def __init__(
        self,
        target_rate: float = 25.0,
        *,
        method: str = "antialias",
        sample_rate: float | None = None,
    ) -> None:
        self.target_rate = target_rate
        self.method = method
        self.sample_rate = sample_rate

    def _check_params(self) -> None:
        check_number(self.target_rate, "target_rate", "Hz")
        if self.method not in ("antialias", "linear"):
            raise ValueError(f"method must be 'antialias' or 'linear', not {self.method!r}.")

    def _transform_recording(self, recording: Recording) -> Recording:
        return resample_recording(recording, self.target_rate, antialias=self.method == "antialias")
