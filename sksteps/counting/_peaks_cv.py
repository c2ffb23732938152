"""Tuning the peak counter without finding the peaks again for each candidate."""

import math
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn import metrics
from sklearn.model_selection import ParameterGrid, check_cv
from sklearn.utils import Tags

from ..core._base import SignalCounter
from ..core._fitting import splits_by_group
from ..core._observed import observed_steps
from ..core._presets import PaperMixin
from ..core._recording import Recording
from ..core._signal import true_runs
from ..core._splitting import Split, participant_folds
from ..core._unlabelled import keep_labelled
from ..core._validation import (
    Row,
    as_rows,
    check_labelled_windows,
    check_weights,
    participant_labels,
    recording_of,
)
from ..core._windows import Windows
from ._peaks import Band, PeakStepCounter, measure_peaks, peak_signal

# These score every candidate in one call, as the outputs of a multi-output regression.
_COLUMN_METRICS: dict[str, tuple[Callable[..., np.ndarray], int]] = {
    "neg_mean_absolute_error": (metrics.mean_absolute_error, -1),
    "neg_mean_absolute_percentage_error": (metrics.mean_absolute_percentage_error, -1),
    "neg_mean_squared_error": (metrics.mean_squared_error, -1),
    "neg_root_mean_squared_error": (metrics.root_mean_squared_error, -1),
    "neg_median_absolute_error": (metrics.median_absolute_error, -1),
    "r2": (metrics.r2_score, 1),
}


class PeakStepCounterCV(PaperMixin, SignalCounter):
    """A :class:`PeakStepCounter` that tunes its three parameters in ``fit``.

    It picks what ``GridSearchCV`` would with the same grid, folds and scoring, ties included. It
    finds peaks once per distance, since prominence and width only filter them. Totals are enough
    for ``y``.

    Parameters
    ----------
    prominences : sequence of float, default=(0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0)
        Values of `prominence` to try, in g.
    distances : sequence of float, default=(0.2, 0.25, 0.3, 0.35, 0.4, 0.5)
        Values of `distance` to try, in seconds.
    widths : sequence of float or None, default=(0.2, 0.3, 0.4, 0.5, 0.75, 1.0)
        Values of `width` to try, in seconds.
    bands : sequence of (float, float) or None, optional
        Values of `band` to try, in Hz. By default there is no filter.
    cv : int, splitter or iterable of splits, optional
        A number of folds of whole participants, or any other splits. By default each participant
        is a fold, so that everyone has equal weight.
    scoring : str or callable, default="neg_mean_absolute_error"
        Any scorer. The shortcut applies to ``"r2"`` and to scikit-learn's names for the mean and
        median absolute, mean percentage, and mean and root mean squared errors; others take as
        long as ``GridSearchCV``.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    Attributes
    ----------
    best_params_ : dict
        The chosen ``prominence``, ``distance`` and ``width``.
    best_estimator_ : PeakStepCounter
        A counter with those parameters.
    best_score_ : float
        Its mean score. As the best of many it flatters: measure accuracy on other people.
    cv_results_ : dict
        ``params``, ``param_<name>``, ``mean_test_score`` and ``std_test_score``, for every
        candidate in the order of ``GridSearchCV``.

    Notes
    -----
    Small et al. minimise the mean absolute error over prominences of 0.1 to 1 g, distances of
    0.2 to 2 s and widths of 0.01 to 1 s. The default grid adds gentler steps, and leaves out
    distances and widths that no gait has. `from_paper` covers their ranges in tenths, since they
    give no spacing.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import PeakStepCounterCV, Recording
    >>> steps_and_echoes = np.tile([0, 0.6, 0, 0, 0, 0, 0.15, 0, 0, 0], 20)
    >>> X = [Recording(steps_and_echoes, sample_rate=20)]
    >>> PeakStepCounterCV([0.1, 0.2], [0.2], [1.0]).fit(X, [20]).best_params_
    {'distance': 0.2, 'prominence': 0.2, 'width': 1.0}
    """

    __metadata_request__fit: ClassVar = {"groups": True}
    _paper: ClassVar = {
        "prominences": tuple(np.linspace(0.1, 1, 10).round(2).tolist()),
        "distances": tuple(np.linspace(0.2, 2, 19).round(2).tolist()),
        "widths": (0.01, *np.linspace(0.1, 1, 10).round(2).tolist()),
    }

    def __init__(
        self,
        prominences: Sequence[float] = (0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0),
        distances: Sequence[float] = (0.2, 0.25, 0.3, 0.35, 0.4, 0.5),
        widths: Sequence[float | None] = (0.2, 0.3, 0.4, 0.5, 0.75, 1.0),
        *,
        bands: Sequence[Band] | None = None,
        cv: Any = None,
        scoring: Any = "neg_mean_absolute_error",
        sample_rate: float | None = None,
    ) -> None:
        self.prominences = prominences
        self.distances = distances
        self.widths = widths
        self.bands = bands
        self.cv = cv
        self.scoring = scoring
        self.sample_rate = sample_rate

    def fit(  # type: ignore[override]
        self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None
    ) -> Self:
        """Choose the prominence, distance and width.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, which may be windowed and gated, or plain windows at `sample_rate`.
        y : Steps, or array of shape (n_rows,)
            The true steps or totals.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        sample_weight : array-like of shape (n_rows,), optional
            The weight of each row in its fold's score. With the default `cv`, each participant
            then has the mean weight of their rows.

        Returns
        -------
        self
        """
        X, y = keep_labelled(X, y)
        grid = self._grid()
        if (rows := as_rows(X)) is None:
            windows, y = check_labelled_windows(self, X, y)
            rows = self._as_recordings(windows)
        else:
            y = observed_steps(y, rows, in_fit=True)
        if empty := [i for i, row in enumerate(rows) if not recording_of(row).observed.any()]:
            raise ValueError(f"Recordings {empty} have no data to tune on. Leave them out.")

        weights = check_weights(sample_weight, len(rows))
        folds = [test[weights[test] > 0] for _, test in self._splits(rows, y, groups)]
        folds = [test for test in folds if len(test)]
        given = None if sample_weight is None else weights
        scores = self._score_candidates(rows, y, grid, folds, given)
        shares = [weights[test].mean() if self.cv is None else 1.0 for test in folds]
        means = np.average(scores, axis=1, weights=shares)
        if np.isnan(means).all():
            raise ValueError(
                f"scoring={self.scoring!r} is undefined on some fold. Use fewer folds (cv), or "
                "'neg_mean_absolute_error'."
            )
        candidates = list(ParameterGrid(grid))
        self.cv_results_ = {
            "params": candidates,
            **{
                f"param_{name}": pd.Series(
                    [each[name] for each in candidates], dtype=_dtype(grid[name])
                ).to_numpy()
                for name in grid
            },
            "mean_test_score": means,
            "std_test_score": scores.std(axis=1),
        }
        self.best_params_ = candidates[np.nanargmax(means)]
        self.best_score_ = float(np.nanmax(means))
        self.best_estimator_ = PeakStepCounter(**self.best_params_, sample_rate=self.sample_rate)
        return self

    def _locate(self, recording: Recording) -> np.ndarray:
        return self.best_estimator_._locate(recording)

    def _grid(self) -> dict[str, list[Any]]:
        grid: dict[str, Any] = {
            "distance": self.distances,
            "prominence": self.prominences,
            "width": self.widths,
        }
        if self.bands is not None:
            grid = {"band": self.bands, **grid}
        for name, values in grid.items():
            if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
                raise ValueError(f"{name}s must be a list of values to try, not {values!r}.")
            for value in values:
                PeakStepCounter(**{name: value})._check_params()
        return {name: list(values) for name, values in grid.items()}

    def _splits(self, rows: Sequence[Row], y: Any, groups: Any) -> list[Split]:
        people = participant_labels(rows, groups)
        is_named = groups is not None or any(recording_of(r).participant is not None for r in rows)
        if self.cv is None:
            # Nothing is trained, so a fold needs no training rows, and one fold is enough.
            folds = np.unique(people, return_inverse=True)[1] if is_named else np.zeros(len(rows))
            everyone = np.arange(len(rows))
            return [(everyone, everyone[folds == fold]) for fold in np.unique(folds)]
        if isinstance(self.cv, Integral):
            return participant_folds(people if is_named else None, len(rows), int(self.cv))
        splitter = check_cv(self.cv)
        ignores_groups = hasattr(splitter, "get_metadata_routing") and not splits_by_group(splitter)
        splits = splitter.split(rows, y, None if ignores_groups else people)
        return [(train, np.arange(len(rows))[test]) for train, test in splits]

    def _score_candidates(
        self,
        rows: Sequence[Row],
        y: Any,
        grid: dict[str, list[Any]],
        folds: list[np.ndarray],
        weights: np.ndarray | None,
    ) -> np.ndarray:
        """Return a score for each candidate (row) and fold (column)."""

        def weighted(test: np.ndarray) -> dict[str, np.ndarray]:
            return {} if weights is None else {"sample_weight": weights[test]}

        if not (isinstance(self.scoring, str) and self.scoring in _COLUMN_METRICS):
            score = metrics.check_scoring(PeakStepCounter(), self.scoring)
            counters = [PeakStepCounter(**params) for params in ParameterGrid(grid)]
            return np.transpose(
                [
                    [score(c, [rows[i] for i in test], y[test], **weighted(test)) for c in counters]
                    for test in folds
                ]
            )
        metric, sign = _COLUMN_METRICS[self.scoring]
        limits = {name: values for name, values in grid.items() if name != "band"}
        bands = grid.get("band", [None])
        counts = np.array(
            [np.ravel([_count_candidates(row, band, **limits) for band in bands]) for row in rows]
        )
        truth = np.broadcast_to(np.asarray(y, dtype=np.float64)[:, np.newaxis], counts.shape)
        by_fold = [
            metric(truth[test], counts[test], multioutput="raw_values", **weighted(test))
            for test in folds
        ]
        return sign * np.column_stack([np.broadcast_to(s, counts.shape[1]) for s in by_fold])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = True
        tags.target_tags.required = True
        return tags


def _dtype(values: list[Any]) -> type | None:
    return None if all(np.isscalar(value) for value in values) else object


def _count_candidates(
    row: Row, band: Band, distance: list[float], prominence: list[float], width: list[float | None]
) -> np.ndarray:
    """Count one row's steps for every (distance, prominence, width)."""
    recording = recording_of(row)
    rate = recording.sample_rate
    least = np.array(prominence)[:, np.newaxis]
    widest = np.array([limit or math.inf for limit in width])
    counts = np.zeros((len(distance), len(prominence), len(width)))
    for first, stop in true_runs(recording.observed):
        values = peak_signal(recording.acceleration[first:stop], rate, band)
        for index, seconds in enumerate(distance):
            peaks = measure_peaks(values, rate, distance=seconds, prominence=min(prominence))
            is_prominent = peaks.prominences >= least
            if isinstance(row, Windows):
                is_prominent &= row._is_walking(first + peaks.positions)
            is_narrow = peaks.widths[:, np.newaxis] <= widest
            counts[index] += is_prominent.astype(np.float64) @ is_narrow
    return counts
