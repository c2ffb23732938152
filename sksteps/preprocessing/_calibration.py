"""Calibrating each recording against gravity."""

from typing import Any

import pandas as pd

from ..core import Recording
from ..core._base import RecordingTransformer
from ..core._parameters import check_number
from ..core._stillness.calibration import MAX_ERROR, MAX_SD, Calibration, fit_calibration
from ..core._stillness.stream import chunks_of
from ..core._stillness.windows import WINDOW_LENGTH, measure_windows
from ..core._validation import as_rows, check_windows, recording_of
from ..core._warn import warn
from ..exceptions import CalibrationWarning


class GravityCalibrator(RecordingTransformer):
    """Correct each axis's gain and offset, so that a still device measures 1 g.

    The error belongs to the device, so each recording is calibrated from its own still windows,
    and ``fit`` learns nothing. Where the result cannot be trusted, the recording is left as it is
    with a warning, and :meth:`estimate` gives the reason. That is usual for recordings of less
    than a day, which seldom rest in enough orientations.

    Parameters
    ----------
    max_sd : float, default=0.013
        A window is still if every axis has a standard deviation under this, in g.
    max_error : float, default=0.01
        The largest mean distance from 1 g, after correction, that is trusted.
    length : float, default=10.0
        Seconds in a window.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings carry their own.

    Notes
    -----
    The method is that of van Hees et al. (2014), "Autocalibration of accelerometer data for
    free-living physical activity assessment using local gravity and temperature". As there, each
    axis must rest beyond 0.3 g on both sides of zero. The departures are:

    - Temperature is not used.
    - The sphere is fitted by robust least squares, not by iterated closest points.
    - An orientation gives at most ten windows, so that days on a table do not outweigh the rest.
    - Samples that only repeat the one before, as in an ActiGraph's idle sleep, are left out,
      unless no fit can be trusted without them.
    - A fit is also refused if the orientations do not determine all six numbers, or if it would
      change a gain by over 25% or an offset by over 0.25 g.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import GravityCalibrator, Recording
    >>> gravity = np.repeat(np.vstack([np.eye(3), -np.eye(3)]), 300, axis=0)
    >>> X = [Recording(gravity * [1.0, 1.0, 1.04] + [0.03, 0.0, 0.0], sample_rate=10)]
    >>> GravityCalibrator().estimate(X)[["applied", "gain_z", "offset_x"]].round(3)
       applied  gain_z  offset_x
    0     True   0.962     -0.03
    >>> calibrated = GravityCalibrator().transform(X)[0]
    >>> np.linalg.norm(calibrated.acceleration[:3], axis=1).round(3).tolist()
    [1.0, 1.0, 1.0]
    """

    def __init__(
        self,
        *,
        max_sd: float = MAX_SD,
        max_error: float = MAX_ERROR,
        length: float = WINDOW_LENGTH,
        sample_rate: float | None = None,
    ) -> None:
        self.max_sd = max_sd
        self.max_error = max_error
        self.length = length
        self.sample_rate = sample_rate

    def estimate(self, X: Any) -> pd.DataFrame:
        """Report the calibration that ``transform`` gives each row.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, or plain windows at `sample_rate`.

        Returns
        -------
        DataFrame
            For each row of `X`: ``applied``, the ``reason`` if not, ``still_windows``, the mean
            distance from 1 g as ``error_before`` and ``error_after``, and ``gain_x`` to
            ``offset_z``. An axis becomes ``gain * acceleration + offset``.
        """
        self._check_params()
        rows = as_rows(X) or self._as_recordings(check_windows(self, X, reset=False))
        records = []
        for row in rows:
            calibration = self._calibration(recording_of(row))
            record = {"applied": calibration.applied, **vars(calibration)}
            for name in ("gain", "offset"):
                record.update(zip([f"{name}_{a}" for a in "xyz"], record.pop(name), strict=True))
            records.append(record)
        return pd.DataFrame(records)

    def _check_params(self) -> None:
        check_number(self.max_sd, "max_sd", "g")
        check_number(self.max_error, "max_error", "g")
        check_number(self.length, "length", "seconds")

    def _calibration(self, recording: Recording) -> Calibration:
        moments = measure_windows(chunks_of(recording), recording.sample_rate, self.length)
        return fit_calibration(moments, self.max_sd, self.max_error)

    def _transform_recording(self, recording: Recording) -> Recording:
        calibration = self._calibration(recording)
        if not calibration.applied:
            warn(f"A recording was not calibrated: {calibration.reason}.", CalibrationWarning)
            return recording
        return recording._replace(acceleration=calibration.correct(recording.acceleration.copy()))
