"""The tables of a validation. docs/guide/validation.md explains their columns.

Adding a column keeps the version. Removing or redefining one raises it.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._one_file.intervals import Intervals
from .._sheets.pairs import Pair
from .agreement import AMOUNTS, Agreement
from .one_pair import Outcome

SCHEMA_VERSION = 1

_COUNTS = [
    "hours",
    "steps",
    "reference_steps",
    "difference",
    "percent_error",
    "steps_lower",
    "steps_upper",
    "interval_held",
    "still_hours",
    "false_steps",
    "tuned_steps",
]
PAIR_COLUMNS = [
    *("participant", "file", "reference", "placement", "reference_placement", "line", "status"),
    *_COUNTS,
    *("file_hours", "reference_hours", "first_lag", "last_lag", "correlation"),
    *("error", "warnings", "schema_version"),
]
DAY_COLUMNS = ["participant", "file", "line", "day", "date", "included", *_COUNTS, "schema_version"]
_WHOLE = ["steps", "reference_steps", "difference", "steps_lower", "steps_upper"]
_KINDS = dict.fromkeys([*_WHOLE, "false_steps", "tuned_steps"], "Int64") | {
    "interval_held": "boolean"
}


def gather(agreements: Mapping[Pair, Agreement], name: str) -> pd.DataFrame:
    """Join one table of every pair."""
    parts = [
        getattr(agreement, name).assign(**_names(pair)) for pair, agreement in agreements.items()
    ]
    if filled := [part for part in parts if len(part)]:
        return pd.concat(filled, ignore_index=True)
    return pd.DataFrame(columns=[*AMOUNTS, "participant", "file", "line", "cadence"], dtype=float)


def make_tables(
    outcomes: Mapping[Pair, Outcome],
    days: pd.DataFrame,
    tuned_days: pd.DataFrame | None,
    intervals: Intervals,
    min_day_wear: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each pair, and a row for each day of each pair that was compared."""
    days = days.assign(tuned_steps=np.nan if tuned_days is None else tuned_days["steps"])
    is_valid = (3600 * days["hours"]).round(3) >= min_day_wear
    days["included"] = is_valid | ~is_valid.groupby(days["line"]).transform("any").astype(bool)
    totals = days.groupby("line")[[*AMOUNTS, "tuned_steps"]].sum(min_count=1)
    rows = [
        {
            **_names(pair),
            "reference": pair.reference.name,
            "placement": pair.partner.settings.placement,
            "reference_placement": pair.reference.settings.placement,
            "status": str(outcome.status),
            **outcome.measures,
        }
        for pair, outcome in outcomes.items()
    ]
    pairs = _finish(pd.DataFrame(rows).join(totals, on="line"), PAIR_COLUMNS, intervals)
    # As text, pandas 3 would turn None into NaN.
    pairs["error"] = pd.Series([each.error for each in outcomes.values()], dtype=object)
    warnings = [" ".join(each.warnings) or None for each in outcomes.values()]
    pairs["warnings"] = pd.Series(warnings, dtype=object)
    return pairs, _finish(days, DAY_COLUMNS, intervals)


def _names(pair: Pair) -> dict[str, object]:
    return {"participant": pair.participant, "file": pair.partner.name, "line": pair.line}


def _finish(table: pd.DataFrame, columns: list[str], intervals: Intervals) -> pd.DataFrame:
    reference = table["reference_steps"]
    lower, upper = intervals.around(table.assign(wear_seconds=3600 * table["hours"])).T
    table = table.assign(
        difference=table["steps"] - reference,
        percent_error=100 * (table["steps"] / reference.where(reference > 0) - 1),
        steps_lower=lower,
        steps_upper=upper,
        interval_held=reference.between(lower, upper).astype("boolean").mask(np.isnan(lower)),
        schema_version=SCHEMA_VERSION,
    )
    digits = {name: 4 if name.endswith("hours") else 2 for name in columns}
    return table.reindex(columns=columns).astype(_KINDS).round(digits)
