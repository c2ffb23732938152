"""What the Cox models by group and by spline share."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..core._warn import warn
from ..exceptions import CohortWarning
from ._cox_result import CoxResult
from ._design import design_matrix
from ._follow_up import FollowUp
from ._partial_likelihood import fit_cox
from ._proportional_hazards import check_proportional_hazards

_FEWEST_EVENTS_PER_TERM = 5  # Vittinghoff and McCulloch (2007)


def p_values(estimates: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return two-sided p-values from the normal distribution."""
    return 2 * stats.norm.sf(np.abs(estimates) / errors)


class CoxModel:
    """A Cox model, fitted to some terms for the exposure and to the covariates."""

    def __init__(self, terms: pd.DataFrame, follow_up: FollowUp, confidence: float) -> None:
        self.follow_up, self.confidence, self.design = follow_up, confidence, terms
        for _, values in follow_up.covariates.items():
            if values.dtype == "category" or values.nunique() == 2:
                advice = "Merge that level with another, or leave the covariate out."
                follow_up.require_events_in_each(values, advice)
        if follow_up.covariates.shape[1]:
            self.design = pd.concat([terms, design_matrix(follow_up.covariates)], axis=1)
        self.estimates, self.covariance = fit_cox(self.design, follow_up)
        of_exposure = slice(terms.shape[1])
        self.effects = self.estimates[of_exposure]
        self.effect_covariance = self.covariance[of_exposure, of_exposure]
        if follow_up.events.sum() < _FEWEST_EVENTS_PER_TERM * len(self.estimates):
            warn(
                f"{follow_up.events.sum()} events are few for {len(self.estimates)} coefficients, "
                "so the intervals may mislead. Use fewer groups, knots or covariates.",
                CohortWarning,
            )

    def intervals(self, log_ratios: np.ndarray, errors: np.ndarray) -> dict[str, np.ndarray]:
        margin = stats.norm.isf((1 - self.confidence) / 2) * errors
        with np.errstate(over="ignore"):  # per unit of a covariate on a tiny scale
            ratio, lower, upper = np.exp([log_ratios, log_ratios - margin, log_ratios + margin])
        return {"hazard_ratio": ratio, "lower": lower, "upper": upper}

    def wald_test(self, name: str, first: int) -> tuple[str, float, int, float]:
        effects = self.effects[first:]
        statistic = effects @ np.linalg.solve(self.effect_covariance[first:, first:], effects)
        return name, statistic, len(effects), stats.chi2.sf(statistic, len(effects))

    def result(self, hazard_ratios: pd.DataFrame, **details: Any) -> CoxResult:
        follow_up, errors = self.follow_up, np.sqrt(np.diag(self.covariance))
        coefficients = self.design.columns.to_frame(index=False, name=["variable", "level"]).assign(
            log_hazard_ratio=self.estimates,
            standard_error=errors,
            **self.intervals(self.estimates, errors),
            p_value=p_values(self.estimates, errors),
        )
        tests = [self.wald_test("association", 0)]
        if "knots" in details:
            tests.append(self.wald_test("nonlinearity", 1))
        return CoxResult(
            hazard_ratios=hazard_ratios,
            coefficients=coefficients,
            tests=pd.DataFrame(tests, columns=["test", "chi2", "df", "p_value"]),
            proportional_hazards=check_proportional_hazards(self.design, self.estimates, follow_up),
            dropped=follow_up.dropped,
            exposure=follow_up.exposure,
            event=follow_up.events.name,
            n_participants=len(follow_up.events),
            n_events=int(follow_up.events.sum()),
            n_dropped=int(follow_up.dropped["n_dropped"].sum()),
            confidence=self.confidence,
            **details,
        )
