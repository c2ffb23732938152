"""Placement and recorded rate, as classes for an adversary to guess."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import contingency

from ...core._batch import WindowBatch
from ...core._validation import as_rows
from ...core._warn import warn
from ...exceptions import LabelWarning
from .module import UNKNOWN

_NO_PLACEMENT = str(None)  # as core writes it
_SAME_RATE = 1.03  # clocks drift by this much, so 99.2 Hz and 100.4 Hz are one class
_ASSOCIATED, _CONFOUNDED = 0.05, 0.3  # Cramér's V


def nuisance_columns(X: Any, n_windows: int, **given: Any) -> dict[str, np.ndarray]:
    """Check the placements and rates passed beside plain windows, and give each window its own."""
    columns = {}
    for name, values in given.items():
        if values is None:
            continue
        if as_rows(X) is not None:
            raise ValueError(f"{name} is for plain windows. Set Recording.{name} instead.")
        values = np.asarray(values, dtype=object)
        if values.shape not in ((), (n_windows,)):
            raise ValueError(f"{name} has shape {values.shape}, for {n_windows} windows.")
        values = np.broadcast_to(values, n_windows)
        if name == "placement":
            columns[name] = np.where(pd.isna(values), _NO_PLACEMENT, values).astype(str)
        else:
            columns[name] = np.asarray(pd.to_numeric(values, errors="coerce"), dtype=np.float64)
            if not (columns[name] > 0).all():
                raise ValueError(f"{name} must be a positive number of Hz for every window.")
    return columns


def known_placements(batch: WindowBatch) -> list[str]:
    """List the placements in a batch."""
    return sorted(set(np.unique(batch.metadata.get("placement", [])).tolist()) - {_NO_PLACEMENT})


def placement_codes(batch: WindowBatch, placements: list[str]) -> np.ndarray:
    """Give each window's position among `placements`, or `UNKNOWN` if it has no placement."""
    if unseen := sorted(set(known_placements(batch)) - set(placements)):
        raise ValueError(
            f"There is a step head for each of {placements}, but none for {unseen}. Use one of "
            "those placements, or None for the mean of the heads."
        )
    codes = np.full(len(batch), UNKNOWN, dtype=np.int64)
    for code, name in enumerate(placements):
        codes[batch.metadata.get("placement", _NO_PLACEMENT) == name] = code
    return codes


def rate_codes(batch: WindowBatch) -> np.ndarray:
    """Give each recorded rate a code, from the lowest up. Nearly equal rates share one."""
    if "recorded_rate" not in batch.metadata:
        return np.full(len(batch), UNKNOWN, dtype=np.int64)
    rates, positions = np.unique(batch.metadata["recorded_rate"], return_inverse=True)
    return np.cumsum([False, *(rates[1:] > _SAME_RATE * rates[:-1])], dtype=np.int64)[positions]


def check_confounding(nuisances: dict[str, np.ndarray], labels: np.ndarray) -> bool:
    """Tell whether any nuisance says something of the labels, and warn if one says much."""
    strengths = {}
    for name, codes in nuisances.items():
        table = contingency.crosstab(codes[codes != UNKNOWN], labels[codes != UNKNOWN]).count
        strengths[name] = contingency.association(table) if min(table.shape) > 1 else 0.0
        if strengths[name] > _CONFOUNDED:
            warn(
                f"{name} is confounded with the labels (Cramér's V is {strengths[name]:.2f}), so "
                "hiding it can cost accuracy. Record each activity in every way, or compare with "
                "adversarial_weight=0.",
                LabelWarning,
            )
    return any(strength > _ASSOCIATED for strength in strengths.values())
