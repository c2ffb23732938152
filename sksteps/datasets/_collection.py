"""The form in which every loader returns its data."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import Bunch

from ..core import Recording, Steps
from ..core._frames import samples_from_frame


class Recordings(list):
    """The ``X`` of a loader: a list that also takes an array of rows or a mask, as ``y`` does."""

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Integral):
            return super().__getitem__(int(key))
        rows = np.arange(len(self))[key]
        return self[int(rows)] if rows.ndim == 0 else Recordings(self[row] for row in rows.tolist())

    def __add__(self, other: list[Any]) -> "Recordings":
        return Recordings(super().__add__(other))


def as_list(value: Any) -> list[Any]:
    """Return one value or several as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def choose(name: str, value: Any, allowed: Sequence[Any]) -> list[Any]:
    """Return the allowed values that an option names, in its order and without repeats."""
    values = as_list(value)
    if not values or any(item not in allowed for item in values):
        raise ValueError(f"{name} must be one or more of {list(allowed)}, not {value!r}.")
    return [allowed[allowed.index(item)] for item in dict.fromkeys(values)]


def one_spelling(names: pd.Series) -> pd.Series:
    """Spell alike the names that differ only in case, in lower case if any is."""
    spellings = {name.casefold(): name for name in sorted(names.dropna().unique())}
    return names.map(lambda name: spellings[name.casefold()], na_action="ignore")


def marked_recording(
    table: pd.DataFrame, sample_rate: float | None, **metadata: Any
) -> tuple[Recording, np.ndarray]:
    """Return the recording in a table with ``x``, ``y``, ``z`` and ``step``, and its step times."""
    # The marks travel as a fourth channel, so that they keep their place when gaps are opened.
    found = samples_from_frame(table, sample_rate, ["x", "y", "z", "step"], None)
    channels = found.pop("acceleration")
    recording = Recording(np.ascontiguousarray(channels[:, :3]), **found, **metadata)
    return recording, recording.time_at(np.flatnonzero(channels[:, 3] == 1))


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
    y: Steps | None,
    index: pd.DataFrame,
    demographics: pd.DataFrame | None,
    return_X_y_groups: bool,
) -> Any:
    """Return a Bunch, or the tuple (X, y, groups)."""
    groups = index["participant"].to_numpy(dtype=str)
    if return_X_y_groups:
        return Recordings(X), y, groups
    return Bunch(
        X=Recordings(X),
        y=y,
        groups=groups,
        index=index.reset_index(drop=True),
        demographics=demographics,
    )
