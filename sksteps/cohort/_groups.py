"""Participants in groups: by category, by band or by quantile."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ._columns import numbers_or_categories

_BMI_BANDS = (18.5, 25.0, 30.0)
_MOST_CODES = 10  # a numeric column with more values than this is a measurement, not a code


def format_number(value: float, digits: int = 4) -> str:
    """Write a number with at least `digits` significant figures, and never an exponent."""
    decimals = digits - 1 - int(np.floor(np.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:,.0f}"


def groups_of(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a characteristic as a categorical, cutting measurements into bands."""
    values = numbers_or_categories(table, name)
    if values.dtype == "category":
        return values
    if values.nunique() <= _MOST_CODES:
        return values.astype("category").cat.rename_categories(lambda code: f"{code:.15g}")
    if name == "age":
        decades = (values // 10 * 10).astype("category")
        return decades.cat.rename_categories(lambda start: f"{start:.0f}–{start + 9:.0f}")
    if name == "bmi":
        return _cut(values, np.array(_BMI_BANDS), right=False).cat.remove_unused_categories()
    quartiles = np.unique(values.quantile([0.25, 0.5, 0.75]))
    return _cut(values, quartiles, right=True).cat.remove_unused_categories()


def quantile_groups(values: pd.Series, n_quantiles: int) -> pd.Series:
    """Cut values into groups of equal size, as `pandas.qcut` does."""
    if len(values) < n_quantiles:
        raise ValueError(f"{n_quantiles} groups need more than {len(values)} participants.")
    limits = values.quantile(np.linspace(0, 1, n_quantiles + 1)).to_numpy()[1:-1]
    if (np.diff(limits) > 0).all():
        groups = _cut(values, limits, right=True)
        if groups.nunique() == n_quantiles:
            return groups
    counts = values.value_counts()
    raise ValueError(
        f"{values.name!r} cannot be cut into {n_quantiles} groups, because its quantiles are "
        f"tied: {counts.iloc[0]:,} of {len(values):,} participants have the value "
        f"{format_number(counts.index[0])}. Lower n_quantiles, or give cut_points."
    )


def cut_point_groups(values: pd.Series, cut_points: np.ndarray) -> pd.Series:
    """Cut values into groups that each start at a cut point."""
    is_list = cut_points.ndim == 1 and len(cut_points) and np.isfinite(cut_points).all()
    if not is_list or (np.diff(cut_points) <= 0).any():
        raise ValueError(
            "cut_points must be a list of the rising, finite limits between groups, such as "
            f"[5000, 10000], not {cut_points.tolist()}."
        )
    groups = _cut(values, cut_points, right=False)
    sizes = groups.value_counts(sort=False)
    if (sizes == 0).any():
        raise ValueError(
            f"Nobody has {values.name!r} {sizes.idxmin()}; it runs from "
            f"{format_number(values.min())} to {format_number(values.max())}. Change cut_points."
        )
    return groups


def _cut(values: pd.Series, limits: np.ndarray, *, right: bool) -> pd.Series:
    for digits in range(4, 18):
        texts = [format_number(limit, digits) for limit in limits]
        if len(set(texts)) == len(texts):
            break
    lowest, between, highest = ("≤{}", ">{} to {}", ">{}") if right else ("<{}", "{} to <{}", "≥{}")
    inner = [between.format(*pair) for pair in pairwise(texts)]
    labels = [lowest.format(texts[0]), *inner, highest.format(texts[-1])]
    return pd.cut(values, [-np.inf, *limits, np.inf], right=right, labels=labels)
