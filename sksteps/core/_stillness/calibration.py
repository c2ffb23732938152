"""Fitting a gain and offset for each axis, so that a still sensor measures 1 g."""

from dataclasses import dataclass

import numpy as np

from .windows import WindowMoments

MAX_SD = 0.013  # g
MAX_ERROR = 0.01  # g
_REACH = 0.3  # g that each axis must see on both sides of zero
_LARGEST_CORRECTION = 0.25  # of a gain from 1, or of an offset in g
_CELL = 0.1  # g; postures closer than this are one orientation
_WINDOWS_PER_CELL = 10
_LEAST_SINGULAR_VALUE = 0.05  # evenly spread orientations give 0.37
_OUTLIER_SCALE = 0.005  # g
_UNCHANGED = np.repeat([1.0, 0.0], 3)  # gains, then offsets
_MOST_ROUNDS = 200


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
    # A held sample is one reading and not a mean of many, and may be from before the device lay
    # still. But a coarse sensor at rest may give nothing else.
    live = _fit_and_judge(moments.live_mean[moments.live_spread < max_sd], max_error)
    is_still = (moments.spread < max_sd) & (2 * moments.count >= moments.size)
    return live if live.applied else _fit_and_judge(moments.mean[is_still], max_error)


def _fit_and_judge(still: np.ndarray, max_error: float) -> Calibration:
    still = still[np.abs(np.linalg.norm(still, axis=1) - 1) < 0.5]  # zero padding is not gravity
    if not len(still):
        return Calibration("the device was never still")
    points = _thin_out(still.astype(np.float64))
    before = float(np.abs(_distances(_UNCHANGED, points)).mean())
    if not _surround_the_sphere(points):
        return Calibration("the device rested in too few orientations", len(still), before)
    best = _fit_sphere(points).round(6)
    after = float(np.abs(_distances(best, points)).mean())
    if np.abs(best - _UNCHANGED).max() > _LARGEST_CORRECTION:
        return Calibration("the correction is too large for a working sensor", len(still), before)
    if after > max_error:
        reason = f"an error of {1000 * after:.1f} mg remained, over {1000 * max_error:g} mg"
        return Calibration(reason, len(still), before, after)
    gain, offset = best.reshape(2, 3).tolist()
    return Calibration(None, len(still), before, after, tuple(gain), tuple(offset))


def _fit_sphere(points: np.ndarray) -> np.ndarray:
    """Minimise the soft L1 loss of the distances, by reweighted Gauss-Newton steps.

    ``scipy.optimize.least_squares`` agrees, but importing it takes as long as counting ten hours.
    """
    correction = _UNCHANGED
    for _ in range(_MOST_ROUNDS):
        distances = _distances(correction, points)
        directions = (points * correction[:3] + correction[3:]) / (1 + distances[:, np.newaxis])
        slopes = np.hstack([directions * points, directions])
        weighted = slopes.T / np.hypot(1, distances / _OUTLIER_SCALE)
        step = np.linalg.lstsq(weighted @ slopes, weighted @ distances)[0]
        correction = correction - step
        # Left to go on, a bad fit collapses: gains of zero put every point on the sphere.
        is_lost = np.abs(correction - _UNCHANGED).max() > 2 * _LARGEST_CORRECTION
        if is_lost or np.abs(step).max() < 1e-8:
            break
    return correction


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
