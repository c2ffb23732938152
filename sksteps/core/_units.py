"""Checks that numbers are in the units that the package works in."""

import math

import numpy as np

STANDARD_GRAVITY = 9.80665
LOWEST_SOUND_RATE = 10.0  # Hz; running reaches 3.5 steps a second, with harmonics above that
# A sprinting wrist stays under the upper limit, and only free fall goes under the lower.
_PLAUSIBLE_MAGNITUDE = (0.5, 5.0)
_SAMPLES_CHECKED = 20_000


def typical_magnitude(samples: np.ndarray) -> float:
    """Estimate the median length of the rows of `samples`; NaN if there is nothing to go by."""
    spread_out = samples[:: max(1, len(samples) // _SAMPLES_CHECKED)].astype(np.float64)
    magnitudes = np.linalg.norm(spread_out, axis=1)
    magnitudes = magnitudes[magnitudes > 0]  # drops NaN, and the zeros that pad some exports
    return float(np.median(magnitudes)) if len(magnitudes) else math.nan


def check_in_g(samples: np.ndarray) -> None:
    """Refuse samples, shaped (n, channels), that are plainly not accelerations in g."""
    magnitude = typical_magnitude(samples)
    low, high = _PLAUSIBLE_MAGNITUDE
    if magnitude > high:
        if magnitude < 3 * STANDARD_GRAVITY:
            advice = f"They look like m/s²: divide by {STANDARD_GRAVITY}."
        elif 700 < magnitude < 2000:
            advice = "They look like mg: divide by 1000."
        else:
            advice = "They look like raw counts: divide by the device's counts per g."
        raise ValueError(
            f"Acceleration must be in units of g, where gravity is 1, but the median magnitude "
            f"of these values is {magnitude:.4g}. {advice}"
        )
    if samples.shape[1] == 3 and magnitude < low:
        raise ValueError(
            f"Acceleration must be in units of g and include gravity, but the median magnitude "
            f"of these values is {magnitude:.2g}. If gravity was removed, use the raw signal."
        )
