"""Comparisons of a measure between groups."""

from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..core._names import Names, as_names
from ..core._parameters import check_confidence
from ..core._support import import_extra
from ._columns import check_one_name, check_table, complete_rows, numbers, numbers_or_categories
from ._design import check_full_rank, design_matrix
from ._groups import groups_of


def anova(table: pd.DataFrame, by: Names, *, measure: str = "daily_steps") -> pd.DataFrame:
    """Test whether the mean of a measure differs between groups, by one-way ANOVA.

    Parameters
    ----------
    table : DataFrame
        A row per participant.
    by : str or list of str
        The characteristics, each tested on its own. They are grouped as in `table_one`.
    measure : str, default="daily_steps"
        The column to compare.

    Returns
    -------
    DataFrame
        A row per characteristic: ``characteristic``, ``n``, ``n_dropped`` (for missing values),
        ``df_between``, ``df_within``, ``f_statistic`` and ``p_value``.

    Examples
    --------
    >>> from sksteps.cohort import anova, make_cohort
    >>> anova(make_cohort(1000, random_state=0), ["health", "sex"]).round(2)
      characteristic     n  n_dropped  df_between  df_within  f_statistic  p_value
    0         health  1000          0           3        996        12.04     0.00
    1            sex  1000          0           1        998         0.54     0.46
    """
    table = check_table(table)
    rows = []
    for name in as_names(by):
        frame = _grouped_measure(table, name, measure)
        fit = _least_squares(frame[measure], design_matrix(frame[[name]]))
        counts = (len(frame), len(table) - len(frame), int(fit.df_model), int(fit.df_resid))
        rows.append((name, *counts, fit.fvalue, fit.f_pvalue))
    columns = ["n", "n_dropped", "df_between", "df_within", "f_statistic", "p_value"]
    return pd.DataFrame(rows, columns=["characteristic", *columns])


def tukey_hsd(
    table: pd.DataFrame, by: str, *, measure: str = "daily_steps", confidence: float = 0.95
) -> pd.DataFrame:
    """Compare the means of every pair of groups by Tukey's honestly significant difference.

    Groups of unequal size get the Tukey–Kramer form of the test.

    Parameters
    ----------
    table : DataFrame
        A row per participant. Those with missing values are dropped, with a warning.
    by : str
        The characteristic, grouped as in `table_one`.
    measure : str, default="daily_steps"
        The column to compare.
    confidence : float, default=0.95
        The chance that all the intervals hold together.

    Returns
    -------
    DataFrame
        A row per pair: the levels ``first`` and ``second``, ``n_first``, ``n_second``,
        ``difference`` (second minus first), its ``lower`` and ``upper`` limits, and the adjusted
        ``p_value``.

    Examples
    --------
    >>> from sksteps.cohort import make_cohort, tukey_hsd
    >>> pairs = tukey_hsd(make_cohort(1000, random_state=0), "smoking")
    >>> pairs[["first", "second", "difference", "lower", "upper"]].round()
        first   second  difference   lower   upper
    0   never   former     -1582.0 -2226.0  -939.0
    1   never  current     -2205.0 -3015.0 -1395.0
    2  former  current      -622.0 -1508.0   263.0
    """
    check_confidence(confidence)
    frame = _grouped_measure(check_table(table), by, measure)
    multicomp = import_extra("statsmodels.stats.multicomp", "cohort")
    codes = frame[by].cat.codes.to_numpy()
    test = multicomp.pairwise_tukeyhsd(frame[measure].to_numpy(), codes, alpha=1 - confidence)
    levels, sizes = frame[by].cat.categories.astype(str), np.bincount(codes)
    first, second = np.array(list(combinations(range(len(levels)), 2))).T
    return pd.DataFrame(
        {
            "first": levels[first],
            "second": levels[second],
            "n_first": sizes[first],
            "n_second": sizes[second],
            "difference": test.meandiffs,
            "lower": test.confint[:, 0],
            "upper": test.confint[:, 1],
            "p_value": test.pvalues,
        }
    )


def marginal_means(
    table: pd.DataFrame,
    by: Names,
    *,
    measure: str = "daily_steps",
    covariates: Names = ("age", "sex"),
    weights: Literal["equal", "proportional"] = "equal",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Estimate each group's mean as it would be if the groups were alike in their covariates.

    These are the estimated marginal means of Searle, Speed and Milliken (1980), from a linear
    model without interactions. Numeric covariates are held at their means.

    Parameters
    ----------
    table : DataFrame
        A row per participant. Those with missing values are dropped, with a warning.
    by : str or list of str
        The characteristics, each with its own model. They are grouped as in `table_one`.
    measure : str, default="daily_steps"
        The column to average.
    covariates : str or list of str, default=("age", "sex")
        The columns to adjust for. A characteristic is not adjusted for itself.
    weights : {"equal", "proportional"}, default="equal"
        Whether the levels of a categorical covariate count equally, or by their size.
    confidence : float, default=0.95
        The level of the intervals.

    Returns
    -------
    DataFrame
        A row per level: ``characteristic``, ``level``, ``n``, ``mean``, ``standard_error``,
        ``lower`` and ``upper``.

    Examples
    --------
    >>> from sksteps.cohort import make_cohort, marginal_means
    >>> marginal_means(make_cohort(1000, random_state=0), "health").round()
      characteristic      level    n     mean  standard_error   lower    upper
    0         health  excellent  212  10269.0           256.0  9766.0  10772.0
    1         health       good  552   9176.0           159.0  8864.0   9488.0
    2         health       fair  180   8147.0           278.0  7602.0   8692.0
    3         health       poor   56   7705.0           498.0  6728.0   8682.0
    """
    check_confidence(confidence)
    if weights not in ("equal", "proportional"):
        raise ValueError(f"weights must be 'equal' or 'proportional', not {weights!r}.")
    table = check_table(table)
    rows = []
    for name in as_names(by):
        others = [other for other in as_names(covariates) if other != name]
        frame = _grouped_measure(table, name, measure, others)
        design = design_matrix(frame[[name, *others]])
        fit = _least_squares(frame[measure], design)

        typical = design.mean().to_numpy(copy=True)
        variables = design.columns.get_level_values(0)
        if weights == "equal":
            for other in frame.select_dtypes("category"):
                typical[variables == other] = 1 / frame[other].nunique()
        sizes = frame[name].value_counts(sort=False)
        grid = np.tile(typical, (len(sizes), 1))
        grid[:, variables == name] = np.eye(len(sizes))[:, 1:]
        means = fit.t_test(np.column_stack([np.ones(len(grid)), grid]))
        estimates = np.column_stack([means.effect, means.sd, means.conf_int(1 - confidence)])
        for (level, size), estimate in zip(sizes.items(), estimates, strict=True):
            rows.append((name, str(level), size, *estimate))
    columns = ["characteristic", "level", "n", "mean", "standard_error", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns)


def _grouped_measure(
    table: pd.DataFrame, by: str, measure: str, covariates: Names = ()
) -> pd.DataFrame:
    check_one_name(by)
    check_one_name(measure)
    if measure in (by, *covariates):
        raise ValueError(f"{measure!r} is the measure, so it cannot also group or adjust it.")
    columns = {measure: numbers(table, measure), by: groups_of(table, by)}
    columns |= {name: numbers_or_categories(table, name) for name in covariates}
    frame, _ = complete_rows(columns)
    if frame[by].nunique() < 2:
        raise ValueError(f"Everyone has the same {by!r}, so there are no groups to compare.")
    if frame.groupby(by, observed=True)[measure].nunique().max() < 2:
        raise ValueError(
            f"{measure!r} does not vary within any group of {by!r}, so its error is unknown. Use "
            "fewer, larger groups."
        )
    return frame


def _least_squares(values: pd.Series, design: pd.DataFrame) -> Any:
    check_full_rank(design)
    linear_model = import_extra("statsmodels.regression.linear_model", "cohort")
    return linear_model.OLS(
        values.to_numpy(), np.column_stack([np.ones(len(design)), design])
    ).fit()
