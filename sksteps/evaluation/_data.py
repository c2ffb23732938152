"""Labelled recordings under one or more sensor configurations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import Recording, Steps, Windows
from ..core._observed import observed_steps
from ..core._pairs import rows_or_pairs
from ..core._unlabelled import keep_labelled
from ..core._validation import recording_of

_INDEX_LABELS = ["dataset", "session", "activity", "kind"]
_DATA_ADVICE = (
    "data must be what a loader returns, a tuple (X, y) or (X, y, groups), or a dict of those by "
    "configuration."
)


@dataclass(frozen=True)
class Labelled:
    """Rows of `X`, their steps, and a table that says whose and what each is."""

    X: list[Any]
    y: Steps
    labels: pd.DataFrame

    @property
    def groups(self) -> np.ndarray:
        """The participant of each row."""
        return self.labels["participant"].to_numpy()

    def of(self, participants: np.ndarray) -> "Labelled":
        """Keep the rows of some participants."""
        rows = np.flatnonzero(self.labels["participant"].isin(participants))
        return Labelled([self.X[row] for row in rows], self.y[rows], self.labels.iloc[rows])


def as_configurations(data: Any) -> dict[Any, Labelled]:
    """Check the `data` of a study. A lone data set is the configuration ``"all"``."""
    if not isinstance(data, Mapping) or {"X", "y"} <= set(data):
        return {"all": _as_labelled(data)}
    if not data:
        raise ValueError(f"data is empty. {_DATA_ADVICE}")
    return {name: _as_labelled(part) for name, part in data.items()}


def _as_labelled(data: Any) -> Labelled:
    if isinstance(data, Mapping) and {"X", "y"} <= set(data):
        X, y, groups, index = data["X"], data["y"], data.get("groups"), data.get("index")
    elif isinstance(data, tuple) and len(data) in (2, 3):
        X, y, groups, index = data[0], data[1], data[2] if len(data) == 3 else None, None
    else:
        raise TypeError(f"{_DATA_ADVICE} It holds a {type(data).__name__}.")
    if isinstance(X, Recording) or not len(X):
        raise ValueError("X must be a list of at least one recording.")
    if isinstance(X, pd.DataFrame | np.ndarray):
        X = rows_or_pairs(X) or X
    recordings = [_first_recording(row) for row in X]
    labels = pd.DataFrame(
        {
            "participant": check_participants(
                [recording.participant for recording in recordings] if groups is None else groups,
                len(X),
            ),
            "recording": np.arange(len(X)),
        }
    )
    if isinstance(index, pd.DataFrame):
        if len(index) != len(X):
            raise ValueError(f"data.index has {len(index)} rows for {len(X)} recordings.")
        labels = labels.join(index.filter(_INDEX_LABELS).reset_index(drop=True))
    labels["placement"] = [
        "both" if isinstance(row, tuple | list) else recording.placement
        for row, recording in zip(X, recordings, strict=True)
    ]
    labels["sample_rate"] = [recording.sample_rate for recording in recordings]
    labels["seconds"] = [recording.duration for recording in recordings]
    X, y = keep_labelled(X, y)
    return Labelled(list(X), observed_steps(y, X), labels)


def _first_recording(row: Any) -> Recording:
    first = row[0] if isinstance(row, tuple | list) and row else row
    if not isinstance(first, Recording | Windows):
        raise TypeError(
            f"Each row of X must be a Recording or a pair of them, not a {type(row).__name__}. "
            "Wrap samples as Recording(samples, sample_rate=...)."
        )
    return recording_of(first)


def check_participants(groups: Any, n_rows: int) -> np.ndarray:
    """Return the participant of each row, if every row has one."""
    participants = pd.Series(groups.tolist() if hasattr(groups, "tolist") else list(groups))
    if len(participants) != n_rows:
        raise ValueError(f"groups has {len(participants)} entries for {n_rows} rows.")
    if participants.isna().any():
        raise ValueError(
            "Every row needs a participant. Pass groups, or set Recording.participant."
        )
    return participants.to_numpy()
