"""Finding the stretches in which a device was not worn."""

import numpy as np

from ..core import Recording
from ..core._base import RecordingTransformer
from ..core._parameters import check_number
from ..core._stillness.nonwear import MAX_SD, MIN_DURATION, blank_out, find_nonwear
from ..core._stillness.stream import chunks_of
from ..core._stillness.windows import WINDOW_LENGTH, measure_windows


class NonWearDetector(RecordingTransformer):
    """Mark long still stretches as missing, since nobody wore the device then.

    Parameters
    ----------
    min_duration : float, default=5400.0
        Seconds of unbroken stillness that count as non-wear. The default is 90 minutes.
    max_sd : float, default=0.015
        A window is still if every axis has a standard deviation under this, in g.
    length : float, default=10.0
        Seconds in a window.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings carry their own.

    Notes
    -----
    The rule is that of Doherty et al. (2017), "Large scale population assessment of physical
    activity using wrist worn accelerometers", with the thresholds that go with Small et al.,
    "Development and validation of a machine learning wrist-worn step detection algorithm with
    deployment in the UK Biobank". They do not say what a gap does. Here, one of up to a minute
    neither ends a still stretch nor adds to its duration, and a longer one ends it.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import NonWearDetector, Recording
    >>> xyz = np.tile([0.0, 0.0, 1.0], (3 * 3600 * 10, 1))
    >>> xyz[:36_000] += np.random.default_rng(0).normal(0, 0.1, (36_000, 3))
    >>> NonWearDetector().transform([Recording(xyz, sample_rate=10)])
    [Recording(3 h at 10 Hz, 3 axes, 66.7% missing)]
    """

    def __init__(
        self,
        *,
        min_duration: float = MIN_DURATION,
        max_sd: float = MAX_SD,
        length: float = WINDOW_LENGTH,
        sample_rate: float | None = None,
    ) -> None:
        self.min_duration = min_duration
        self.max_sd = max_sd
        self.length = length
        self.sample_rate = sample_rate

    def _check_params(self) -> None:
        check_number(self.min_duration, "min_duration", "seconds")
        check_number(self.max_sd, "max_sd", "g")
        check_number(self.length, "length", "seconds")

    def _transform_recording(self, recording: Recording) -> Recording:
        moments = measure_windows(chunks_of(recording), recording.sample_rate, self.length)
        stretches = find_nonwear(moments, self.min_duration, self.max_sd)
        if not len(stretches):
            return recording
        pieces = [
            blank_out(samples.copy(), first, stretches) for first, samples in chunks_of(recording)
        ]
        return recording._replace(acceleration=np.concatenate(pieces))
