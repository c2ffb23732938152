"""Errors in single steps."""

import math
from typing import Any

import numpy as np

from ..core import Steps
from ..core._parameters import check_number
from ..core._steps import require_times

# Within this many seconds there is a step whatever the phase, even at a slow walk.
_ANY_PHASE = 0.5
_ROUNDING = 1e-9


def step_precision_recall_f1(
    y_true: Steps, y_pred: Steps, *, tolerance: float = 0.25
) -> tuple[float, float, float]:
    """Score the timing of steps, pooled over recordings.

    As many predicted and true steps as possible are paired, one to one, within `tolerance`.

    Parameters
    ----------
    y_true, y_pred : Steps
        True and predicted step times. See :func:`sksteps.predict_steps`.
    tolerance : float, default=0.25
        The most seconds between the steps of a pair. Phase-free times need 0.5 or more.

    Returns
    -------
    precision, recall, f1 : float
        The paired share of predicted steps, of true steps, and of both together. NaN where
        there are no such steps.

    Examples
    --------
    >>> from sksteps import Steps
    >>> from sksteps.metrics import step_precision_recall_f1
    >>> step_precision_recall_f1(Steps([[1.0, 1.5, 2.0, 2.5]]), Steps([[1.1]]))
    (1.0, 0.25, 0.4)
    """
    y_pred = _comparable(y_true, y_pred)
    paired = int(_count_pairs(y_true, y_pred, tolerance).sum())
    n_true, n_predicted = int(np.sum(y_true)), int(np.sum(y_pred))
    return (
        paired / (n_predicted or math.nan),
        paired / (n_true or math.nan),
        2 * paired / (n_true + n_predicted or math.nan),
    )


def false_and_missed_steps(
    y_true: Steps, y_pred: Steps, *, tolerance: float = 0.5, length: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Count the two kinds of error that cancel in a total.

    Steps are paired as in :func:`step_precision_recall_f1`. Those left over are false or missed,
    so false minus missed is the error of the total.

    Parameters
    ----------
    y_true, y_pred : Steps
        True and predicted step times. See :func:`sksteps.predict_steps`.
    tolerance : float, default=0.5
        The most seconds between the steps of a pair. Phase-free times need 0.5 or more.
    length : float, optional
        Count in windows of this many seconds instead of pairing, as "Quantifying and
        Characterizing Step Counting Uncertainty in Wearable Accelerometer Data" does with 2.56:
        false steps are those in windows with no true step, and missed steps are each window's
        shortfall. Unlike that paper's, these windows do not overlap, so no error counts twice.
        :func:`false_and_missed_in_windows` is the paper's own definition.

    Returns
    -------
    false, missed : ndarray of shape (n_recordings,)

    Examples
    --------
    >>> from sksteps import Steps
    >>> from sksteps.metrics import false_and_missed_steps
    >>> false_and_missed_steps(Steps([[1.0, 1.5, 2.0]]), Steps([[1.1, 8.0]]))
    (array([1]), array([2]))
    """
    y_pred = _comparable(y_true, y_pred)
    if length is None:
        paired = _count_pairs(y_true, y_pred, tolerance)
        return np.asarray(y_pred) - paired, np.asarray(y_true) - paired
    length = check_number(length, "length", "seconds")
    counts = [_window_errors(*pair, length) for pair in zip(y_true, y_pred, strict=True)]
    false, missed = np.array(counts, dtype=np.int64).reshape(-1, 2).T
    return false, missed


def false_and_missed_in_windows(y_true: Any, y_pred: Any) -> tuple[np.ndarray, np.ndarray]:
    """Count false and missed steps from counts per window, as the uncertainty paper does.

    False steps are the predicted counts of the windows with no true step. Missed steps are the
    shortfalls of the other windows. Where windows overlap, an error counts in each of them.

    Parameters
    ----------
    y_true, y_pred : sequence of array-like
        For each recording, a count per window, as from :func:`sksteps.predict_windows`. Windows
        that are NaN in either are left out.

    Returns
    -------
    false, missed : ndarray of shape (n_recordings,)

    Examples
    --------
    >>> from sksteps.metrics import false_and_missed_in_windows
    >>> false_and_missed_in_windows([[0, 4, 5]], [[0.5, 3.0, 6.0]])
    (array([0.5]), array([1.]))
    """
    if len(y_true) != len(y_pred):
        raise ValueError(f"y_true has {len(y_true)} recordings but y_pred has {len(y_pred)}.")
    sums = []
    for row, pair in enumerate(zip(y_true, y_pred, strict=True)):
        true, predicted = (np.asarray(counts, dtype=np.float64) for counts in pair)
        if true.ndim != 1 or true.shape != predicted.shape:
            raise ValueError(f"Recording {row} needs a true and a predicted count for each window.")
        sums.append([np.nansum(predicted[true == 0]), np.nansum((true - predicted).clip(min=0))])
    false, missed = np.reshape(sums, (-1, 2)).T
    return false, missed


def _comparable(y_true: Any, y_pred: Any) -> Steps:
    """Check both, and return the predicted steps that lie in labelled time."""
    for name, steps in (("y_true", y_true), ("y_pred", y_pred)):
        if not isinstance(steps, Steps):
            raise TypeError(
                f"{name} must be Steps, since this metric needs step times. Predict them with "
                "sksteps.predict_steps(model, X), or wrap your own as Steps([times, ...])."
            )
        require_times(steps, f"Scoring single steps in {name}")
    if len(y_true) != len(y_pred):
        raise ValueError(f"y_true has {len(y_true)} recordings but y_pred has {len(y_pred)}.")
    return y_pred._outside(y_true.unlabelled)


def _count_pairs(y_true: Steps, y_pred: Steps, tolerance: float) -> np.ndarray:
    tolerance = check_number(tolerance, "tolerance", "seconds", allow_zero=True)
    if tolerance < _ANY_PHASE and (y_true.phase_free | y_pred.phase_free).any():
        raise ValueError(
            f"Some step times are phase-free, so a tolerance of {tolerance:g} s would score "
            f"chance. Use tolerance={_ANY_PHASE} or more, or keep recordings with exact times."
        )
    counts = [_pair(*rows, tolerance + _ROUNDING) for rows in zip(y_true, y_pred, strict=True)]
    return np.array(counts, dtype=np.int64)


def _pair(true: np.ndarray, predicted: np.ndarray, tolerance: float) -> int:
    """Give each true step the earliest free prediction in reach; on a line, none does better."""
    firsts = np.searchsorted(predicted, true - tolerance)
    stops = np.searchsorted(predicted, true + tolerance, side="right")
    paired = free = 0
    for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
        free = max(free, first)
        if free < stop:
            paired, free = paired + 1, free + 1
    return paired


def _window_errors(true: np.ndarray, predicted: np.ndarray, length: float) -> tuple[int, int]:
    windows = [(times / length + _ROUNDING).astype(int) for times in (true, predicted)]
    size = 1 + max(window.max(initial=0) for window in windows)
    n_true, n_predicted = (np.bincount(window, minlength=size) for window in windows)
    return n_predicted[n_true == 0].sum(), (n_true - n_predicted).clip(min=0).sum()
