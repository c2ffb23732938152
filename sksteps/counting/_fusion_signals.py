"""From two aligned wrists to steps, by each of the six methods."""

from functools import partial
from typing import Any

import numpy as np

from ..core._signal import map_runs, true_runs
from ._alignment import Stretch
from ._fusion_rules import intersect_peaks, moving_average, unite_peaks
from ._peaks import bounded_peaks

# Table 2 of Waks et al. A method has no entry for a parameter that it does not use.
TABLE_2 = {
    "left": {"smoothing": 0.03, "height": 0.27, "distance": 0.36},
    "right": {"smoothing": 0.03, "height": 0.36, "distance": 0.34},
    "sum": {"smoothing": 0.18, "fused_smoothing": 0.08, "height": 0.15, "distance": 0.23},
    "difference": {"smoothing": 0.02, "fused_smoothing": 0.02, "height": 0.08, "distance": 0.40},
    "intersection": {"smoothing": 0.02, "height": 0.24, "distance": 0.34, "tolerance": 0.32},
    "union": {"smoothing": 0.40, "height": 0.06, "distance": 0.32, "fused_distance": 0.29},
}
_STRETCH = 5.0  # seconds; a few strides
_LEAST_RANGE = 0.05  # g, of a stretch in which the wrist moves


def peak_signals(stretch: Stretch, params: dict[str, Any]) -> list[np.ndarray]:
    """Return the one or two signals in which a method looks for peaks."""
    method = params["method"]

    def smooth(values: np.ndarray, name: str) -> np.ndarray:
        return map_runs(partial(moving_average, width=params[name] * stretch.rate), values)

    def wrist(own: np.ndarray, other: np.ndarray) -> np.ndarray:
        return smooth(np.where(np.isnan(own), other, own), "smoothing")

    if method == "left":
        return [wrist(stretch.left, stretch.right)]
    if method == "right":
        return [wrist(stretch.right, stretch.left)]
    left, right = wrist(stretch.left, stretch.right), wrist(stretch.right, stretch.left)
    if method == "sum":
        return [smooth(left + right, "fused_smoothing")]
    if method == "difference":
        # A wrist does not differ from itself, so a lone one gives its excess over rest.
        is_alone = np.isnan(stretch.left) | np.isnan(stretch.right)
        fused = np.where(is_alone, left.clip(min=0), np.abs(right - left))
        return [smooth(fused, "fused_smoothing")]
    return [left, right]


def learn_scale(signals: list[tuple[np.ndarray, float]], scaling: str) -> tuple[float, float]:
    """Return the values for a height of 0 and of 1, from (signal, rate) that are not all NaN."""
    extremes = []
    for values, rate in signals:
        firsts = np.arange(0, len(values), max(1, round(_STRETCH * rate)))
        extremes.append([np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)])
    lows, highs = np.concatenate(extremes, axis=1)
    moving = highs - lows > _LEAST_RANGE
    if scaling == "min-max":
        return float(np.nanmin(lows)), float(np.nanmax(highs))
    if not moving.any():
        return float(np.nanmedian(lows)), float(np.nanmedian(highs))
    # The gentler quartile, since a height that suits a walk lets a run's peaks through too.
    return float(np.quantile(lows[moving], 0.75)), float(np.quantile(highs[moving], 0.25))


def step_times(stretch: Stretch, params: dict[str, Any], scale: tuple[float, float]) -> np.ndarray:
    """Return the steps of a stretch, in seconds from the start of the earlier recording."""
    method, rate, (low, high) = params["method"], stretch.rate, scale
    limits = {name: params[name] for name in ("distance", "prominence")}
    limits["height"] = low + params["height"] * (high - low)
    peaks, heights = [], []
    for values in peak_signals(stretch, params):
        found = [
            first + bounded_peaks(values[first:stop], rate, **limits)[0]
            for first, stop in true_runs(~np.isnan(values))
        ]
        peaks.append(np.concatenate([np.empty(0, dtype=np.intp), *found]))
        heights.append(values[peaks[-1]])
    if len(peaks) == 1:
        return stretch.offset + peaks[0] / rate
    fuse, name = (
        (unite_peaks, "fused_distance") if method == "union" else (intersect_peaks, "tolerance")
    )
    samples = round(params[name] * rate, 6)
    return stretch.offset + fuse(peaks[0], peaks[1], heights[0], heights[1], samples) / rate
