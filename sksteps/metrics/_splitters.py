"""Splits of whole participants, balanced by their demographics."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils import check_consistent_length, check_random_state

from ..core._parameters import check_count
from ._demographics import look_up


def split_participants(
    groups: Any,
    demographics: pd.DataFrame | None = None,
    *,
    by: str | Sequence[str] = ("sex", "age_group"),
    fractions: Sequence[float] = (0.7, 0.15, 0.15),
    random_state: Any = None,
) -> tuple[np.ndarray, ...]:
    """Split rows once, keeping each participant whole and spreading each subgroup evenly.

    The defaults follow "Challenges in Learning Universal Gait Fingerprints". Unlike
    scikit-learn's stratified splits, this accepts subgroups of any size, even one person.

    Parameters
    ----------
    groups : array-like of shape (n_rows,)
        The participant of each row.
    demographics : DataFrame, optional
        A row per participant, named in the index or a ``participant`` column. Anyone missing is
        an error. Without it, the split is simply random.
    by : str or list of str, default=("sex", "age_group")
        The columns whose combinations are the subgroups.
    fractions : sequence of float, default=(0.7, 0.15, 0.15)
        Each part's share of the participants. Every part gets at least one.
    random_state : int or RandomState, optional
        Makes the split repeatable.

    Returns
    -------
    tuple of ndarray
        The row numbers of each part.

    Examples
    --------
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.metrics import split_participants
    >>> data = make_recordings(39, duration=1)
    >>> train, validation, test = split_participants(data.groups, data.demographics)
    >>> len(train), len(validation), len(test)
    (27, 6, 6)
    """
    shares = np.asarray(fractions, dtype=np.float64)
    if shares.ndim != 1 or len(shares) < 2 or shares.min() <= 0 or not np.isclose(shares.sum(), 1):
        raise ValueError(f"fractions must be two or more shares that add up to 1, not {fractions}.")
    rng = check_random_state(random_state)
    places = _line_up(groups, demographics, by, len(shares), rng)
    n_people = places.max() + 1
    sizes = np.maximum(1, np.floor(shares * n_people)).astype(int)
    while excess := np.sign(sizes.sum() - n_people):
        surplus = np.where(sizes - excess > 0, excess * (sizes - shares * n_people), -np.inf)
        sizes[surplus.argmax()] -= excess
    # Each part takes evenly spaced places in the line.
    offset = rng.uniform()
    turns = np.concatenate([(np.arange(size) + offset) / size for size in sizes])
    parts = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(turns, kind="stable")]
    return tuple(np.flatnonzero(parts[places] == part) for part in range(len(sizes)))


class StratifiedParticipantKFold(BaseCrossValidator):
    """Folds of whole participants, with each subgroup spread evenly over them.

    Parameters
    ----------
    demographics : DataFrame
        A row per participant, named in the index or a ``participant`` column. Anyone missing is
        an error.
    n_splits : int, default=5
        The number of folds.
    by : str or list of str, default=("sex", "age_group")
        The columns whose combinations are the subgroups.
    random_state : int or RandomState, optional
        Makes the folds repeatable.

    Examples
    --------
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.metrics import StratifiedParticipantKFold
    >>> data = make_recordings(6, duration=1)
    >>> cv = StratifiedParticipantKFold(data.demographics, 3, by="sex")
    >>> folds = cv.split(data.X, groups=data.groups)
    >>> [sorted(data.demographics.sex.iloc[test]) for _, test in folds]
    [['F', 'M'], ['F', 'M'], ['F', 'M']]
    """

    __metadata_request__split: ClassVar = {"groups": True}

    def __init__(
        self,
        demographics: pd.DataFrame,
        n_splits: int = 5,
        *,
        by: str | Sequence[str] = ("sex", "age_group"),
        random_state: Any = None,
    ) -> None:
        self.demographics = demographics
        self.n_splits = n_splits
        self.by = by
        self.random_state = random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Return the number of folds. The arguments are ignored."""
        return self.n_splits

    def _iter_test_masks(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[np.ndarray]:
        check_count(self.n_splits, "n_splits", least=2)
        check_consistent_length(X, groups)
        rng = check_random_state(self.random_state)
        places = _line_up(groups, self.demographics, self.by, self.n_splits, rng)
        for fold in range(self.n_splits):
            yield places % self.n_splits == fold


def _line_up(
    groups: Any,
    demographics: pd.DataFrame | None,
    by: str | Sequence[str],
    n_parts: int,
    rng: np.random.RandomState,
) -> np.ndarray:
    """Line people up by subgroup, at random within each, and return the place of each row."""
    if groups is None or pd.isna(labels := pd.Series(list(groups), dtype=object)).any():
        raise ValueError("Splitting by participant needs groups, with a participant for every row.")
    codes, people = pd.factorize(labels, sort=True)
    if len(people) < n_parts:
        raise ValueError(f"{len(people)} participants are too few for {n_parts} parts.")
    keys = [rng.permutation(len(people))]
    if demographics is not None:
        found = look_up(people, demographics, by)
        keys += [pd.factorize(found[name], sort=True)[0] for name in reversed(found.columns)]
    return np.argsort(np.lexsort(keys))[codes]
