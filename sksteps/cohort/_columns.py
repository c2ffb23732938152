"""Checked numbers, flags and categories from the columns of a table of participants."""

import difflib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core._names import quote_some
from ..core._warn import warn
from ..exceptions import CohortWarning

MEASURES = ("daily_steps", "peak1_cadence", "mean_enmo_mg")

_NEVER_NEGATIVE = {"daily_steps", "peak1_cadence", "peak30_cadence", "wear_hours", "age", "bmi"}
_FLAG_WORDS = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}
_LOOKS_NUMERIC = r"[-+]?\d[\d.,\s]*"
_MOST_LEVELS = 50


def check_one_name(name: Any) -> None:
    """Refuse several columns where only one will do."""
    if not isinstance(name, Hashable):
        raise TypeError(f"Expected one column's name, not {name!r}. Make a call for each.")


def check_frame(table: Any, name: str = "table") -> None:
    """Refuse anything but a DataFrame with rows."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"{name} must be a pandas DataFrame with a row per participant, not a "
            f"{type(table).__name__}."
        )
    if table.empty:
        raise ValueError(f"{name} is empty. Check the exclusions and filters that led to it.")


def check_table(table: Any) -> pd.DataFrame:
    """Return the table indexed by what messages call its rows, if nobody appears twice."""
    check_frame(table)
    if "participant" not in table.columns:
        return table.set_axis([f"row {row}" for row in range(len(table))])
    names = column(table, "participant")
    repeated = names[names.duplicated() & names.notna()]
    if len(repeated):
        raise ValueError(
            f"The table must have one row per participant, but repeats {quote_some(repeated)}. "
            "Keep one row for each, and pass the table of participants, not that of days."
        )
    fallback = pd.Series(np.arange(len(table)), index=table.index).astype(str).radd("row ")
    return table.set_axis(np.where(names.isna(), fallback, names.astype(str)))


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column, with blank text as missing."""
    check_one_name(name)
    if name not in table.columns:
        known = [str(other) for other in table.columns]
        by_lower = {other.lower(): other for other in known}
        close = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.8)
        advice = f"Did you mean {by_lower[close[0]]!r}?" if close else "Name another."
        raise ValueError(
            f"The table has no column {name!r}. {advice} It has {quote_some(known, 30)}."
        )
    values = table[name]
    if isinstance(values, pd.DataFrame):
        raise ValueError(f"The table has {values.shape[1]} columns named {name!r}. Keep one.")
    if values.dtype.kind not in "OU":
        return values
    blanks = [value for value in values.unique() if isinstance(value, str) and not value.strip()]
    return values.mask(values.isin(blanks)) if blanks else values


def numbers(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column as floats, with NaN where it is empty."""
    raw = column(table, name)
    if raw.dtype.kind in "mM":
        raise ValueError(
            f"Column {name!r} holds dates or durations, not numbers. For years between two dates, "
            "use (end - start).dt.days / 365.25."
        )
    is_text = raw.dtype.kind in "OU"
    parsed = (
        pd.to_numeric(raw.astype(object).where(raw.notna()), errors="coerce") if is_text else raw
    )
    values = pd.Series(parsed.to_numpy(np.float64, na_value=np.nan), index=raw.index, name=name)
    unreadable = raw[raw.notna() & ~np.isfinite(values)]
    if len(unreadable):
        raise ValueError(
            f"Column {name!r} must hold finite numbers, but has {quote_some(unreadable)} (first "
            f"at {unreadable.index[0]}). Correct these, or read the file with pandas.read_csv's "
            "na_values, decimal or thousands."
        )
    if name in _NEVER_NEGATIVE and (values < 0).any():
        raise ValueError(
            f"Column {name!r} cannot be negative, but has {quote_some(raw[values < 0])}. If these "
            "are codes for missing values, replace them with NaN."
        )
    return values


def flags(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a yes-or-no column as 1.0 and 0.0, with NaN where it is empty."""
    raw = column(table, name)
    values = raw.astype(str).str.strip().str.lower().map(_FLAG_WORDS).astype(np.float64)
    unreadable = raw[raw.notna() & values.isna()]
    if len(unreadable):
        raise ValueError(
            f"Column {name!r} must hold 1 or 0, True or False, or yes or no, but has "
            f"{quote_some(unreadable)}. Make a flag from it, as in table[{name!r}].isin([...])."
        )
    return values


def numbers_or_categories(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column as floats if its type is numeric, and otherwise as a categorical."""
    raw = column(table, name)
    is_numeric = pd.api.types.infer_dtype(raw) in ("integer", "floating", "mixed-integer-float")
    if is_numeric or raw.dtype.kind in "mM":
        return numbers(table, name)
    if isinstance(raw.dtype, pd.CategoricalDtype):
        return raw.cat.remove_unused_categories()
    text = raw.astype(str).where(raw.notna())
    _check_levels(pd.Series(text.dropna().unique(), dtype=str), name)
    return text.astype("category")


def _check_levels(levels: pd.Series, name: str) -> None:
    tidied = levels.str.strip().str.casefold()
    is_number = tidied.str.fullmatch(_LOOKS_NUMERIC)
    if is_number.sum() > len(levels) / 2:
        among = "" if is_number.all() else f", among them {quote_some(levels[~is_number])}"
        raise ValueError(
            f"Column {name!r} holds numbers as text{among}. Convert it with pandas.to_numeric, "
            'or with .astype("category") if its values name groups.'
        )
    if tidied.duplicated().any():
        twins = levels[tidied.duplicated(keep=False)]
        raise ValueError(
            f"Column {name!r} spells one group in several ways: {quote_some(twins)}. Tidy it with "
            ".str.strip().str.lower()."
        )
    if len(levels) > _MOST_LEVELS:
        raise ValueError(
            f"Column {name!r} holds {len(levels):,} different texts: {quote_some(levels, 3)}. "
            'Merge them into fewer groups, or confirm them with .astype("category").'
        )


def complete_rows(columns: Mapping[str, pd.Series]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Drop the rows that lack a value, and warn. Return the rest, and counts by column."""
    frame = pd.DataFrame(columns)
    missing = frame.isna()
    is_dropped = missing.any(axis=1)
    first_gap = missing.to_numpy()[is_dropped].argmax(axis=1)
    counts = pd.DataFrame(
        {
            "column": frame.columns,
            "n_missing": missing.sum().to_numpy(),
            "n_dropped": np.bincount(first_gap, minlength=frame.shape[1]),
        }
    )
    counts = counts[counts["n_missing"] > 0].reset_index(drop=True)
    causes = ", ".join(f"{row.column!r} in {row.n_missing:,}" for row in counts.itertuples())
    if is_dropped.all():
        raise ValueError(
            f"None of the {len(frame):,} participants has every value. Missing: {causes}. Leave "
            "out the emptiest columns."
        )
    if is_dropped.any():
        warn(
            f"Dropped {is_dropped.sum():,} of {len(frame):,} participants. Missing: {causes}.",
            CohortWarning,
        )
    frame = frame[~is_dropped].copy()
    for name in frame.select_dtypes("category"):
        frame[name] = frame[name].cat.remove_unused_categories()
    return frame, counts
