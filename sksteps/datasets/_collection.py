"""The form in which every loader returns its data."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import Bunch

from ..core import Recording, Steps


def as_list(value: Any) -> list[Any]:
    """Return one value or several as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def choose(name: str, value: Any, allowed: Sequence[Any]) -> list[Any]:
    """Return the allowed values that an option names, in its order and without repeats."""
    values = as_list(value)
    if not values or any(item not in allowed for item in values):
        raise ValueError(f"{name} must be one or more of {list(allowed)}, not {value!r}.")
    return [allowed[allowed.index(item)] for item in dict.fromkeys(values)]


def describe(
    recording: Recording, times: np.ndarray, *, file: str | None, dataset: str, **labels: str
) -> dict[str, Any]:
    """Return the index row of a recording. `labels` are its session, activity and truth."""
    return {
        "file": file,
        "dataset": dataset,
        "participant": recording.participant,
        "session": labels["session"],
        "placement": recording.placement,
        "activity": labels["activity"],
        "sample_rate": recording.sample_rate,
        "seconds": recording.duration,
        "truth": labels["truth"],
        "steps": len(times),
    }


def collect(
    X: Iterable[Recording],
    y: Steps,
    index: pd.DataFrame,
    demographics: pd.DataFrame | None,
    return_X_y_groups: bool,
) -> Any:
    """Return a Bunch, or the tuple (X, y, groups)."""
    groups = index["participant"].to_numpy(dtype=str)
    if return_X_y_groups:
        return list(X), y, groups
    return Bunch(
        X=list(X), y=y, groups=groups, index=index.reset_index(drop=True), demographics=demographics
    )
