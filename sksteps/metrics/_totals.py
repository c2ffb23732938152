"""Errors in each recording's total."""

import math
import warnings
from typing import Any, Literal

import numpy as np
from scipy import special
from sklearn.exceptions import UndefinedMetricWarning

from ..core import Steps
from ..core._parameters import check_confidence
from ..core._warn import warn
from ..exceptions import MissingDataWarning


def mean_absolute_error(y_true: Any, y_pred: Any) -> float:
    """Return the mean distance between predicted and true totals, in steps.

    Parameters
    ----------
    y_true, y_pred : Steps, or array-like of shape (n_recordings,)
        True and predicted steps or totals.

    Returns
    -------
    float

    Examples
    --------
    >>> from sksteps.metrics import mean_absolute_error
    >>> mean_absolute_error([100, 200], [110, 170])
    20.0
    """
    true, predicted = check_totals(y_true, y_pred)
    return float(np.abs(predicted - true).mean())


def mean_absolute_percentage_error(
    y_true: Any, y_pred: Any, *, zero_truth: Literal["warn", "skip", "raise"] = "warn"
) -> float:
    """Return the mean absolute error relative to each true total, as a fraction.

    A recording with no true steps has no relative error, so it is left out. scikit-learn's
    function divides by a tiny number instead, which lets one false step swamp the result. Judge
    such recordings by :func:`mean_absolute_error`.

    Parameters
    ----------
    y_true, y_pred : Steps, or array-like of shape (n_recordings,)
        True and predicted steps or totals.
    zero_truth : {"warn", "skip", "raise"}, default="warn"
        Leave out recordings with no true steps with a warning or without one, or refuse them.

    Returns
    -------
    float
        0.05 is 5%. NaN if no recording has true steps.

    Examples
    --------
    >>> from sksteps.metrics import mean_absolute_percentage_error
    >>> mean_absolute_percentage_error([100, 200, 0], [110, 170, 9], zero_truth="skip")
    0.125
    """
    if zero_truth not in ("warn", "skip", "raise"):
        raise ValueError(f"zero_truth must be 'warn', 'skip' or 'raise', not {zero_truth!r}.")
    true, predicted = check_totals(y_true, y_pred)
    stepping = true > 0
    if not stepping.all() and zero_truth != "skip":
        message = (
            f"{np.sum(~stepping)} of {len(true)} recordings have no true steps, and so no "
            "percentage error. zero_truth='skip' leaves them out quietly."
        )
        if zero_truth == "raise":
            raise ValueError(message)
        warnings.warn(message, UndefinedMetricWarning, stacklevel=2)
    if not stepping.any():
        return math.nan
    return float((np.abs(predicted - true)[stepping] / true[stepping]).mean())


def mean_bias(y_true: Any, y_pred: Any, *, relative: bool = False) -> float:
    """Return the mean of predicted minus true totals, so that overcounting is positive.

    Parameters
    ----------
    y_true, y_pred : Steps, or array-like of shape (n_recordings,)
        True and predicted steps or totals.
    relative : bool, default=False
        Give a fraction of the mean true total (NaN if that is zero) rather than steps.

    Returns
    -------
    float

    Examples
    --------
    >>> from sksteps.metrics import mean_bias
    >>> mean_bias([100, 300], [110, 270]), mean_bias([100, 300], [110, 270], relative=True)
    (-10.0, -0.05)
    """
    true, predicted = check_totals(y_true, y_pred)
    bias = float((predicted - true).mean())
    return bias / (float(true.mean()) or math.nan) if relative else bias


def limits_of_agreement(
    y_true: Any, y_pred: Any, *, confidence: float = 0.95
) -> tuple[float, float]:
    """Return Bland and Altman's (1986) limits for predicted minus true totals.

    Parameters
    ----------
    y_true, y_pred : Steps, or array-like of shape (n_recordings,)
        True and predicted steps or totals.
    confidence : float, default=0.95
        The share of errors inside the limits, if errors are normally distributed.

    Returns
    -------
    lower, upper : float
        The bias minus and plus 1.96 sample standard deviations, at the default `confidence`.
        NaN for a single recording.

    Examples
    --------
    >>> from sksteps.metrics import limits_of_agreement
    >>> [round(limit, 1) for limit in limits_of_agreement([100, 200, 300], [90, 200, 310])]
    [-19.6, 19.6]
    """
    true, predicted = check_totals(y_true, y_pred)
    errors = predicted - true
    reach = normal_reach(confidence) * (errors.std(ddof=1) if len(errors) > 1 else math.nan)
    return float(errors.mean() - reach), float(errors.mean() + reach)


def normal_reach(confidence: float) -> float:
    """Return the standard deviations on each side that hold `confidence` of a normal variable."""
    return float(special.ndtri((1 + check_confidence(confidence)) / 2))


def check_totals(y_true: Any, y_pred: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return both as equally long arrays of finite totals."""
    y_pred = in_labelled_time(y_true, y_pred)
    true, predicted = _known_totals(y_true, "y_true"), _known_totals(y_pred, "y_pred")
    if len(true) != len(predicted):
        raise ValueError(f"y_true has {len(true)} recordings but y_pred has {len(predicted)}.")
    if (true < 0).any():
        raise ValueError("y_true has negative totals. Mark unknown ones by leaving them out.")
    return true, predicted


def in_labelled_time(y_true: Any, y_pred: Any) -> Any:
    """Leave out the predicted steps where the true ones are unknown, or warn that they stay."""
    if not (isinstance(y_true, Steps) and any(map(len, y_true.unlabelled))):
        return y_pred
    if isinstance(y_pred, Steps) and len(y_pred) == len(y_true) and y_pred.has_times.all():
        return y_pred._outside(y_true.unlabelled)
    warn(
        "y_true has unlabelled time. Any steps that were predicted there cannot be left out of a "
        "total, so they count as false. Before you predict, use X, y = y.keep_labelled(X).",
        MissingDataWarning,
    )
    return y_pred


def as_totals(y: Any, name: str) -> np.ndarray:
    """Return a float for each recording."""
    advice = f"{name} must be Steps, or one total per recording. Wrap step times in Steps([...])."
    try:
        totals = np.asarray(y, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(advice) from error
    if totals.shape[1:] == (1,):  # a column, such as frame[["steps"]]
        totals = totals[:, 0]
    if totals.ndim != 1 or not len(totals):
        raise ValueError(f"{advice} Its shape is {totals.shape}.")
    return totals


def _known_totals(y: Any, name: str) -> np.ndarray:
    totals = as_totals(y, name)
    if (unknown := np.flatnonzero(~np.isfinite(totals))).size:
        raise ValueError(
            f"{name} has no finite total for {len(unknown)} of {len(totals)} recordings, the "
            f"first in row {unknown[0]}. A recording without data has no count: leave it out."
        )
    return totals
