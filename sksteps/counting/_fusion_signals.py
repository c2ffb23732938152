"""From two aligned wrists to steps, by each of the six methods."""

from functools import partial
from typing import Any

import numpy as np

from ..core._signal import map_runs, true_runs
from ._fusion_rules import intersect_peaks, moving_average, unite_peaks
from ._pairs import Stretch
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
