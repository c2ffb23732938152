"""Intervals for any counter, from its errors on people it has not seen."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import check_cv
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from ..core._base import StepEstimator
from ..core._composition import predict_steps, predict_timeline, predict_windows
from ..core._contract import StepTimeline, pairs_taken_by
from ..core._error_scales import bound_totals, clock_scale, doubt_scale
from ..core._fitting import fit_model
from ..core._observed import observed_steps
from ..core._pairs import rows_or_pairs, sensors_of
from ..core._scoring import CounterMixin
from ..core._splitting import participant_folds
from ..core._steps import Steps
from ..core._unlabelled import keep_labelled
from ..core._validation import (
    check_labelled_windows,
    check_weights,
    check_windows,
    group_codes,
    participant_codes,
)
from ..core._walker import CounterWrapper, stages


def _counter_has(method: str) -> Callable[[Any], bool]:
    return lambda wrapper: hasattr(stages(wrapper)[-1], method)


class ConformalStepCounter(CounterWrapper, MetaEstimatorMixin, CounterMixin, BaseEstimator):
    """Give any counter intervals, calibrated on held-out participants.

    Each training recording is counted by a copy of `estimator` that never saw its participant.
    Its error is divided by a scale, ``count + 0.25 * seconds + 20``, and an interval reaches as
    many scales to each side as held the stated share of those errors. Errors within one person
    are correlated, so the interval grows in proportion to the count, not to its square root.

    A :class:`~sksteps.StepNetRegressor` also tells which of its steps are in doubt. Its scale
    follows that doubt instead of the clock, so a plain walk and a still night get narrow intervals.

    Parameters
    ----------
    estimator : estimator
        A counter, or a pipeline or search that ends in one. To calibrate one that is already
        fitted, on other people than it was fitted on, wrap it in
        :class:`~sklearn.frozen.FrozenEstimator`.
    cv : int or cross-validation splitter, default=5
        The most folds of participants, or a splitter that takes ``groups``.
    n_jobs : int, optional
        Folds fitted in parallel.

    Attributes
    ----------
    estimator_ : estimator
        The counter, fitted on everyone.
    scores_ : ndarray of shape (n_recordings,)
        The scaled held-out errors, in rising order.
    weights_ : ndarray of shape (n_recordings,)
        Their weights. Every participant has the same in all.
    doubt_scores_, doubt_weights_ : ndarray of shape (n_recordings,)
        The same on the scale of doubt, if the counter has one.
    n_participants_ : int
        The people whose errors these are.

    Notes
    -----
    Coverage holds on average, for people, devices and activities like those in ``fit``. For much
    longer recordings the interval is an extrapolation.

    The guarantee counts people, since one person's recordings err alike. A confidence of 0.95
    needs 19 participants, and 0.9 needs 9, however many recordings each has. With fewer, the
    intervals come with a :class:`~sksteps.exceptions.FewParticipantsWarning`.

    Examples
    --------
    >>> from sksteps import ConformalStepCounter, PeakStepCounter
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(12, duration=60, random_state=0)
    >>> model = ConformalStepCounter(PeakStepCounter()).fit(data.X[:10], data.y[:10])
    >>> model.predict_interval(data.X[10:], confidence=0.8).round()
    array([[38., 76.],
           [48., 92.]])
    """

    __metadata_request__fit: ClassVar = {"groups": True, "sample_weight": False}

    def __init__(self, estimator: Any, *, cv: Any = 5, n_jobs: int | None = None) -> None:
        self.estimator = estimator
        self.cv = cv
        self.n_jobs = n_jobs

    @property
    def takes_pairs(self) -> str:  # type: ignore[override]
        """Whether the counter inside ``"never"``, ``"may"`` or ``"must"`` take pairs of wrists."""
        return pairs_taken_by(stages(self)[-1])

    @property
    def tells_doubt(self) -> bool:  # type: ignore[override]
        """Whether the counter inside tells its doubt."""
        return _tells_doubt(self)

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Measure the counter's held-out errors, and then fit it on everyone.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            What `estimator` takes.
        y : Steps, or array of shape (n_rows,)
            What `estimator` takes. Totals are enough for the calibration.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        sample_weight : array-like of shape (n_rows,), optional
            Passed to `estimator`. In the calibration every participant weighs the same, and rows
            of weight zero are left out.

        Returns
        -------
        self
        """
        X, y = keep_labelled(X, y)
        if (rows := rows_or_pairs(X)) is not None:
            X, y = rows, observed_steps(y, rows, in_fit=True)
            groups = participant_codes([sensors_of(row)[0][1] for row in rows], groups)
        else:
            X, y = check_labelled_windows(self, X, y)
            X = X[..., 0] if X.shape[2] == 1 else X
            groups = None if groups is None else group_codes(groups, len(X))
        weights = None if sample_weight is None else check_weights(sample_weight, len(X))
        everyone = np.arange(len(X))
        used = everyone if weights is None else np.flatnonzero(weights)
        folds = self._folds(X, y, groups, used)
        *held_out, self.estimator_ = Parallel(n_jobs=self.n_jobs)(
            delayed(_fit_and_count)(self.estimator, (X, y, groups, weights), train, test)
            for train, test in [*folds, (used, None)]
        )
        tested = np.concatenate([test for _, test in folds])
        totals, *doubts = np.concatenate(held_out, axis=1)
        self._calibrate(
            totals,
            np.asarray(y, dtype=np.float64)[tested],
            _observed_seconds(X)[tested],
            tested if groups is None else groups[tested],
            *doubts,
        )
        return self

    def _folds(self, X: Any, y: Any, groups: np.ndarray | None, used: np.ndarray) -> list[Any]:
        if isinstance(self.estimator, FrozenEstimator):
            return [(used, used)]
        splitter = check_cv(self.cv)
        if isinstance(self.cv, int | np.integer):
            folds = participant_folds(_take(groups, used), len(used), int(self.cv))
            return [(used[train], used[test]) for train, test in folds]
        folds = [tuple(p[np.isin(p, used)] for p in fold) for fold in splitter.split(X, y, groups)]
        folds = [(train, test) for train, test in folds if len(test)]
        if groups is not None and any(np.isin(groups[a], groups[b]).any() for a, b in folds):
            raise ValueError(
                "cv puts a participant on both sides of a split, so the intervals would be too "
                "narrow. Use an integer, or a splitter such as GroupKFold."
            )
        return folds

    def _calibrate(
        self,
        totals: np.ndarray,
        truth: np.ndarray,
        durations: np.ndarray,
        groups: np.ndarray,
        doubts: np.ndarray | None = None,
    ) -> None:
        counted = ~np.isnan(totals)
        if not counted.any():
            raise ValueError("No recording has any data, so there are no errors to calibrate on.")
        _, person, sizes = np.unique(groups[counted], return_inverse=True, return_counts=True)
        weights, errors = 1 / sizes[person] / len(sizes), np.abs(totals - truth)

        def in_order(scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            order = np.argsort(scores := (errors / scale)[counted])
            return scores[order], weights[order]

        self.n_participants_ = len(sizes)
        self.scores_, self.weights_ = in_order(clock_scale(totals, durations))
        if doubts is not None:
            self.doubt_scores_, self.doubt_weights_ = in_order(doubt_scale(totals, doubts))
        elif hasattr(self, "doubt_scores_"):
            del self.doubt_scores_, self.doubt_weights_

    def predict(self, X: Any) -> np.ndarray:
        """Count the steps of each row, as ``estimator_`` does."""
        X = self._check_input(X)
        return self.estimator_.predict(X)

    @available_if(_counter_has("predict_steps"))
    def predict_steps(self, X: Any) -> Steps:
        """Find the time of each step, as ``estimator_`` does."""
        X = self._check_input(X)
        return predict_steps(self.estimator_, X)

    @available_if(_counter_has("predict_steps"))
    def predict_timeline(self, X: Any) -> list[StepTimeline]:
        """Give each row's total, step times and doubt, as ``estimator_`` does."""
        X = self._check_input(X)
        return predict_timeline(self.estimator_, X)

    @available_if(_counter_has("predict_windows"))
    def predict_windows(self, X: Any) -> list[np.ndarray]:
        """Count the steps in each window, as ``estimator_`` does."""
        X = self._check_input(X)
        return predict_windows(self.estimator_, X)

    def _check_input(self, X: Any) -> Any:
        """Honour a sample_rate that was set on `estimator` after ``fit``, as on a shipped model."""
        check_is_fitted(self)
        given, fitted = stages(self.estimator)[0], stages(self.estimator_)[0]
        is_ours = isinstance(given, StepEstimator) and isinstance(fitted, StepEstimator)
        is_new = is_ours and given.sample_rate and not fitted.sample_rate
        if is_new and rows_or_pairs(X) is None:
            return given._as_recordings(check_windows(fitted, X, reset=False))
        return X

    def predict_interval(self, X: Any, *, confidence: float = 0.95) -> np.ndarray:
        """Bound the total of each row.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            What `estimator` takes.
        confidence : float, default=0.95
            The share of true totals that the intervals aim to hold.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            Lower and upper bounds of the steps in the samples that are present; NaN for a
            recording with none.
        """
        rows = self._check_input(X)
        totals, *doubts = _count(self.estimator_, rows)
        return self.interval_for_totals(
            totals,
            _observed_seconds(X),
            confidence=confidence,
            doubts=doubts[0] if doubts else None,
        )

    def interval_for_totals(
        self,
        totals: ArrayLike,
        durations: ArrayLike,
        *,
        confidence: float = 0.95,
        doubts: ArrayLike | None = None,
    ) -> np.ndarray:
        """Bound totals that were already counted, such as those of days.

        Parameters
        ----------
        totals : array-like of shape (n,)
            Steps counted by this model.
        durations : array-like of shape (n,)
            The seconds of data behind each total.
        confidence : float, default=0.95
            The share of true totals that the intervals aim to hold.
        doubts : array-like of shape (n,), optional
            The steps in doubt behind each total, as in the ``doubt`` column of a result's tables.
            They add up, as steps do. Without them the intervals follow the clock, and are wider.

        Returns
        -------
        ndarray of shape (n, 2)
            Lower and upper bounds.
        """
        check_is_fitted(self)
        return bound_totals(vars(self), totals, durations, confidence, doubts)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.target_tags.positive_only = get_tags(self.estimator).target_tags.positive_only
        tags.regressor_tags.poor_score = True  # scikit-learn's test data hold no steps
        return tags


def _tells_doubt(model: Any) -> bool:
    return getattr(stages(model)[-1], "tells_doubt", False)


def _count(model: Any, X: Any) -> np.ndarray:
    """Return a row of totals and, if the counter tells them, a row of doubts."""
    if not _tells_doubt(model):
        return np.asarray(model.predict(X), dtype=np.float64)[np.newaxis]
    return np.transpose([(each.total, each.total_doubt) for each in predict_timeline(model, X)])


def _fit_and_count(
    estimator: Any, data: tuple[Any, ...], train: np.ndarray, test: np.ndarray | None
) -> Any:
    """Return the counts of the test rows or, without any, the fitted counter."""
    model = fit_model(clone(estimator), *(_take(column, train) for column in data))
    return model if test is None else _count(model, _take(data[0], test))


def _take(column: Any, rows: np.ndarray) -> Any:
    if isinstance(column, list):
        return [column[row] for row in rows]
    return None if column is None else column[rows]


def _observed_seconds(X: Any) -> np.ndarray:
    """Return the seconds of data in each row. Plain windows are all alike, and get 0."""
    if (rows := rows_or_pairs(X)) is None:
        return np.zeros(len(X))
    return np.array([max(r.observed.sum() / r.sample_rate for _, r in sensors_of(x)) for x in rows])
