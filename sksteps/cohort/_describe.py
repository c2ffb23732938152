"""Descriptive tables."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ..core._names import Names, as_names, quote_some
from ._columns import MEASURES, check_table, numbers
from ._groups import groups_of


def table_one(
    table: pd.DataFrame,
    by: Names = ("sex", "age"),
    *,
    measures: Names | None = None,
    formatted: bool = False,
) -> pd.DataFrame:
    """Give the median and quartiles of each measure, overall and by characteristic.

    This is Table 1 of Small et al., "Development and Validation of a Machine Learning Wrist-worn
    Step Detection Algorithm with Deployment in the UK Biobank".

    Parameters
    ----------
    table : DataFrame
        A row per participant.
    by : str or list of str, default=("sex", "age")
        The characteristics. A numeric one with over ten values is cut into bands: ``age`` by
        decade, ``bmi`` at 18.5, 25 and 30, and any other into quarters. For other bands or
        another order, pass a categorical column. People without a value form the level
        ``"(missing)"``.
    measures : str or list of str, optional
        By default, those of ``daily_steps``, ``peak1_cadence`` and ``mean_enmo_mg`` that the
        table has.
    formatted : bool, default=False
        Return the layout for print: a row per level, and text such as ``9,352 [7,099–11,973]``.

    Returns
    -------
    DataFrame
        A row per level and measure: ``characteristic``, ``level``, the level's ``n`` and
        ``percent``, ``measure``, ``n_missing`` (how many of the `n` lack the measure),
        ``median``, ``q1`` and ``q3``.

    Examples
    --------
    >>> from sksteps.cohort import make_cohort, table_one
    >>> table_one(make_cohort(1000, random_state=0), "sex", measures="daily_steps", formatted=True)
                                   n (%)           daily_steps
    characteristic level
    overall        all     1,000 (100.0)  8,470 [6,353–11,317]
    sex            female     563 (56.3)  8,437 [6,145–11,394]
                   male       437 (43.7)  8,515 [6,468–11,212]
    """
    table = check_table(table)
    values = _measures(table, measures)
    groupings = [("overall", pd.Series("all", index=table.index, dtype="category"))]
    groupings += [(name, groups_of(table, name)) for name in as_names(by)]
    rows = []
    for characteristic, groups in groupings:
        members = {str(level): groups == level for level in groups.cat.categories}
        if groups.isna().any():
            members["(missing)"] = groups.isna()
        for level, chosen in members.items():
            for measure, measured in values[chosen].items():
                row = (characteristic, level, len(measured), 100 * chosen.mean(), measure)
                rows.append((*row, measured.isna().sum(), *measured.quantile([0.5, 0.25, 0.75])))
    counts = ["characteristic", "level", "n", "percent", "measure", "n_missing"]
    tidy = pd.DataFrame(rows, columns=[*counts, "median", "q1", "q3"])
    return _format_for_print(tidy) if formatted else tidy


def _format_for_print(tidy: pd.DataFrame) -> pd.DataFrame:
    cells = {}
    for measure, rows in tidy.groupby("measure", sort=False):
        overall = abs(rows["median"].iloc[0])
        style = ",.0f" if overall >= 100 else ",.1f" if overall >= 10 else ",.2f"
        cells["n (%)"] = [f"{row.n:,} ({row.percent:.1f})" for row in rows.itertuples()]
        cells[measure] = [
            f"{row.median:{style}} [{row.q1:{style}}–{row.q3:{style}}]"
            + (f" ({row.n_missing:,} missing)" if row.n_missing else "")
            if row.n_missing < row.n
            else "all missing"
            for row in rows.itertuples()
        ]
    return pd.DataFrame(cells, index=pd.MultiIndex.from_frame(rows[["characteristic", "level"]]))


def spearman_correlations(table: pd.DataFrame, measures: Names | None = None) -> pd.DataFrame:
    """Give Spearman's rank correlation for each pair of measures.

    Parameters
    ----------
    table : DataFrame
        A row per participant.
    measures : list of str, optional
        By default, those of ``daily_steps``, ``peak1_cadence`` and ``mean_enmo_mg`` that the
        table has.

    Returns
    -------
    DataFrame
        A row per pair: ``first``, ``second``, ``n`` (people with both values), ``n_dropped``,
        ``correlation`` and its two-sided ``p_value``.

    Examples
    --------
    >>> from sksteps.cohort import make_cohort, spearman_correlations
    >>> spearman_correlations(make_cohort(1000, random_state=0)).round(2)
               first         second     n  n_dropped  correlation  p_value
    0    daily_steps  peak1_cadence  1000          0         0.52      0.0
    1    daily_steps   mean_enmo_mg  1000          0         0.84      0.0
    2  peak1_cadence   mean_enmo_mg  1000          0         0.45      0.0
    """
    values = _measures(check_table(table), measures)
    if values.shape[1] < 2:
        raise ValueError(
            f"A correlation needs two measures, not only {quote_some(values.columns)}."
        )
    rows = []
    for pair in combinations(values.columns, 2):
        both = values[list(pair)].dropna()
        if len(both) < 3 or both.nunique().min() < 2:
            raise ValueError(
                f"{pair[0]!r} and {pair[1]!r} have no correlation: it needs three participants "
                f"with both values ({len(both):,} have them), and both must vary. Leave one out."
            )
        correlation, p_value = stats.spearmanr(np.asarray(both))
        rows.append((*pair, len(both), len(values) - len(both), correlation, p_value))
    return pd.DataFrame(
        rows, columns=["first", "second", "n", "n_dropped", "correlation", "p_value"]
    )


def _measures(table: pd.DataFrame, measures: Names | None) -> pd.DataFrame:
    present = [name for name in MEASURES if name in table.columns]
    names = present if measures is None else as_names(measures)
    if not names:
        raise ValueError(f"Name the columns to describe with measures=..., such as {MEASURES}.")
    return pd.DataFrame({name: numbers(table, name) for name in names})
