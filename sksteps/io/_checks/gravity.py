"""A recording's units, and whether its values make sense as raw acceleration in them."""

import numpy as np

from .._common.errors import Findings, ReadError
from .._options import UNITS_PER_G
from .._source import OWN_FORMAT, Source, Units
from .impossible import CODES

WINDOW = 2.0  # seconds, over which the swing of a limb averages out and gravity does not
# The sizes that gravity can seem to have, in g, as a swinging arm adds to it. They are narrower
# for a unit that is only guessed, and narrowest for mg, which raw counts can resemble.
_STATED_SIZES = (0.5, 2.5)
_SPRINTING = (2.5, 3.0)  # believed only where the units are certain
_GUESSED_SIZES = {"g": (0.5, 2.5), "m/s²": (0.5, 2.0), "mg": (0.7, 1.6)}
_AT_REST = (0.75, 1.3)  # g; a poorly calibrated sensor stays well inside
_LARGEST_CALM = 1.8  # g; only running averages more, and its samples vary far more
_STEADY_SHARE = 0.5  # of the magnitude that survives averaging, when gravity is there
GRAVITY_FREE = (
    "The acceleration is gravity-free: gravity has been removed, as in 'linear' or 'user' "
    "acceleration, and steps cannot be counted reliably without it. Export the raw or total "
    "acceleration, with gravity."
)
_OFFSET = (
    "Subtract the sensor's value for 0 g from each axis, divide by its counts per g, and save the "
    "result. The units option alone would give a wrong count."
)


class _Gravity:
    """How gravity shows in stretches of samples spread over a recording."""

    def __init__(self, stretches: list[np.ndarray], rate: float) -> None:
        kept = [each[np.isfinite(each).all(axis=1)].astype(np.float64) for each in stretches]
        self.samples = np.concatenate(kept)
        low, self.magnitude, high = np.quantile(
            np.linalg.norm(self.samples, axis=1), [0.25, 0.5, 0.75]
        )
        self.unrest = (high - low) / (self.magnitude or 1)
        self.is_whole = bool((self.samples == np.round(self.samples)).all())
        size = min(max(2, round(WINDOW * rate)), max(map(len, kept)))
        windows = np.concatenate(
            [each[: len(each) // size * size].reshape(-1, size, 3) for each in kept]
        )
        sizes = np.linalg.norm(windows.mean(axis=1), axis=1)
        # A constant length is gravity, however the sensor turns.
        self.size = float(self.magnitude if self.unrest < 0.1 else np.median(sizes))
        self.at_rest = sizes[windows.std(axis=1).max(axis=1) < 0.02 * sizes]

    @property
    def has_offset(self) -> bool:
        """Whether the values are whole, and move, yet no axis ever nears zero."""
        moves = bool(self.samples.std(axis=0).max() > 0.01 * self.size)
        return self.is_whole and moves and bool(np.quantile(self.samples, 0.01) > 0.2 * self.size)

    def fits(self, per_g: float, sizes: tuple[float, float]) -> bool:
        """Say whether gravity has a size in this range, in these units."""
        return sizes[0] <= self.size / per_g <= sizes[1]

    def guess(self) -> str | None:
        """Return the usual unit in which gravity is about 1 g."""
        return next(
            (u for u, sizes in _GUESSED_SIZES.items() if self.fits(UNITS_PER_G[u], sizes)), None
        )


def could_be_acceleration(samples: np.ndarray) -> bool:
    """Say whether some first rows show gravity in a usual unit."""
    samples = np.where(np.isin(samples, CODES), np.nan, samples)
    if not np.isfinite(samples).all(axis=1).any():
        return False
    gravity = _Gravity([samples], 50.0)
    return gravity.size >= _STEADY_SHARE * gravity.magnitude and gravity.guess() is not None


def find_units(
    stretches: list[np.ndarray], rate: float, option: float | None, source: Source
) -> Units:
    """Return the units that the user gave, or the file states, or else gravity shows."""
    given = Units(option, "the units option") if option else None
    stated, findings = source.stated_units, source.findings
    if not any(np.isfinite(stretch).all(axis=1).any() for stretch in stretches):
        return given or stated or Units(1.0, "nothing")
    gravity = _Gravity(stretches, rate)
    if stated == OWN_FORMAT:
        return _check_device(gravity, findings)
    if given is None and gravity.is_whole and gravity.samples.min() >= 0 and gravity.unrest > 0.5:
        raise ReadError(
            "The values are whole numbers, never negative, with no sign of gravity, so they are "
            "activity counts per epoch, not raw acceleration. Export the raw data."
        )
    if gravity.size < _STEADY_SHARE * gravity.magnitude:
        raise ReadError(source.where_gravity_is or GRAVITY_FREE)
    units = _check_given(gravity, given) if given else _settle(gravity, source)
    _check_postures(gravity, units, findings)
    return units


def _check_device(gravity: _Gravity, findings: Findings) -> Units:
    """Check the samples of a format that has no other unit than g."""
    is_steady = gravity.size >= _STEADY_SHARE * gravity.magnitude
    is_sprint = gravity.unrest > 0.3 and gravity.fits(1, _SPRINTING)
    if not (is_steady and (is_sprint or gravity.fits(1, _STATED_SIZES))):
        cause = "the scale is wrong" if is_steady and gravity.size > 1 else "it is gravity-free"
        raise ReadError(
            f"Gravity measures {gravity.size:.3g} g in most of the recording, so {cause} or the "
            "sensor is faulty. Export the raw data with the maker's software, and count that."
        )
    _check_postures(gravity, OWN_FORMAT, findings)
    return OWN_FORMAT


def _check_given(gravity: _Gravity, given: Units) -> Units:
    if gravity.has_offset and given.per_g not in UNITS_PER_G.values() and gravity.unrest > 0.02:
        raise ReadError(
            f"The values never come near zero, so they are raw counts with an offset. {_OFFSET}"
        )
    if not gravity.fits(given.per_g, _STATED_SIZES):
        raise ReadError(
            f"With these units, gravity would measure {gravity.size / given.per_g:.3g} g. Correct "
            "the units option or leave it out, and check that gravity has not been removed."
        )
    return given


def _settle(gravity: _Gravity, source: Source) -> Units:
    stated, findings = source.stated_units, source.findings
    if stated and gravity.fits(stated.per_g, _STATED_SIZES):
        return stated
    unit = gravity.guess()
    is_too_small = gravity.size < 0.5 * (stated.per_g if stated else 1)
    if stated and is_too_small and stated.basis.endswith("OmGui"):
        findings.warn(
            f"Gravity measures only {gravity.size:.2g} g, as if the data were gravity-free, "
            "although they are a sensor's raw output in g. The sensor may be faulty or was "
            "starting up."
        )
        return stated
    if (is_too_small and (unit is None or gravity.unrest > 0.5)) or (
        unit is None and gravity.size < 5 and not gravity.is_whole
    ):
        raise ReadError(source.where_gravity_is or GRAVITY_FREE)
    if gravity.has_offset:
        doubt = " If they are mg after all, set the units option to mg." * (unit == "mg")
        raise ReadError(
            "The values never come near zero, so they look like raw counts with an offset. "
            f"{_OFFSET}{doubt}"
        )
    if unit is None:
        raise ReadError(
            f"Gravity measures {gravity.size:.4g}, which fits none of g, m/s² and mg, so the "
            "values look like raw counts. Set the units option to the counts per g in the sensor's "
            "manual."
        )
    if stated:
        findings.warn(
            f"The header says {name_units(stated.per_g)}, but the size of gravity shows {unit}, "
            f"so the values were read as {unit}."
        )
    if gravity.size < 0.75 * UNITS_PER_G[unit] and gravity.unrest > 0.5:
        findings.warn(
            f"Gravity measures only {gravity.size / UNITS_PER_G[unit]:.2g} g. Check that the data "
            "are not gravity-free. If gravity was removed, a sensor that turns fast can still "
            "seem to measure it."
        )
    return Units(UNITS_PER_G[unit], "the size of gravity")


def _check_postures(gravity: _Gravity, units: Units, findings: Findings) -> None:
    """Check that a still sensor measures 1 g in every posture. A wrong column or zero does not."""
    sizes = gravity.at_rest / units.per_g
    odd = sizes[(sizes < _AT_REST[0]) | (sizes > _AT_REST[1])]
    if len(odd) < max(3, 0.15 * len(sizes)):
        if gravity.size > _LARGEST_CALM * units.per_g and gravity.unrest < 0.35:
            findings.warn(
                f"Gravity measures {gravity.size / units.per_g:.2g} g although the movement is "
                "gentle, so the scale may be wrong. Check the units of the file."
            )
        return
    finding = f"At rest the sensor measures {np.median(odd):.2g} g in some postures, not 1 g."
    if units == OWN_FORMAT or units.basis.startswith("the layout"):
        findings.warn(f"{finding} It may be faulty, so test the device.")
        return
    raise ReadError(
        f"{finding} The columns or the units are probably wrong. Check them, and set the columns "
        "or units option. The values may also be raw counts with an offset, which you must "
        f"convert yourself. {_OFFSET}"
    )


def name_units(per_g: float) -> str:
    """Spell units."""
    return next((name for name, size in UNITS_PER_G.items() if size == per_g), f"1/{per_g:g} g")
