"""Who enters the analysis, and how many leave at each stage."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._names import Names, as_names, quote_some
from ..core._parameters import check_number
from ..core._warn import warn
from ..exceptions import CohortWarning
from ._columns import check_table, column, flags, numbers

_PRIOR_DISEASE = {"prior_cvd": "Prior cardiovascular disease", "prior_cancer": "Prior cancer"}


class _Rule(NamedTuple):
    stage: str
    column: str
    read: Callable[[pd.DataFrame, str], pd.Series]
    fails: Callable[[pd.Series], pd.Series]


def apply_exclusions(
    table: pd.DataFrame,
    *,
    quality: Names | None = None,
    min_wear: float = 72 * 3600,
    max_enmo: float = 0.1,
    measure: str = "daily_steps",
    prior_disease: Names | None = None,
    also: Mapping[str, Any] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Exclude poor recordings and people with prior disease, and count them at each stage.

    The rules are those of Small et al., "Development and Validation of a Machine Learning
    Wrist-worn Step Detection Algorithm with Deployment in the UK Biobank". Each person is counted
    at the first stage that they fail. Unlike in the paper, anyone whom a rule cannot judge, for
    want of a value, leaves at a stage of their own.

    Parameters
    ----------
    table : DataFrame
        A row per participant. If it has the ``file`` and ``error`` columns of ``sksteps collate``,
        files that failed are the first stage.
    quality : list of {"wear", "coverage", "calibration", "acceleration"}, optional
        The checks of the recording. They read the columns ``wear_hours``, ``covers_24_hours``,
        ``calibrated`` and ``mean_enmo_mg``. By default all apply, but one whose column is absent
        is skipped with a warning. Pass ``()`` for none. Someone who was counted with
        ``min_valid_days`` needs that many valid days in place of `min_wear`, and someone counted
        with the waking protocol needs no coverage.
    min_wear : float, default=259200
        The least wear, in seconds. The default is 72 hours.
    max_enmo : float, default=0.1
        The highest plausible mean acceleration, in g.
    measure : str, default="daily_steps"
        The column that everyone must have a value in.
    prior_disease : str or list of str, optional
        Columns that are 1 for a disease before entry. By default ``prior_cvd`` and
        ``prior_cancer``, skipped with a warning if absent. Pass ``()`` for none.
    also : dict of str to array-like of bool, optional
        Further stages: the name of each, and True for every row of `table` to exclude.

    Returns
    -------
    included : DataFrame
        The rows of `table` that remain.
    flow : DataFrame
        A row per ``stage``, with ``n_excluded`` (missing if it was skipped) and ``n_remaining``.

    Examples
    --------
    >>> from sksteps.cohort import apply_exclusions, make_cohort
    >>> included, flow = apply_exclusions(make_cohort(1000, random_state=0))
    >>> flow
                                stage  n_excluded  n_remaining
    0                All participants           0         1000
    1              Under 72 h of wear          43          957
    2   An hour of the day never worn          11          946
    3              Calibration failed           7          939
    4  Mean acceleration above 100 mg           0          939
    5    Prior cardiovascular disease          79          860
    6                    Prior cancer          85          775
    """
    labelled = check_table(table)
    if not isinstance(also, Mapping | None):
        raise TypeError("also must be a dict, such as {'Under 40': table['age'] < 40}.")
    checks = _quality_rules(labelled, min_wear, max_enmo)
    chosen = list(checks) if quality is None else as_names(quality)
    if unknown := [name for name in chosen if name not in checks]:
        raise ValueError(f"quality takes {quote_some(checks)}, not {quote_some(unknown)}.")
    diseases = list(_PRIOR_DISEASE) if prior_disease is None else as_names(prior_disease)
    disease_rules = [
        _Rule(_PRIOR_DISEASE.get(name, f"Prior disease: {name}"), name, flags, lambda has: has == 1)
        for name in diseases
    ]
    stages: list[tuple[str, np.ndarray | None]] = []
    if {"file", "error"} <= set(table.columns):
        stages.append(("File could not be counted", column(table, "error").notna().to_numpy()))
    stages += [
        *_judge(
            labelled, [rule for name in chosen for rule in checks[name]], may_skip=quality is None
        ),
        (f"No value for {measure}", numbers(labelled, measure).isna().to_numpy()),
        *_judge(labelled, disease_rules, may_skip=prior_disease is None),
        *((stage, _as_mask(mask, table, stage)) for stage, mask in (also or {}).items()),
    ]

    remains = np.ones(len(table), dtype=bool)
    rows: list[tuple[str, int | None, int]] = [("All participants", 0, len(table))]
    for stage, fails in stages:
        if fails is None:
            rows.append((f"{stage} (not checked)", None, int(remains.sum())))
            continue
        n_excluded = int(np.sum(remains & fails))
        remains &= ~fails
        if n_excluded or not stage.startswith("No value for"):
            rows.append((stage, n_excluded, int(remains.sum())))
    flow = pd.DataFrame(rows, columns=["stage", "n_excluded", "n_remaining"])
    flow = flow.astype({"n_excluded": "Int64"})
    if not remains.any():
        warn(f"Every participant was excluded.\n{flow.to_string(index=False)}", CohortWarning)
    return table[remains].copy(), flow


def _quality_rules(table: pd.DataFrame, min_wear: float, max_enmo: float) -> dict[str, list[_Rule]]:
    hours = check_number(min_wear, "min_wear", "seconds") / 3600
    mg = check_number(max_enmo, "max_enmo", "g") * 1000
    if hours < 1:
        raise ValueError(
            f"min_wear is in seconds. For {min_wear:g} hours, pass {min_wear:g} * 3600."
        )
    if max_enmo > 2:
        raise ValueError(f"max_enmo is in g. For {max_enmo:g} mg, pass {max_enmo / 1000:g}.")
    # Only a table from collate says how each person was counted.
    days = numbers(table, "min_valid_days").to_numpy() if "min_valid_days" in table else np.nan
    is_waking = (
        column(table, "protocol").isin(["waking"]).to_numpy() if "protocol" in table else np.False_
    )
    by_hours = _Rule(
        f"Under {hours:g} h of wear", "wear_hours", numbers, lambda x: (x < hours) & np.isnan(days)
    )
    by_days = _Rule("Too few valid days", "valid_days", numbers, lambda x: x < days)
    covered = _Rule(
        "An hour of the day never worn", "covers_24_hours", flags, lambda x: (x == 0) & ~is_waking
    )
    return {
        "wear": [by_hours] if np.isnan(days).all() else [by_hours, by_days],
        "coverage": [covered],
        "calibration": [_Rule("Calibration failed", "calibrated", flags, lambda x: x == 0)],
        "acceleration": [
            _Rule(f"Mean acceleration above {mg:g} mg", "mean_enmo_mg", numbers, lambda x: x > mg)
        ],
    }


def _judge(
    table: pd.DataFrame, rules: list[_Rule], *, may_skip: bool
) -> Iterator[tuple[str, np.ndarray | None]]:
    absent = [rule.column for rule in rules if may_skip and rule.column not in table.columns]
    if absent:
        warn(
            f"The table has no {quote_some(absent)}, so those exclusions were not checked. Add "
            "the columns, or choose the rules with quality=... and prior_disease=...",
            CohortWarning,
        )
    for rule in rules:
        if rule.column in absent:
            yield rule.stage, None
        else:
            values = rule.read(table, rule.column)
            yield f"No value for {rule.column}", values.isna().to_numpy()
            yield rule.stage, rule.fails(values).to_numpy()


def _as_mask(mask: Any, table: pd.DataFrame, stage: str) -> np.ndarray:
    is_aligned = not isinstance(mask, pd.Series) or mask.index.equals(table.index)
    values = np.asarray(mask)
    if not is_aligned or values.shape != (len(table),) or values.dtype != bool:
        raise ValueError(
            f"also[{stage!r}] must be True or False for each of the table's {len(table):,} rows, "
            "in their order and without gaps, as in table['age'] < 40."
        )
    return values
