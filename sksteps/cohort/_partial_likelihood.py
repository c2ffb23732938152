"""Maximising Cox's partial likelihood."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from ..core._support import import_extra
from ._design import check_full_rank, describe_term
from ._follow_up import FollowUp

_MAX_ITERATIONS = 40
_FIRST_REACH = 4.0  # the most that the first step may spread the log hazards
_MAX_HALVINGS = 30
_WIDEST_SPREAD = 25.0  # in log hazard; beyond it, running sums over risk sets lose their digits
_TOLERANCE = 1e-7  # in log hazard per standard deviation


def fit_cox(design: pd.DataFrame, follow_up: FollowUp) -> tuple[np.ndarray, np.ndarray]:
    """Return the log hazard ratios and their covariance, with Efron's handling of ties."""
    regression = import_extra("statsmodels.duration.hazard_regression", "cohort")
    check_full_rank(design)
    scale = design.std().to_numpy()
    standardized = (design - design.mean()).to_numpy() / scale
    first, stop = follow_up.risk_spans()
    matters = first < stop
    # statsmodels holds someone to be at risk at the very age of entry, unlike R and lifelines.
    # Only the order of ages matters, so it gets ranks, with each entry between two of them.
    model = regression.PHReg(
        stop[matters].astype(np.float64),
        standardized[matters],
        status=follow_up.events.to_numpy(np.int64)[matters],
        entry=first[matters] + 0.5,
        ties="efron",
    )
    with np.errstate(all="ignore"):
        coefficients, information = _maximize(model, design.columns, int(follow_up.events.sum()))
    _check_spread(standardized[matters] * coefficients, design.columns, follow_up.events[matters])
    return coefficients / scale, np.linalg.inv(information) / np.outer(scale, scale)


def _check_spread(parts: np.ndarray, terms: pd.Index, events: pd.Series) -> None:
    log_hazards = parts.sum(axis=1)
    # Each risk set holds its own case, so none weighs less than the lightest case.
    if log_hazards.max() - log_hazards[events].min() > _WIDEST_SPREAD:
        row = log_hazards.argmax()
        variable, _ = terms[np.abs(parts[row]).argmax()]
        raise ValueError(
            f"The Cox model did not converge to a usable fit: {variable!r} makes the hazard of "
            f"{events.index[row]} exceed others' by over ten orders of magnitude. Look for an "
            "outlier or a code for missing values, or transform or leave out the variable."
        )


def _maximize(model: Any, terms: pd.Index, n_events: int) -> tuple[np.ndarray, np.ndarray]:
    """Run Newton's method. That of statsmodels never shortens a step, and so can overshoot."""
    coefficients = np.zeros(len(terms))
    likelihood = model.loglike(coefficients)
    information = -model.hessian(coefficients)
    # Any less curvature than this, in any direction, and the likelihood has no peak that way.
    floor = 1e-9 * information + 1e-12 * n_events * np.eye(len(terms))
    for _ in range(_MAX_ITERATIONS):
        curvatures, directions = linalg.eigh(information, floor)
        if curvatures[0] < 1:
            break
        step = np.linalg.solve(information, model.score(coefficients))
        if np.abs(step).max() < _TOLERANCE:
            return coefficients + step, information
        # A long step can gain and yet land on a plateau, far past a rare variable's peak.
        reach = _FIRST_REACH + np.ptp(model.exog @ coefficients) / 2
        step *= min(1, reach / np.ptp(model.exog @ step))
        for _ in range(_MAX_HALVINGS):
            proposed = model.loglike(coefficients + step)
            if np.isfinite(proposed) and proposed > likelihood - 1e-10 * abs(likelihood):
                break
            step /= 2
        coefficients, likelihood = coefficients + step, proposed
        information = -model.hessian(coefficients)
        if not np.isfinite(information).all():
            break
    term = describe_term(terms[np.abs(directions[:, 0]).argmax()])
    raise ValueError(
        f"The Cox model did not converge: its {n_events:,} events do not bound the hazard ratio "
        f"of {term}. This happens when a variable separates those who had the event from the "
        "rest, or never differs among people of the same age. Look for outliers, merge rare "
        "levels, use fewer groups or knots, or leave the variable out."
    )
