"""Stretches that differ from the rest of a recording: by their units, or by a faulty sensor."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core._signal import true_runs
from .._options import UNITS_PER_G
from .impossible import LARGEST
from .survey import Stretch, Survey

IMPOSSIBLE, STUCK, NO_GRAVITY = "impossible values", "stuck axis", "no gravity"

_FEWEST_WINDOWS = 2  # that show a unit, or a stuck axis
_FEWEST_SHAKEN = 3
_FEWEST_WITHOUT_GRAVITY = 5  # a sensor may take a few seconds to start, or be shaken hard
_GRAVITY_ERROR = 0.03  # g
_LEAST_LENGTH = 0.87  # g, to show a unit; an axis that rests near 8 g must not pass for m/s²
_MOST_STEADY = 5.0  # g; no swing of a limb keeps up more in one direction
MOST_HELD = 1.5  # g; no posture keeps an axis at more
# In g: no movement averages less than the first, no posture more than the second, and no sprint
# more than the third.
_LEAST_SIZE, _MOST_AT_REST, _MOST_SIZE = 0.6, 1.6, 8.0


@dataclass
class InOtherUnits(Stretch):
    """A stretch with other units than the rest."""

    per_g: float


@dataclass
class Fault(Stretch):
    """A stretch that cannot be right. `finding` says why, as the beginning of a sentence."""

    reason: str
    finding: str


def is_held(windows: np.ndarray) -> np.ndarray:
    """Mark the windows whose size comes from axes that do not change, and may be stuck."""
    return np.nansum(windows["constant"] ** 2, axis=1) > (0.6 * windows["size"]) ** 2


def find_changes_of_units(survey: Survey, expected: float | None) -> list[InOtherUnits]:
    """Return the stretches that are not in the main units, if gravity plainly shows several."""
    size, steady = survey.windows["size"], survey.windows["steady"]
    units = np.array(sorted(UNITS_PER_G.values()))
    gravity, lengths = steady[:, np.newaxis] / units, size[:, np.newaxis] / units
    fits = np.where(
        is_held(survey.windows)[:, np.newaxis],
        np.abs(gravity - 1) < _GRAVITY_ERROR,
        (lengths > _LEAST_LENGTH) & (gravity < 1.6) & (steady > 0.7 * size)[:, np.newaxis],
    )
    shown, labels = np.nonzero(fits)
    runs = np.diff(np.flatnonzero(np.diff(labels, prepend=-1, append=-1)))
    is_lasting = np.repeat(runs >= _FEWEST_WINDOWS, runs)
    shown, labels = shown[is_lasting], labels[is_lasting]
    present = units[np.unique(labels)]
    if len(present) < 2 or len(shown) < np.isfinite(size).sum() / 2:
        return []

    def is_nearest(per_g: float, sizes: np.ndarray) -> np.ndarray:
        return present[np.searchsorted(np.sqrt(present[1:] * present[:-1]), sizes)] == per_g

    def holds(per_g: float, values: np.ndarray) -> np.ndarray:
        return is_nearest(per_g, np.linalg.norm(values, axis=1))

    main = expected if expected in present else float(units[np.bincount(labels).argmax()])
    # Between two windows that show different units, each goes by its size.
    edges = [0]
    changes = np.flatnonzero(np.diff(labels))
    for change in changes:
        between = size[shown[change] + 1 : shown[change + 1]]
        votes = np.where(is_nearest(units[labels[change]], between), 1, -1) * np.isfinite(between)
        edges.append(shown[change] + 1 + int(np.append(0, np.cumsum(votes)).argmax()))
    spans = survey.size * np.column_stack([edges, [*edges[1:], len(size)]])
    return [
        InOtherUnits(first, stop, partial(holds, per_g), per_g)
        for (first, stop), per_g in zip(spans, units[labels[[*changes, -1]]], strict=True)
        if per_g != main
    ]


def find_stuck_axes(survey: Survey, per_g: np.ndarray) -> tuple[list[Fault], list[str]]:
    """Return the stretches with a stuck axis, and the axes in doubt. Units are by window.

    An axis is stuck if it stays far above 1 g, or stays as it is while the sensor is shaken. It
    is only in doubt if it never changes at all, or if it is zero while the other two hold all of
    gravity, as in a signal that was simulated in a plane.
    """
    faults, unchanging = [], []
    gravity = np.where(survey.windows["is_shaken"], survey.windows["steady"] / per_g, np.nan)
    shaken = np.append(0, np.cumsum(survey.windows["is_shaken"]))
    for axis, values in enumerate(survey.windows["constant"].T):
        runs = true_runs(values[1:] == values[:-1]) + np.arange(2)
        runs = runs[np.diff(runs).ravel() >= _FEWEST_WINDOWS]
        is_high = np.abs(values[runs[:, 0]]) > MOST_HELD * per_g[runs[:, 0]]
        is_shaken = np.diff(shaken[runs]).ravel() >= _FEWEST_SHAKEN
        if is_shaken.any() and not is_high.any() and not _ever_changes(survey, values):
            unchanging.append("xyz"[axis])
            continue
        for first, stop in runs[is_high | is_shaken]:
            value, in_g = values[first], values[first] / per_g[first]
            if value == 0 and np.nanmedian(np.abs(gravity[first:stop] - 1)) < _GRAVITY_ERROR:
                unchanging.append("xyz"[axis])
                continue
            reason, finding = STUCK, f"The {'xyz'[axis]} axis is stuck at {in_g:.3g} g"
            if abs(in_g) > LARGEST:
                reason, finding = IMPOSSIBLE, f"The samples have the impossible value {value:g}"
            holds = partial(_has_value, axis, value)
            faults.append(Fault(first * survey.size, stop * survey.size, holds, reason, finding))
    return faults, sorted(set(unchanging))


def find_lost_gravity(survey: Survey, per_g: np.ndarray, is_sound: np.ndarray) -> list[Fault]:
    """Return the stretches, among the sound windows, whose size no worn sensor can measure."""
    sizes = survey.windows["size"] / per_g
    is_odd = (sizes < _LEAST_SIZE) | (sizes > _MOST_SIZE)
    is_odd |= survey.windows["steady"] > _MOST_STEADY * per_g
    is_odd = is_sound & (is_odd | (survey.windows["is_still"] & (sizes > _MOST_AT_REST)))
    if np.count_nonzero(is_sound & ~is_odd) <= _FEWEST_WINDOWS:
        return []  # then it is not a stretch, but the recording as a whole
    faults = []
    for first, stop in np.concatenate(
        [true_runs(is_odd & side) for side in (sizes < 1, sizes > 1)]
    ):
        if stop - first >= _FEWEST_WITHOUT_GRAVITY:
            size = float(np.median(sizes[first:stop]))
            holds = partial(_is_nearer, size, per_g[first])
            finding = f"Gravity measures {size:.{0 if size > 10 else 2}f} g rather than 1 g"
            faults.append(
                Fault(first * survey.size, stop * survey.size, holds, NO_GRAVITY, finding)
            )
    return faults


def _ever_changes(survey: Survey, constant: np.ndarray) -> bool:
    values = constant[np.isfinite(survey.windows["size"])][:-1]  # the last may have one row
    return bool((values != values[0]).any())


def _has_value(axis: int, value: float, values: np.ndarray) -> np.ndarray:
    return values[:, axis] == value


def _is_nearer(size: float, per_g: float, values: np.ndarray) -> np.ndarray:
    """Mark the samples whose length is nearer to this size than to 1 g."""
    lengths = np.linalg.norm(values, axis=1) / per_g
    return np.abs(lengths - size) < np.abs(lengths - 1)
