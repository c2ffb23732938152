"""Each metric as a function of weighted rows.

`weights` has a row per sample of participants, and says how often each row of the results is in
that sample. One formula thus serves the estimate, the bootstrap and each person's own score.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..core._names import as_names
from ..metrics._totals import normal_reach
from ._results import WINDOW_COLUMNS

Statistic = Callable[[pd.DataFrame, np.ndarray], np.ndarray]
_AGREEMENT = 0.95


def _mean(values: Any, weights: np.ndarray) -> np.ndarray:
    """Average the values that are known."""
    values = np.asarray(values, dtype=np.float64)
    known = np.isfinite(values)
    return weights[:, known] @ values[known] / weights[:, known].sum(axis=1)


def _variance(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    n = weights.sum(axis=1)
    deviations = values - _mean(values, weights)[:, np.newaxis]
    return np.where(n > 1, (weights * deviations**2).sum(axis=1) / (n - 1), np.nan)


def _of_totals(formula: Callable[..., np.ndarray]) -> Statistic:
    def statistic(rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        true, predicted = rows[["true", "predicted"]].to_numpy(dtype=np.float64).T
        known = ~np.isnan(true + predicted)
        return formula(true[known], predicted[known], weights[:, known])

    return statistic


def _limit(side: int, true: np.ndarray, predicted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    spread = np.sqrt(_variance(predicted - true, weights))
    return _mean(predicted - true, weights) + side * normal_reach(_AGREEMENT) * spread


def _centered_ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    levels, level_of = np.unique(values, return_inverse=True)
    rows = np.arange(len(values))
    membership = sparse.csr_array((np.ones(len(rows)), (rows, level_of)), (len(rows), len(levels)))
    ties = weights @ membership
    return (ties.cumsum(axis=1) - ties / 2 - weights.sum(axis=1, keepdims=True) / 2)[:, level_of]


def _correlation(a: np.ndarray, b: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Correlate values that are already centred."""
    ab, aa, bb = ((weights * product).sum(axis=1) for product in (a * b, a * a, b * b))
    return ab / np.sqrt(aa * bb)


def _spearman(true: np.ndarray, predicted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    a, b = (_centered_ranks(values, weights) for values in (true, predicted))
    return _correlation(a, b, weights)


def _pearson(true: np.ndarray, predicted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    a, b = (values - _mean(values, weights)[:, np.newaxis] for values in (true, predicted))
    return _correlation(a, b, weights)


def _icc(true: np.ndarray, predicted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """ICC(2,1) of Shrout and Fleiss (1979), from the mean squares for two raters."""
    n = weights.sum(axis=1)
    targets = _variance(true + predicted, weights) / 2
    residual = _variance(predicted - true, weights) / 2
    raters = n * _mean(predicted - true, weights) ** 2 / 2
    return (targets - residual) / (targets + residual + 2 * (raters - residual) / n)


def _of_column(name: str) -> Statistic:
    return lambda rows, weights: _mean(rows.reindex(columns=[name])[name], weights)


def _of_windows(formula: Callable[..., np.ndarray]) -> Statistic:
    def statistic(rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        counts = rows.reindex(columns=WINDOW_COLUMNS).to_numpy(dtype=np.float64)
        return formula(*(weights @ np.nan_to_num(counts)).T)

    return statistic


def _over_people(metric: str) -> Statistic:
    """Average a metric over the people who have it, however many rows each has."""

    def statistic(rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        is_first = ~rows["participant"].duplicated().to_numpy()
        scores = personal_scores(rows, metric).reindex(rows["participant"][is_first])
        return _mean(scores, weights[:, is_first])

    return statistic


def _kappa(tn: np.ndarray, fp: np.ndarray, fn: np.ndarray, tp: np.ndarray) -> np.ndarray:
    return 2 * (tp * tn - fn * fp) / ((tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))


STATISTICS: dict[str, Statistic] = {
    "mae": _of_totals(lambda true, pred, w: _mean(np.abs(pred - true), w)),
    "mape": _of_totals(lambda true, pred, w: _mean(np.abs(pred - true) / true, w)),
    "bias": _of_totals(lambda true, pred, w: _mean(pred - true, w)),
    "relative_bias": _of_totals(lambda true, pred, w: w @ (pred - true) / (w @ true)),
    "agreement_lower": _of_totals(partial(_limit, -1)),
    "agreement_upper": _of_totals(partial(_limit, 1)),
    "spearman": _of_totals(_spearman),
    "pearson": _of_totals(_pearson),
    "icc": _of_totals(_icc),
    "false_steps": _of_column("false_steps"),
    "missed_steps": _of_column("missed_steps"),
    "window_false_steps": _of_column("window_false_steps"),
    "window_missed_steps": _of_column("window_missed_steps"),
    "interval_width": _of_column("interval_width"),
    "interval_coverage": _of_column("interval_coverage"),
    "window_precision": _of_windows(lambda tn, fp, fn, tp: tp / (tp + fp)),
    "window_recall": _of_windows(lambda tn, fp, fn, tp: tp / (tp + fn)),
    "window_f1": _of_windows(lambda tn, fp, fn, tp: 2 * tp / (2 * tp + fp + fn)),
    "window_kappa": _of_windows(_kappa),
    "window_accuracy": _of_windows(lambda tn, fp, fn, tp: (tp + tn) / (tn + fp + fn + tp)),
}
STATISTICS |= {
    f"window_{name}_by_person": _over_people(f"window_{name}")
    for name in ("precision", "recall", "f1", "kappa", "accuracy")
}
NEED_MANY_PEOPLE = ("agreement_lower", "agreement_upper", "spearman", "pearson", "icc")


def compute(metric: str, rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
    """Return a metric for each row of `weights`; NaN where it is undefined."""
    with np.errstate(divide="ignore", invalid="ignore"):
        values = STATISTICS[metric](rows, weights)
    return np.where(np.isfinite(values), values, np.nan)


def check_metrics(metrics: str | Sequence[str], *, personal: bool = False) -> list[str]:
    """Return the names of metrics; with `personal`, only those that one person can have."""
    allowed = [name for name in STATISTICS if not (personal and name in NEED_MANY_PEOPLE)]
    names = as_names(metrics)
    if not names or not set(names) <= set(allowed):
        raise ValueError(f"Metrics must be among {allowed}, not {metrics!r}.")
    return names


def personal_scores(rows: pd.DataFrame, metric: str) -> pd.Series:
    """Return a metric over each participant's own rows, for those who have it."""
    codes, people = pd.factorize(rows["participant"])
    weights = (np.arange(len(people))[:, np.newaxis] == codes).astype(np.float64)
    return pd.Series(compute(metric, rows, weights), index=people, name=metric).dropna()
