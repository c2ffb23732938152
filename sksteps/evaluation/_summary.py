"""Metrics with confidence intervals."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core._names import as_names
from ..core._warn import warn
from ..exceptions import MissingDataWarning
from ._bootstrap import ParticipantBootstrap
from ._results import KEYS, has_output, prepare
from ._statistics import NEED_MANY_PEOPLE, STATISTICS, check_metrics, compute, personal_scores

_COLUMNS = ["metric", "value", "lower", "upper", "n_participants", "sd"]
_SINGLE_STEPS = ("false_steps", "missed_steps")


def summarize(
    results: pd.DataFrame,
    *,
    metrics: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    demographics: pd.DataFrame | None = None,
    confidence: float = 0.95,
    n_resamples: int = 2000,
    random_state: Any = 0,
) -> pd.DataFrame:
    """Compute metrics for each estimator and configuration, with confidence intervals.

    Each row of `results` counts once, and the intervals come from resampling whole participants.

    Parameters
    ----------
    results : DataFrame
        From :func:`cross_evaluate`, or :func:`per_participant` to weigh people equally.
    metrics : str or list of str, optional
        The default is each of these that the results allow:

        - ``"mae"`` and ``"bias"`` (predicted minus true), in steps.
        - ``"mape"``, over the rows that have true steps, and ``"relative_bias"``, as fractions.
        - ``"agreement_lower"`` and ``"agreement_upper"``, the 95% limits of agreement.
        - ``"spearman"``, ``"pearson"`` and ``"icc"``, which is ICC(2,1), for absolute agreement.
        - ``"false_steps"``, ``"missed_steps"``, ``"interval_width"`` and
          ``"interval_coverage"``, as means over rows.
        - ``"window_precision"``, ``"window_recall"``, ``"window_f1"``, ``"window_kappa"`` and
          ``"window_accuracy"``, pooled over everyone's windows.
        - ``"window_kappa_by_person"``, and likewise the other four: each person's own figure,
          averaged over the people for whom it is defined, as Small et al. report them.
    by : str or list of str, optional
        Columns of `results` or `demographics` whose values get rows of their own.
    demographics : DataFrame, optional
        A row per participant. Anyone missing is an error.
    confidence : float, default=0.95
        The level of the percentile intervals.
    n_resamples : int, default=2000
        The number of bootstrap samples. 0 skips the intervals.
    random_state : int, RandomState or None, default=0
        Seeds the bootstrap.

    Returns
    -------
    DataFrame
        A row per estimator, configuration, group and ``metric``, with ``value``, ``lower``,
        ``upper``, ``n_participants`` and ``sd``. That is the standard deviation between people of
        each person's own figure. The correlations and the limits of agreement have none.

    Examples
    --------
    >>> from sksteps.evaluation import results_table, summarize
    >>> results = results_table([100, 200, 400], [90, 230, 400], ["P1", "P2", "P3"])
    >>> summarize(results, metrics=["mae", "mape"])[["metric", "value", "lower", "upper"]].round(2)
      metric  value  lower  upper
    0    mae  13.33    0.0  30.00
    1   mape   0.08    0.0   0.15
    """
    names = list(STATISTICS) if metrics is None else check_metrics(metrics)
    bootstrap = ParticipantBootstrap(confidence, n_resamples, random_state)
    results = with_output(prepare(results, by, demographics))
    keys = list(dict.fromkeys([*KEYS, *as_names(by)]))
    table = []
    for labels, rows in split_by(results, keys):
        codes, people = pd.factorize(rows["participant"], sort=True)
        weights = bootstrap.draw(len(people))[:, codes]
        for metric in names:
            values = compute(metric, rows, weights)
            if metrics is None and np.isnan(values[0]):
                continue
            own = None if metric in NEED_MANY_PEOPLE else personal_scores(rows, metric)
            # Only those count who have what the metric needs: for MAPE, true steps.
            is_personal = metric.endswith(("mape", "_by_person")) or metric in _SINGLE_STEPS
            spread = {
                "n_participants": len(own if is_personal and own is not None else people),
                "sd": np.nan if own is None else own.std(),
            }
            estimate = {"metric": metric, "value": values[0], **bootstrap.interval(values)}
            table.append({**labels, **estimate, **spread})
    return pd.DataFrame(table, columns=[*keys, *_COLUMNS])


def with_output(results: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows that have no prediction, and say so."""
    usable = has_output(results)
    if not usable.any():
        raise ValueError("results holds no predictions.")
    if not usable.all():
        warn(
            f"{np.sum(~usable)} of {len(results)} rows have no prediction, and are left out.",
            MissingDataWarning,
        )
    return results[usable]


def split_by(table: pd.DataFrame, keys: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield the values of `keys` and their rows, in order of appearance."""
    if not keys:
        yield {}, table
        return
    for values, rows in table.groupby(keys, sort=False, dropna=False, observed=True):
        yield dict(zip(keys, values, strict=True)), rows
