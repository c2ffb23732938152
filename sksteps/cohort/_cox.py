"""Cox regression of an outcome on steps, with age as the timescale."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._names import Names, as_names
from ..core._parameters import check_confidence, check_count
from ._cox_model import CoxModel, p_values
from ._cox_result import CoxResult
from ._design import design_matrix
from ._floating import floating_variances
from ._follow_up import read_follow_up
from ._groups import cut_point_groups, format_number, quantile_groups
from ._spline import place_knots, spline_basis


def cox_by_quantile(
    table: pd.DataFrame,
    *,
    exposure: str = "daily_steps",
    event: str = "died",
    covariates: Names = ("sex",),
    age: str = "age",
    followup: str = "followup_years",
    n_quantiles: int = 5,
    cut_points: ArrayLike | None = None,
    floating: bool = False,
    confidence: float = 0.95,
) -> CoxResult:
    """Estimate the hazard ratio of each fifth of daily steps against the lowest.

    The model is that of Small et al., "Development and Validation of a Machine Learning
    Wrist-worn Step Detection Algorithm with Deployment in the UK Biobank". Age is the timescale,
    people are at risk only after their age at entry, and ties are handled by Efron's method. The
    paper adjusts for ten covariates; the default here is sex alone. There are no survey weights or
    strata.

    Parameters
    ----------
    table : DataFrame
        A row per participant. Those with missing values are dropped and counted, with a warning.
    exposure : str, default="daily_steps"
        The numeric column to cut into groups.
    event : str, default="died"
        The column that is 1 if follow-up ended in the outcome, and otherwise 0. For a
        cause-specific hazard, name one that is 1 only for that cause, such as ``"died_cvd"``:
        other deaths are then censored.
    covariates : str or list of str, default=("sex",)
        The columns to adjust for. Numeric ones enter as straight lines, so give numeric codes for
        groups the ``category`` dtype.
    age, followup : str, default="age" and "followup_years"
        The columns with the age at entry and the time from entry to the event or to censoring,
        both in years.
    n_quantiles : int, default=5
        The number of groups. They are cut as by `pandas.qcut`, among the people analysed.
    cut_points : array-like, optional
        Limits to use instead of quantiles. Each is the lowest value of a group.
    floating : bool, default=False
        Give every group, the lowest too, an interval of its own: floating absolute risks, by the
        method of Plummer (2004). The hazard ratios and p-values are unchanged.
    confidence : float, default=0.95
        The level of the intervals.

    Returns
    -------
    CoxResult
        Its `hazard_ratios` have a row per group: ``group``, the exposure's ``median``, ``n``,
        ``n_events``, ``person_years``, ``hazard_ratio``, ``lower``, ``upper`` and ``p_value``.

    Examples
    --------
    >>> from sksteps.cohort import cox_by_quantile, make_cohort
    >>> cox_by_quantile(make_cohort(5000, random_state=0), covariates=["sex", "smoking"])
    Cox regression of died on daily_steps, adjusted for sex, smoking
    5,000 participants, 359 events, 0 dropped for missing values
               group    n  n_events  hazard_ratio  lower  upper
              ≤5,823 1003       147          1.00    NaN    NaN
     >5,823 to 7,607  997        83          0.65   0.49   0.85
     >7,607 to 9,470 1000        69          0.61   0.46   0.82
    >9,470 to 12,019 1000        42          0.46   0.33   0.65
             >12,019 1000        18          0.25   0.15   0.42
    95% intervals; proportional hazards p = 0.038
    """
    check_confidence(confidence)
    check_count(n_quantiles, "n_quantiles", least=2)
    follow_up = read_follow_up(table, exposure, as_names(covariates), age, followup, event)
    if cut_points is None:
        groups = quantile_groups(follow_up.exposure, n_quantiles)
    else:
        groups = cut_point_groups(follow_up.exposure, np.asarray(cut_points, dtype=np.float64))
    follow_up.require_events_in_each(groups, "Use fewer groups, with n_quantiles or cut_points.")
    model = CoxModel(design_matrix(groups.to_frame()), follow_up, confidence)

    log_ratios = np.concatenate([[0], model.effects])
    errors = np.sqrt(np.concatenate([[np.nan], np.diag(model.effect_covariance)]))
    hazard_ratios = follow_up.tally(groups).reset_index(names="group")
    hazard_ratios["group"] = hazard_ratios["group"].astype(str)
    medians = follow_up.exposure.groupby(groups, observed=True).median()
    hazard_ratios.insert(1, "median", medians.to_numpy())
    shown_errors = np.sqrt(floating_variances(model.effect_covariance)) if floating else errors
    hazard_ratios = hazard_ratios.assign(
        **model.intervals(log_ratios, shown_errors), p_value=p_values(log_ratios, errors)
    )
    return model.result(hazard_ratios, floating=bool(floating))


def cox_spline(
    table: pd.DataFrame,
    *,
    exposure: str = "daily_steps",
    event: str = "died",
    covariates: Names = ("sex",),
    age: str = "age",
    followup: str = "followup_years",
    knots: int | ArrayLike = 4,
    reference: float | None = None,
    at: ArrayLike | None = None,
    confidence: float = 0.95,
) -> CoxResult:
    """Estimate the hazard ratio as a smooth curve of daily steps.

    The model is that of `cox_by_quantile`, with a restricted cubic spline in place of the groups.
    The main text of Small et al. gives no knots, so they follow Harrell's "Regression Modeling
    Strategies".

    Parameters
    ----------
    table, exposure, event, covariates, age, followup
        As in `cox_by_quantile`.
    knots : int or array-like, default=4
        The number of knots, from 3 to 7, or their positions. Four fall at the 5th, 35th, 65th
        and 95th percentiles. The log hazard is a straight line beyond the outer ones.
    reference : float, optional
        The exposure whose hazard ratio is 1. By default, the 10th percentile, which is the middle
        of the lowest fifth.
    at : array-like, optional
        The exposures to give hazard ratios for. By default, the reference and 100 points from the
        1st to the 99th percentile.
    confidence : float, default=0.95
        The level of the pointwise intervals.

    Returns
    -------
    CoxResult
        Its `hazard_ratios` have a row per point: ``exposure``, ``hazard_ratio``, ``lower`` and
        ``upper``.

    Examples
    --------
    >>> from sksteps.cohort import cox_spline, make_cohort
    >>> result = cox_spline(make_cohort(5000, random_state=0), reference=5000, at=[5000, 10000])
    >>> result.hazard_ratios.round(2)
       exposure  hazard_ratio  lower  upper
    0    5000.0          1.00   1.00   1.00
    1   10000.0          0.49   0.38   0.65
    """
    check_confidence(confidence)
    follow_up = read_follow_up(table, exposure, as_names(covariates), age, followup, event)
    values = follow_up.exposure
    positions = _observed(place_knots(values, knots), values, "knots")
    reference = values.quantile(0.1) if reference is None else reference
    if np.ndim(reference):
        raise ValueError(f"reference must be one number, not {reference!r}.")
    reference = _observed(reference, values, "reference").item()
    if at is None:
        at = np.union1d(np.linspace(values.quantile(0.01), values.quantile(0.99), 100), reference)
    points = _observed(at, values, "at")

    levels = ["linear", *(f"curve {number}" for number in range(1, len(positions) - 1))]
    terms = pd.MultiIndex.from_product([[exposure], levels])
    basis = pd.DataFrame(spline_basis(values, positions), columns=terms)
    model = CoxModel(basis, follow_up, confidence)
    contrasts = spline_basis(points, positions) - spline_basis([reference], positions)
    errors = np.linalg.norm(contrasts @ np.linalg.cholesky(model.effect_covariance), axis=1)
    curve = pd.DataFrame({"exposure": points, **model.intervals(contrasts @ model.effects, errors)})
    return model.result(curve, reference=reference, knots=positions)


def _observed(points: ArrayLike, values: pd.Series, name: str) -> np.ndarray:
    points = np.asarray(points, dtype=np.float64).ravel()
    if not len(points) or not ((values.min() <= points) & (points <= values.max())).all():
        raise ValueError(
            f"{name} must lie within the range of {values.name!r}, {format_number(values.min())} "
            f"to {format_number(values.max())}, but is {np.array2string(points, threshold=8)}."
        )
    return points
