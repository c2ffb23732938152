"""Base classes that lift a window-level estimator to recordings.

All flattening, labelling and putting back happens here. A subclass sees only a `WindowBatch`.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import ClassifierMixin, is_classifier
from sklearn.metrics import accuracy_score
from sklearn.utils.validation import check_is_fitted

from ._base import StepEstimator
from ._batch import WindowBatch, bundle_rows, flatten_windows, label_rows
from ._by_recording import ByRecording
from ._contract import StepCounterMixin, StepTimeline
from ._observed import warn_of_gaps
from ._pairs import rows_or_pairs, unpair
from ._parameters import check_number
from ._scoring import CounterMixin
from ._steps import Steps
from ._unlabelled import keep_labelled
from ._validation import (
    as_rows,
    check_labelled_windows,
    check_weights,
    check_windows,
    group_codes,
    participant_codes,
    require_windows,
)
from ._windows import Windows


class WindowEstimator(StepEstimator):
    """An estimator that learns from windows.

    Recordings are resampled to `sample_rate`, or else to a rate chosen in ``fit``. Only complete
    windows are trained on; every window with any data gets a prediction.
    """

    __metadata_request__fit: ClassVar = {"groups": True}

    @abstractmethod
    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        """Learn from flat windows and their labels."""

    @abstractmethod
    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        """Return a count or a class for each window."""

    def _label_rule(self) -> dict[str, Any]:
        """Return the arguments of `label_windows`. The default labels are counts."""
        return {"min_steps": None, "central_fraction": 1.0}

    def _has_class_labels(self) -> bool:
        return is_classifier(self)

    def _stops_early(self) -> bool:
        """Tell whether it only validates on the windows that a batch marks as held out."""
        return False

    def _common_rate(self, rates: list[float]) -> float:
        # Above the lowest rate, a model could tell recordings apart by their bandwidth.
        return min(rates)

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn from labelled windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            The step times of each recording, or a label for each plain window.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.

        Returns
        -------
        self
        """
        X, y = keep_labelled(X, y)
        self._fit_windows(*self._training_batch(X, y, groups))
        return self

    def _training_batch(self, X: Any, y: Any, groups: Any) -> tuple[WindowBatch, np.ndarray]:
        self._check_params()
        if hasattr(self, "transform"):  # a stage that pairs pass through learns from each wrist
            X, y, groups = unpair(X, y, groups)
        rate = self.sample_rate
        rate = None if rate is None else check_number(rate, "sample_rate", "Hz")
        if isinstance(X, WindowBatch):
            batch, labels = X, np.asarray(y)
        elif (rows := as_rows(X)) is not None:
            batch, labels = self._flatten_labelled(require_windows(self, rows), y, groups, rate)
        else:
            values, labels = check_labelled_windows(self, X, y, classes=self._has_class_labels())
            batch = WindowBatch(values, rate)
            if groups is not None:
                batch = replace(batch, metadata={"groups": group_codes(groups, len(batch))})
        self.sample_rate_ = batch.sample_rate
        self.window_shape_ = batch.shape[1:]
        return batch, labels

    def _flatten_labelled(
        self, rows: list[Windows], y: Any, groups: Any, rate: float | None
    ) -> tuple[WindowBatch, np.ndarray]:
        labels = label_rows(rows, y, **self._label_rule())
        complete = [row.complete for row in rows]
        if not any(mask.any() for mask in complete):
            raise ValueError(
                f"No recording holds a whole {rows[0].length:g} s window without a gap, so there "
                "is nothing to learn from. Shorten the windows."
            )
        rate = rate or self._common_rate([row.recording.sample_rate for row in rows])
        size = max(1, round(rows[0].length * rate))
        batch = flatten_windows(rows, complete, rate, size, participant_codes(rows, groups))
        return batch, np.concatenate(labels)[np.concatenate(complete)]

    def _apply(self, X: Any, function: Callable[[WindowBatch], np.ndarray]) -> Any:
        """Apply a function of flat windows: an array for plain `X`, else a list by recording."""
        check_is_fitted(self)
        if isinstance(X, WindowBatch):
            return function(X)
        if (rows := as_rows(X)) is None:
            values = check_windows(self, X, reset=False)
            self._check_window_shape(values.shape[1:])
            return function(WindowBatch(values, self.sample_rate_))
        bundles = bundle_rows(require_windows(self, rows))
        return ByRecording(each for rows in bundles for each in self._apply_to_rows(rows, function))

    def _apply_to_rows(
        self, rows: list[Windows], function: Callable[[WindowBatch], np.ndarray]
    ) -> list[np.ndarray]:
        if (rate := self.sample_rate_) is None:
            raise ValueError(
                f"{type(self).__name__} was fitted on plain windows of unknown rate, so it cannot "
                "take recordings. Set sample_rate and fit again."
            )
        size = max(1, round(rows[0].length * rate))
        self._check_window_shape((size, rows[0].recording.n_channels))
        masks = [row._observed_counts() > 0 for row in rows]
        has_data = np.concatenate(masks)
        if has_data.any():
            values = function(flatten_windows(rows, masks, rate, size, np.arange(len(rows))))
        else:  # a placeholder window reveals the shape of a result
            values = function(WindowBatch(np.zeros((1, *self.window_shape_)), rate))[:0]
        results = np.full((len(has_data), *values.shape[1:]), np.nan)
        results[has_data] = values
        return np.split(results, np.cumsum([len(row) for row in rows])[:-1])

    def _check_window_shape(self, shape: tuple[int, ...]) -> None:
        if tuple(shape) != tuple(self.window_shape_):
            raise ValueError(
                f"{type(self).__name__} was fitted on windows of (n_times, n_channels) = "
                f"{tuple(self.window_shape_)}, but these are {tuple(shape)}. Use the same window "
                "length and preprocessing as in fit."
            )

    def predict_windows(self, X: Any) -> Any:
        """Predict each window's label.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            For recordings, an array each, with NaN where a window has no data.
        """
        return self._apply(X, self._predict_windows)


class WeightedWindowEstimator(WindowEstimator):
    """One that heeds the entry ``"weight"`` in a batch's metadata."""

    # Routed weights that are meant for a scorer pass by, unless set_fit_request asks for them.
    __metadata_request__fit: ClassVar = {"groups": True, "sample_weight": False}

    def fit(self, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Self:
        """Learn from labelled windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            The step times of each recording, or a label for each plain window.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row, which all its windows take. Rows of weight zero are left out.

        Returns
        -------
        self
        """
        X, y = keep_labelled(X, y)
        self._fit_windows(*weigh_windows(X, *self._training_batch(X, y, groups), sample_weight))
        return self


def weigh_windows(
    X: Any, batch: WindowBatch, labels: np.ndarray, sample_weight: Any
) -> tuple[WindowBatch, np.ndarray]:
    """Give each window that was taken from `X` its row's weight, and drop those of weight zero."""
    if sample_weight is None:
        return batch, labels
    if isinstance(X, WindowBatch) or (rows := rows_or_pairs(X)) is None:
        weights = check_weights(sample_weight, len(batch))
    else:
        sizes = [sum(each.complete.sum() for each in unpair([row])[0]) for row in rows]
        weights = np.repeat(check_weights(sample_weight, len(rows)), sizes)
    kept = check_weights(weights, len(batch)) > 0
    return replace(batch, metadata=batch.metadata | {"weight": weights})[kept], labels[kept]


class WindowCounter(StepCounterMixin, WindowEstimator):
    """A window-level estimator whose results add up to a total for each recording."""

    def _expected_steps(self, batch: WindowBatch) -> np.ndarray:
        """Return the steps expected in the whole of each window."""
        return self._predict_windows(batch)

    def predict(self, X: Any) -> np.ndarray:
        """Count the steps of each recording, or predict the label of each plain window.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.

        Returns
        -------
        ndarray of shape (n_rows,)
            Totals are corrected for overlap and edges, and NaN for a recording with no data.
        """
        if (rows := as_rows(X)) is None:
            return self.predict_windows(X)
        return np.array([cumulative[-1] for _, cumulative in self._running_totals(rows)])

    def predict_steps(self, X: Any) -> Steps:
        """Spread each recording's steps over time, at the predicted rate.

        Parameters
        ----------
        X : sequence of Windows
            The output of a :class:`~sksteps.Windower`.

        Returns
        -------
        Steps
            Phase-free: a window says how many steps it holds, not when they fall.
        """
        times = (np.nan if each.times is None else each.times for each in self.predict_timeline(X))
        return Steps(times, phase_free=True)

    def predict_timeline(self, X: Any) -> list[StepTimeline]:
        """Give each recording's total, its running total, and step times spread along that.

        Parameters
        ----------
        X : sequence of Windows
            The output of a :class:`~sksteps.Windower`.

        Returns
        -------
        list of :class:`~sksteps.base.StepTimeline`
        """
        rows = require_windows(self, as_rows(X) or [X])
        return [
            _spread_steps(row.recording.time_at(positions), cumulative)
            for row, (positions, cumulative) in zip(rows, self._running_totals(rows), strict=True)
        ]

    def _flatten_labelled(
        self, rows: list[Windows], y: Any, groups: Any, rate: float | None
    ) -> tuple[WindowBatch, np.ndarray]:
        flat = super()._flatten_labelled(rows, y, groups, rate)
        if hasattr(self, "predict_steps"):  # it gives totals, which a scorer will compare with y
            warn_of_gaps(y, rows)
        return flat

    def _running_totals(self, rows: list[Windows]) -> list[tuple[np.ndarray, np.ndarray]]:
        counts = self._apply(rows, self._expected_steps)
        return [self._integrate(row, values) for row, values in zip(rows, counts, strict=True)]

    def _integrate(self, row: Windows, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return row._integrate(counts)


def _spread_steps(seconds: np.ndarray, cumulative: np.ndarray) -> StepTimeline:
    if np.isnan(total := float(cumulative[-1])):
        return StepTimeline()
    times = np.interp(np.arange(0.5, total), cumulative, seconds)
    return StepTimeline(total, times, running_total=(seconds, cumulative))


class WindowRegressor(CounterMixin, WindowCounter):
    """The base of a counter that learns the number of steps in a window.

    A subclass writes ``_fit_windows(batch, y)`` and ``_predict_windows(batch)``, for a
    :class:`WindowBatch` and a count for each of its windows. Labelling, resampling to one rate,
    and totals that are corrected for overlap and gaps are then taken care of.
    """


class WindowClassifier(ClassifierMixin, WindowEstimator):
    """The base of a classifier of windows, such as walking or not.

    A subclass writes ``_fit_windows(batch, y)``, which sets ``classes_``, and
    ``_predict_proba_windows(batch)``, for a :class:`WindowBatch`. It may make `min_steps` and
    `central_fraction` parameters, which label the windows as in :class:`~sksteps.PerWindow`.
    """

    min_steps: int | str = "auto"
    central_fraction: float = 1.0
    classes_: np.ndarray

    @abstractmethod
    def _predict_proba_windows(self, batch: WindowBatch) -> np.ndarray:
        """Return an (n_windows, n_classes) array in the order of ``classes_``."""

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        return self.classes_[self._predict_proba_windows(batch).argmax(axis=1)]

    def _label_rule(self) -> dict[str, Any]:
        return {"min_steps": self.min_steps, "central_fraction": self.central_fraction}

    def predict(self, X: Any) -> Any:
        """Classify each window, as :meth:`predict_windows` does."""
        return self.predict_windows(X)

    def predict_proba(self, X: Any) -> Any:
        """Estimate each window's class probabilities.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            Of shape (n_windows, n_classes); for recordings, an array each, with NaN where a
            window has no data.
        """
        return self._apply(X, self._predict_proba_windows)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy over complete windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`~sksteps.Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            The step times of each recording, or a label for each plain window.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row of `X`.

        Returns
        -------
        float
        """
        X, y = keep_labelled(X, y)
        if (rows := as_rows(X)) is None:
            return accuracy_score(y, self.predict_windows(X), sample_weight=sample_weight)
        if sample_weight is not None:
            sample_weight = np.repeat(sample_weight, [row.complete.sum() for row in rows])
        return accuracy_score(
            *window_truth_and_prediction(self, rows, y), sample_weight=sample_weight
        )


def window_truth_and_prediction(
    estimator: WindowEstimator, rows: list[Windows], y: Any, method: str = "predict_windows"
) -> tuple[np.ndarray, np.ndarray]:
    """Return flat labels and results of the complete windows, by the estimator's own rule."""
    results = np.concatenate(getattr(estimator, method)(rows))
    labels = np.concatenate(label_rows(rows, y, **estimator._label_rule()))
    complete = np.concatenate([row.complete for row in rows])
    return labels[complete], results[complete]
