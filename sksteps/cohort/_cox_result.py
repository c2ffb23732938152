"""The result of a Cox regression."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ._groups import format_number


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CoxResult:
    """What `cox_by_quantile` and `cox_spline` return. Printing it gives a summary.

    Attributes
    ----------
    hazard_ratios : DataFrame
        The ``hazard_ratio`` with its ``lower`` and ``upper`` limits, for each group or each point
        of the curve.
    coefficients : DataFrame
        A row per term: ``variable``, ``level``, ``log_hazard_ratio``, ``standard_error``,
        ``hazard_ratio``, ``lower``, ``upper`` and ``p_value``. Numeric covariates are per unit,
        and categorical ones are against their first level.
    tests : DataFrame
        Wald tests (``test``, ``chi2``, ``df``, ``p_value``) of any ``association`` with the
        exposure and, for a spline, of its ``nonlinearity``.
    proportional_hazards : DataFrame
        Grambsch and Therneau's score test (``variable``, ``chi2``, ``df``, ``p_value``) of each
        variable and of all together. A small p-value means that the hazard ratio changes with
        age. It is NaN if the events are too few to tell.
    dropped : DataFrame
        A row per ``column`` with gaps: ``n_missing``, and ``n_dropped``, which counts each
        participant once, at their first gap.
    exposure : Series
        The exposure of each participant analysed.
    event : str
        The outcome's column.
    n_participants, n_events, n_dropped : int
        The people analysed, their events, and the people dropped for missing values.
    confidence : float
        The level of the intervals.
    floating : bool
        Whether the intervals of `hazard_ratios` are floating absolute risks.
    reference, knots : float and ndarray, or None
        For a spline, the exposure whose hazard ratio is 1, and the knots.

    Examples
    --------
    >>> from sksteps.cohort import cox_by_quantile, make_cohort
    >>> result = cox_by_quantile(make_cohort(5000, random_state=0))
    >>> result.tests.round(2)
              test  chi2  df  p_value
    0  association  50.5   4      0.0
    """

    hazard_ratios: pd.DataFrame
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    proportional_hazards: pd.DataFrame
    dropped: pd.DataFrame
    exposure: pd.Series
    event: str
    n_participants: int
    n_events: int
    n_dropped: int
    confidence: float
    floating: bool = False
    reference: float | None = None
    knots: np.ndarray | None = None

    def __repr__(self) -> str:
        covariates = ", ".join(map(str, self.coefficients["variable"].unique()[1:]))
        if self.knots is None:
            shown = self.hazard_ratios[["group", "n", "n_events", "hazard_ratio", "lower", "upper"]]
        else:
            rows = np.linspace(0, len(self.hazard_ratios) - 1, 7).round().astype(int)
            shown = self.hazard_ratios.iloc[np.unique(rows)]
        against = "" if self.reference is None else f" against {format_number(self.reference)}"
        return (
            f"Cox regression of {self.event} on {self.exposure.name}{against}, "
            f"{f'adjusted for {covariates}' if covariates else 'without covariates'}\n"
            f"{self.n_participants:,} participants, {self.n_events:,} events, "
            f"{self.n_dropped:,} dropped for missing values\n"
            f"{shown.to_string(index=False, float_format='{:.2f}'.format)}\n"
            f"{100 * self.confidence:g}% {'floating ' if self.floating else ''}intervals; "
            f"proportional hazards p = {self.proportional_hazards['p_value'].iloc[-1]:.2g}"
        )
