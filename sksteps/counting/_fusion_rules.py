"""The smoothing and the two peak-fusion algorithms of Waks et al. Distances are in samples."""

import math

import numpy as np


def moving_average(values: np.ndarray, width: float) -> np.ndarray:
    """Average a signal without gaps over `width` samples, centred on each.

    The two outer samples take the fraction left over, so the result is the same at every rate.
    """
    if width <= 1:
        return values
    half = math.ceil((width - 1) / 2)
    weights = np.clip((width + 1) / 2 - np.abs(np.arange(-half, half + 1)), 0, 1) / width
    return np.convolve(np.pad(values, half, mode="edge"), weights.astype(values.dtype), "valid")


def intersect_peaks(
    left: np.ndarray,
    right: np.ndarray,
    left_heights: np.ndarray,
    right_heights: np.ndarray,
    max_distance: float,
) -> np.ndarray:
    """Keep the higher of each two peaks that are close, and each other's nearest (Algorithm 1)."""
    if not (len(left) and len(right)):
        return left[:0]
    nearest = np.searchsorted((right[:-1] + right[1:]) / 2, left)
    partner = right[nearest]
    apart = np.abs(left - partner)
    neighbors = np.concatenate([[-np.inf], left, [np.inf]])
    rival = np.minimum(np.abs(neighbors[:-2] - partner), np.abs(neighbors[2:] - partner))
    higher = np.where(left_heights > right_heights[nearest], left, partner)
    return np.sort(higher[(apart <= max_distance) & (apart < rival)])


def unite_peaks(
    left: np.ndarray,
    right: np.ndarray,
    left_heights: np.ndarray,
    right_heights: np.ndarray,
    min_distance: float,
) -> np.ndarray:
    """Keep peaks from the highest down, each one removing those near it (Algorithm 2)."""
    positions = np.concatenate([left, right])
    in_time = np.argsort(positions, kind="stable")
    positions, heights = positions[in_time], np.concatenate([left_heights, right_heights])[in_time]
    firsts = np.searchsorted(positions, positions - min_distance)
    stops = np.searchsorted(positions, positions + min_distance, side="right")
    kept = stops - firsts == 1  # a lone peak has no contest
    open_to_choice = ~kept
    for peak in np.argsort(-heights, kind="stable").tolist():
        if open_to_choice[peak]:
            kept[peak] = True
            open_to_choice[firsts[peak] : stops[peak]] = False
    return positions[kept]
