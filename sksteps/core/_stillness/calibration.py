"""Fitting a gain and offset for each axis, so that a still sensor measures 1 g."""

from dataclasses import dataclass

import numpy as np
import scipy  # its parts load on first use

from .windows import WindowMoments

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
    best = scipy.optimize.least_squares(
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
