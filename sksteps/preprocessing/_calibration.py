"""Calibrating each recording against gravity."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from ..core import Recording
from ..core._base import RecordingTransformer
from ..core._parameters import check_number
from ..core._validation import as_rows, check_windows, recording_of
from ._stillness import WINDOW_LENGTH, WindowMoments, measure_windows
from ._stream import chunks_of

MAX_SD = 0.013  # g
MAX_ERROR = 0.01  # g
_REACH = 0.3  # g that each axis must see on both sides of zero
_LARGEST_CORRECTION = 0.25  # of a gain from 1, or of an offset in g
_CELL = 0.1  # g; postures closer than this are one orientation
_WINDOWS_PER_CELL = 10
_LEAST_SINGULAR_VALUE = 0.05  # evenly spread orientations give 0.37
_OUTLIER_SCALE = 0.005  # g


@dataclass(frozen=True)
class Calibration:
    """The correction ``gain * acceleration + offset``, or the reason why there is none."""

    reason: str | None
    still_windows: int = 0
    error_before: float = np.nan
    error_after: float = np.nan
    gain: tuple[float, ...] = (1.0, 1.0, 1.0)
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)

    @property
    def applied(self) -> bool:
        """Whether the fit can be trusted."""
        return self.reason is None

    def correct(self, samples: np.ndarray) -> np.ndarray:
        """Correct the samples in place, if the fit can be trusted."""
        if self.applied:
            for axis, gain, offset in zip(samples.T, self.gain, self.offset, strict=True):
                axis *= gain
                axis += offset
        return samples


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
    >>> bool(np.allclose(calibrated.acceleration, gravity, atol=1e-4))
    True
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
            warnings.warn(f"A recording was not calibrated: {calibration.reason}.", stacklevel=2)
            return recording
        return recording._replace(acceleration=calibration.correct(recording.acceleration.copy()))


def fit_calibration(
    moments: WindowMoments, max_sd: float = MAX_SD, max_error: float = MAX_ERROR
) -> Calibration:
    """Fit the still windows to the unit sphere, and judge the fit."""
    if moments.mean.shape[1] != 3:
        return Calibration("it has one channel rather than three axes")
    still = moments.mean[(moments.spread < max_sd) & (2 * moments.count >= moments.size)]
    still = still[np.abs(np.linalg.norm(still, axis=1) - 1) < 0.5]  # zero padding is not gravity
    if not len(still):
        return Calibration("the device was never still")
    points = _thin_out(still.astype(np.float64))
    unchanged = np.repeat([1.0, 0.0], 3)
    before = float(np.abs(_distances(unchanged, points)).mean())
    if not _surround_the_sphere(points):
        return Calibration("the device rested in too few orientations", len(still), before)

    # Unbounded, the fit can collapse: gains of zero put every point on the sphere.
    bounds = unchanged - 2 * _LARGEST_CORRECTION, unchanged + 2 * _LARGEST_CORRECTION
    best = least_squares(
        _distances, unchanged, bounds=bounds, args=(points,), loss="soft_l1", f_scale=_OUTLIER_SCALE
    ).x.round(6)
    after = float(np.abs(_distances(best, points)).mean())
    if np.abs(best - unchanged).max() > _LARGEST_CORRECTION:
        return Calibration("the correction is too large for a working sensor", len(still), before)
    if after > max_error:
        reason = f"an error of {1000 * after:.1f} mg remained, over {1000 * max_error:g} mg"
        return Calibration(reason, len(still), before, after)
    gain, offset = best.reshape(2, 3).tolist()
    return Calibration(None, len(still), before, after, tuple(gain), tuple(offset))


def _distances(correction: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points * correction[:3] + correction[3:], axis=1) - 1


def _thin_out(points: np.ndarray) -> np.ndarray:
    """Keep a few windows of each orientation, spread evenly over time."""
    cells = (np.round(points / _CELL) @ [1e4, 1e2, 1]).astype(int)
    order = np.argsort(cells, kind="stable")
    _, firsts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    shares = np.arange(_WINDOWS_PER_CELL) / _WINDOWS_PER_CELL
    return points[order[np.unique(firsts[:, None] + (counts[:, None] * shares).astype(int))]]


def _surround_the_sphere(points: np.ndarray) -> bool:
    if len(points) < 6 or min(points.max(axis=0).min(), -points.min(axis=0).max()) < _REACH:
        return False
    # Two opposite postures can reach every side, and still leave four numbers free.
    sensitivity = np.hstack([points**2, points]) / np.sqrt(len(points))
    return bool(np.linalg.svd(sensitivity, compute_uv=False)[-1] >= _LEAST_SINGULAR_VALUE)
