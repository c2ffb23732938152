"""Floating absolute risks, after Plummer (2004), "Improved estimates of floating absolute risk"."""

import numpy as np
from scipy import linalg

from ..core._warn import warn
from ..exceptions import CohortWarning

_MAX_ITERATIONS = 10_000
_ACCEPTABLE_ERROR = 0.05


def floating_variances(covariance: np.ndarray) -> np.ndarray:
    """Give every group a variance, from the covariance of the contrasts with the first.

    The sum of two groups' variances is close to the variance of their contrast.
    """
    if len(covariance) < 2:
        raise ValueError("Floating absolute risks need three groups or more. Set floating=False.")
    padded = np.pad(covariance, (1, 0))
    variances = np.full(len(padded), np.diag(covariance).mean() / 2)
    # EM, in which the unseen quantity is the reference group's own error.
    for _ in range(_MAX_ITERATIONS):
        precision = np.sum(1 / variances)
        weights = 1 / variances / precision
        about_mean = np.diag(padded) - 2 * padded @ weights + weights @ padded @ weights
        previous, variances = variances, about_mean + 1 / precision
        if np.abs(variances / previous - 1).max() < 1e-10:
            break
    implied = variances[0] + np.diag(variances[1:])
    error = np.abs(np.sqrt(linalg.eigvalsh(implied, covariance)) - 1).max()
    if error > _ACCEPTABLE_ERROR:
        warn(
            f"The floating variances misstate the standard error of some contrasts by {error:.0%}."
            " Report the ordinary intervals (floating=False) as well.",
            CohortWarning,
        )
    return variances
