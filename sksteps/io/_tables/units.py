"""Recognise a table's units, and data that are not raw acceleration, from the size of gravity."""

import numpy as np

from .._common.errors import Findings, ReadError
from .._options import UNITS_PER_G

_WINDOW = 2.0  # seconds, over which the swing of a limb averages out and gravity does not
# The sizes that gravity can seem to have, in g. Narrow for mg, which raw counts can resemble.
_SIZES = {"g": (0.5, 2.5), "m/s²": (0.5, 2.0), "mg": (0.7, 1.6)}
_STEADY_SHARE = 0.5  # of the magnitude that survives averaging, when gravity is there
GRAVITY_FREE = (
    "The acceleration is gravity-free: gravity has been removed, as in 'linear' or 'user' "
    "acceleration, and steps cannot be counted reliably without it. Export the raw or total "
    "acceleration, with gravity."
)


def find_units(
    stretches: list[np.ndarray],
    rate: float,
    given: float | None,
    named: str | None,
    findings: Findings,
) -> float:
    """Return the units in one g, from stretches of samples spread over the recording."""
    samples = np.concatenate(stretches).astype(np.float64)
    samples = samples[np.isfinite(samples).all(axis=1)]
    if not len(samples):
        return given or UNITS_PER_G[named or "g"]
    magnitudes = np.linalg.norm(samples, axis=1)
    low, magnitude, high = np.quantile(magnitudes, [0.25, 0.5, 0.75])
    steady = _steady_size(stretches, rate, magnitude)
    is_whole = bool((samples == np.round(samples)).all())
    if given is None and is_whole and samples.min() >= 0 and high - low > 0.5 * magnitude:
        raise ReadError(
            "The values are whole numbers, never negative, with no sign of gravity, so they are "
            "activity counts per epoch, not raw acceleration. Export the raw data."
        )
    if high - low < 0.1 * magnitude:  # a constant length is gravity, however the sensor turns
        steady = magnitude
    elif steady < _STEADY_SHARE * magnitude:
        raise ReadError(GRAVITY_FREE)

    if given is not None:
        if not 0.5 <= steady / given <= 2.5:
            raise ReadError(
                f"With these units, gravity would measure {steady / given:.3g} g. Correct the "
                "units option or leave it out, and check that gravity has not been removed."
            )
        return given
    for unit, (smallest, largest) in _SIZES.items():
        if smallest <= steady / UNITS_PER_G[unit] <= largest:
            if named not in (None, unit):
                if steady < UNITS_PER_G[named or unit] and high - low > 0.5 * magnitude:
                    raise ReadError(GRAVITY_FREE)
                findings.warn(f"The header says {named}, but the size of gravity shows {unit}.")
            if steady < 0.75 * UNITS_PER_G[unit] and high - low > 0.5 * magnitude:
                findings.warn(
                    f"Gravity measures only {steady / UNITS_PER_G[unit]:.2g} g. Check that the "
                    "data are not gravity-free, which fast turning can disguise."
                )
            if is_whole and np.quantile(samples, 0.01) > 0.2 * steady:
                findings.warn(
                    f"The values were read as {unit}, but no axis ever nears zero. If they are "
                    "raw counts around an offset, subtract it and set the units option."
                )
            return UNITS_PER_G[unit]
    if steady < 0.5 and _is_axivity_output(samples):
        findings.warn(
            f"Gravity measures only {steady:.2g} g, as if the data were gravity-free, although "
            "they are a sensor's raw output in g. The sensor may be faulty or was starting up."
        )
        return 1.0
    if steady < 0.5 * UNITS_PER_G[named or "g"] or (steady < 5 and not is_whole):
        raise ReadError(GRAVITY_FREE)
    raise ReadError(
        f"Gravity measures {steady:.4g}, which fits none of g, m/s² and mg, so the values look "
        "like raw counts. Set the units option to the sensor's counts per g."
    )


def _steady_size(stretches: list[np.ndarray], rate: float, default: float) -> float:
    """Return the median length of the mean vector of short windows."""
    means = []
    for stretch in stretches:
        stretch = stretch[np.isfinite(stretch).all(axis=1)].astype(np.float64)
        if size := min(round(_WINDOW * rate), len(stretch)):
            means.append(stretch[: len(stretch) // size * size].reshape(-1, size, 3).mean(axis=1))
    return float(np.median(np.linalg.norm(np.concatenate(means), axis=1))) if means else default


def _is_axivity_output(samples: np.ndarray) -> bool:
    """Say whether values are multiples of 1/2048 or 1/4096 g, which no filtered signal is."""
    counts = samples * 4096
    return len(np.unique(samples)) > 20 and bool(np.abs(counts - np.round(counts)).max() < 0.01)
