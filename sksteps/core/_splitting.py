"""Inner splits that never mix people."""

from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold, GroupShuffleSplit, KFold

from ..exceptions import FewParticipantsWarning
from ._warn import warn

Split = tuple[np.ndarray, np.ndarray]


def participant_folds(groups: np.ndarray | None, n_rows: int, n_splits: int) -> list[Split]:
    """Split rows into at most `n_splits` folds of whole participants.

    Without groups the folds are blocks of consecutive rows, which at least keeps neighbouring
    windows together.
    """
    n_groups = n_rows if groups is None else len(np.unique(groups))
    if n_groups < 2:
        raise ValueError(
            f"Holding participants out needs at least 2 of them, but n_samples={n_rows} rows come "
            "from 1. Add people, and set Recording.participant or pass groups."
        )
    splitter = KFold if groups is None else GroupKFold
    return list(splitter(min(n_splits, n_groups)).split(np.empty(n_rows), groups=groups))


def hold_out_participants(
    groups: np.ndarray | None, n_rows: int, fraction: float, random_state: Any
) -> Split | None:
    """Split rows into training and validation, or return None if nobody can be spared.

    Without groups the last rows are held out.
    """
    if not 0 <= fraction < 1:
        raise ValueError(f"validation_fraction must be from 0 to below 1, not {fraction!r}.")
    n_groups = n_rows if groups is None else len(np.unique(groups))
    if fraction == 0:
        return None
    if n_groups < 2:
        warn(
            "All the data come from one participant, so nobody is held out and training does not "
            "stop early. Set validation_fraction=0 to silence this.",
            FewParticipantsWarning,
        )
        return None
    n_held_out = int(np.clip(round(fraction * n_groups), 1, n_groups - 1))
    if groups is None:
        return np.arange(n_rows - n_held_out), np.arange(n_rows - n_held_out, n_rows)
    splitter = GroupShuffleSplit(1, test_size=n_held_out, random_state=random_state)
    return next(splitter.split(np.empty(n_rows), groups=groups))
