"""Rank tests in which each participant counts once."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from ..core._names import as_names, quote_some
from ..core._warn import warn
from ..exceptions import MissingDataWarning
from ..metrics._demographics import look_up
from ._results import KEYS, prepare
from ._statistics import check_metrics, personal_scores
from ._summary import split_by, with_output

_DIGITS = 12  # rounding errors must not break ties


def compare_paired(
    results: pd.DataFrame,
    *,
    metrics: str | Sequence[str] = ("mae", "mape"),
    between: str = "configuration",
    pairs: Sequence[tuple[Any, Any]] | None = None,
    correction: Literal["holm"] | None = None,
) -> pd.DataFrame:
    """Compare configurations, or estimators, by two-sided Wilcoxon signed-rank tests.

    Each participant gives one pair of scores, each over all their rows.

    Parameters
    ----------
    results : DataFrame
        From :func:`cross_evaluate` or :func:`per_participant`.
    metrics : str or list of str, default=("mae", "mape")
        Those of :func:`summarize`, but for the limits of agreement and the correlations.
    between : str, default="configuration"
        The column whose values are compared, such as ``"estimator"`` or ``"activity"``.
    pairs : list of (first, second), optional
        The values to compare. The default is every pair.
    correction : "holm", optional
        Adjust for all the tests in the table, in a column ``p_adjusted``.

    Returns
    -------
    DataFrame
        A row per pair and ``metric``, with ``n_participants``, ``median_difference`` (second
        minus first), ``statistic`` and ``p_value``. Participants who lack one of a pair are left
        out with a warning.

    Examples
    --------
    >>> import pandas as pd
    >>> from sksteps.evaluation import compare_paired, results_table
    >>> hip = results_table([100] * 6, [99, 98, 97, 96, 95, 94], range(6), configuration="hip")
    >>> wrist = results_table([100] * 6, [90, 80, 70, 60, 50, 40], range(6), configuration="wrist")
    >>> compare_paired(pd.concat([hip, wrist]), metrics="mae").iloc[0, 1:].to_dict()
    {'first': 'hip', 'second': 'wrist', 'metric': 'mae', 'n_participants': 6,
     'median_difference': 31.5, 'statistic': 0.0, 'p_value': 0.03125}
    """
    names = check_metrics(metrics, personal=True)
    results = with_output(prepare(results, between))
    levels = results[between].dropna().unique().tolist()
    pairs = list(combinations(levels, 2) if pairs is None else pairs)
    if not pairs or not all(len(pair) == 2 and all(v in levels for v in pair) for pair in pairs):
        raise ValueError(
            f"A comparison needs pairs of values of {between!r}, which has {levels}. Check "
            "`between` and `pairs`."
        )
    table = []
    for labels, rows in split_by(results, [key for key in KEYS if key != between]):
        for first, second in pairs:
            sides = [rows[rows[between] == level] for level in (first, second)]
            if any(side.empty for side in sides):
                continue
            one, other = (pd.Index(side["participant"]) for side in sides)
            _check_overlap(one, other, first, second)
            for metric in names:
                before, after = (personal_scores(side, metric) for side in sides)
                test = _wilcoxon((after - before).dropna().to_numpy().round(_DIGITS))
                table.append({**labels, "first": first, "second": second, "metric": metric, **test})
    if not table:
        raise ValueError(f"No pair of values of {between!r} shares its other settings.")
    return _correct(pd.DataFrame(table), correction)


def _check_overlap(one: pd.Index, other: pd.Index, first: Any, second: Any) -> None:
    if one.intersection(other).empty:
        raise ValueError(
            f"{first!r} and {second!r} share no participant, so they cannot be paired. Give each "
            "person the same name in both."
        )
    if len(unpaired := one.symmetric_difference(other, sort=False)):
        warn(
            f"Participants {quote_some(unpaired)} lack {first!r} or {second!r}, and are left out.",
            MissingDataWarning,
        )


def _wilcoxon(differences: np.ndarray) -> dict[str, float]:
    if not len(differences):
        median = statistic = p_value = np.nan
    else:
        median = float(np.median(differences))
        statistic, p_value = stats.wilcoxon(differences) if differences.any() else (0.0, 1.0)
    return {
        "n_participants": len(differences),
        "median_difference": median,
        "statistic": statistic,
        "p_value": p_value,
    }


def compare_subgroups(
    results: pd.DataFrame,
    demographics: pd.DataFrame,
    *,
    by: str | Sequence[str] = ("sex", "age_group"),
    metrics: str | Sequence[str] = ("mae", "mape", "bias"),
    correction: Literal["holm"] | None = None,
) -> pd.DataFrame:
    """Test whether errors differ between subgroups of participants.

    Two subgroups get a two-sided Mann-Whitney U test, and more get a Kruskal-Wallis test. Each
    participant gives one score, over all their rows.

    Parameters
    ----------
    results : DataFrame
        From :func:`cross_evaluate` or :func:`per_participant`.
    demographics : DataFrame
        A row per participant, named in the index or a ``participant`` column. Anyone missing is
        an error.
    by : str or list of str, default=("sex", "age_group")
        Columns of `demographics`, each tested on its own.
    metrics : str or list of str, default=("mae", "mape", "bias")
        Those of :func:`summarize`, but for the limits of agreement and the correlations.
    correction : "holm", optional
        Adjust for all the tests in the table, in a column ``p_adjusted``.

    Returns
    -------
    DataFrame
        A row per estimator, configuration, ``by`` and ``metric``, with ``test``,
        ``n_participants``, ``statistic`` (U of the subgroup that sorts first, or H) and
        ``p_value``. :func:`summarize` gives the size of the errors in each subgroup.

    Examples
    --------
    >>> import pandas as pd
    >>> from sksteps.evaluation import compare_subgroups, results_table
    >>> results = results_table([100] * 6, [70, 75, 80, 97, 98, 99], range(6))
    >>> people = pd.DataFrame({"sex": list("FFFMMM")})
    >>> compare_subgroups(results, people, by="sex", metrics="mae").iloc[0, 4:].to_dict()
    {'test': 'Mann-Whitney', 'n_participants': 6, 'statistic': 9.0, 'p_value': 0.1}
    """
    names = check_metrics(metrics, personal=True)
    if not as_names(by):
        raise ValueError("by must name at least one column of the demographics.")
    results = prepare(results)
    people = look_up(results["participant"].unique(), demographics, by)
    for column in as_names(by):
        if not 1 < (n_levels := people[column].nunique()) < len(people):
            raise ValueError(
                f"{column} has {n_levels} distinct values among {len(people)} participants, so "
                "it does not divide them into subgroups. Change `by`, or bin it with pandas.cut."
            )
    table = []
    for labels, rows in split_by(with_output(results), KEYS):
        for column in as_names(by):
            for metric in names:
                scores = personal_scores(rows, metric).round(_DIGITS)
                subgroups = scores.groupby(people[column], observed=True)
                test = _rank_test([values.to_numpy() for _, values in subgroups])
                table.append({**labels, "by": column, "metric": metric, **test})
    return _correct(pd.DataFrame(table), correction)


def _rank_test(samples: list[np.ndarray]) -> dict[str, Any]:
    if len(samples) < 2:
        name, (statistic, p_value) = None, (np.nan, np.nan)
    elif len(samples) == 2:
        name, (statistic, p_value) = "Mann-Whitney", stats.mannwhitneyu(*samples)
    else:
        all_tied = np.ptp(np.concatenate(samples)) == 0
        name = "Kruskal-Wallis"
        statistic, p_value = (0.0, 1.0) if all_tied else stats.kruskal(*samples)
    n_people = sum(map(len, samples))
    return {"test": name, "n_participants": n_people, "statistic": statistic, "p_value": p_value}


def _correct(table: pd.DataFrame, correction: str | None) -> pd.DataFrame:
    if correction is None:
        return table
    if correction != "holm":
        raise ValueError(f"correction must be 'holm' or None, not {correction!r}.")
    ascending = table["p_value"].dropna().sort_values()
    adjusted = (ascending * np.arange(len(ascending), 0, -1)).cummax().clip(upper=1)
    return table.assign(p_adjusted=adjusted)
