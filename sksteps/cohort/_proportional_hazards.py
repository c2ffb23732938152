"""A test of proportional hazards that holds under delayed entry.

It is the score test of Grambsch and Therneau (1994), "Proportional hazards tests and diagnostics
based on weighted residuals", for adding each term times the rank of the age at each event. It
uses every risk set's own variance, where their shortcut uses the average, because with delayed
entry the risk sets hold different people at different ages. The Schoenfeld residuals of lifelines
will not serve, since they count people as at risk before they entered.
"""

import numpy as np
import pandas as pd
from scipy import stats

from ._follow_up import FollowUp


def check_proportional_hazards(
    design: pd.DataFrame, coefficients: np.ndarray, follow_up: FollowUp
) -> pd.DataFrame:
    """Test each variable, and then all together, for an effect that changes with age."""
    X = ((design - design.mean()) / design.std()).to_numpy()
    risk_sets = _RiskSets(follow_up)
    log_risk = X @ (coefficients * design.std().to_numpy())
    log_risk[risk_sets.first == risk_sets.stop] = -np.inf  # in no risk set, and perhaps extreme
    risk = np.exp(log_risk - log_risk.max())
    totals = risk_sets.sum(risk[:, np.newaxis])
    means = risk_sets.sum(risk[:, np.newaxis] * X) / totals

    def information(weights: np.ndarray) -> np.ndarray:
        """Sum the covariances of X within the risk sets, with a weight for each."""
        exposure = risk * risk_sets.spread(weights / totals[:, 0])
        return (X.T * exposure) @ X - (means.T * weights) @ means

    ranks = stats.rankdata(risk_sets.age_index)
    trend = (ranks - ranks.mean()) / len(ranks)
    score = trend @ (X[risk_sets.cases] - means)
    cross = information(trend)
    variance = information(trend**2) - cross @ np.linalg.solve(information(trend**0), cross)

    variables = design.columns.get_level_values(0)
    tests = [(name, variables == name) for name in variables.unique()]
    rows = []
    for name, chosen in [*tests, ("(global)", np.ones(len(variables), dtype=bool))]:
        block = variance[np.ix_(chosen, chosen)]
        is_testable = np.linalg.eigvalsh(block)[0] > 1e-10 * len(ranks)
        statistic = score[chosen] @ np.linalg.solve(block, score[chosen]) if is_testable else np.nan
        rows.append((name, statistic, len(block), stats.chi2.sf(statistic, len(block))))
    return pd.DataFrame(rows, columns=["variable", "chi2", "df", "p_value"])


class _RiskSets:
    """A risk set for each event, with Efron's shares for those who die at the same age."""

    def __init__(self, follow_up: FollowUp) -> None:
        self.first, self.stop = follow_up.risk_spans()
        cases = np.flatnonzero(follow_up.events)
        self.cases = cases[np.argsort(self.stop[cases], kind="stable")]
        self.age_index = self.stop[self.cases] - 1
        n_tied = np.bincount(self.age_index)
        self.n_ages = len(n_tied)
        turn = np.arange(len(cases)) - np.searchsorted(self.age_index, self.age_index)
        self.share_gone = turn / n_tied[self.age_index]

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Sum the rows of `values`, one per person, over each risk set."""
        changes = np.zeros((self.n_ages + 1, values.shape[1]))
        np.add.at(changes, self.first, values)
        np.subtract.at(changes, self.stop, values)
        tied = np.zeros_like(changes)
        np.add.at(tied, self.age_index, values[self.cases])
        at_risk = changes.cumsum(axis=0)[self.age_index]
        return at_risk - self.share_gone[:, np.newaxis] * tied[self.age_index]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Sum `values`, one per risk set, over the sets that each person is in."""
        running = np.concatenate([[0], np.bincount(self.age_index, values).cumsum()])
        sums = running[self.stop] - running[self.first]
        sums[self.cases] -= np.bincount(self.age_index, values * self.share_gone)[self.age_index]
        return sums
