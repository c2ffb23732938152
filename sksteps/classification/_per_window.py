"""Any classifier or regressor, applied to each window."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils import ClassifierTags, RegressorTags, Tags
from sklearn.utils.metaestimators import available_if

from ..core._batch import WindowBatch
from ..core._contract import StepTimeline
from ..core._scoring import CounterMixin
from ..core._steps import Steps
from ..core._window_base import WindowClassifier, WindowCounter
from ._wrapper import WindowWrapper, call_on_batch


def _wrapped_has(method: str) -> Callable[["PerWindow"], bool]:
    return lambda self: hasattr(self.estimator, method)


class PerWindow(WindowWrapper, WindowCounter):
    """Apply a stock classifier or regressor to each window of each recording.

    Around a regressor it is a counter: it learns the steps in a window, and ``predict`` gives each
    recording's total, corrected for overlap and edges. Around a classifier, ``predict`` gives a
    label for each window.

    Parameters
    ----------
    estimator : estimator
        A classifier or regressor, or a pipeline or search that ends in one. It gets a row of
        samples per window, with three axes flattened if it takes only tables. Stages from this
        package, such as :class:`FeatureExtractor`, are told the sample rate. A search keeps
        participants apart only if its ``cv`` is a grouped splitter, such as ``GroupKFold``.
    min_steps : int, "auto" or None, default="auto"
        A classifier learns whether a window has at least this many steps; ``"auto"`` is 4 in
        10 s, pro rata, and None makes each count a class. A regressor always learns the count.
    central_fraction : float, default=1.0
        Only steps in this central part of a window go into its label. Totals are scaled up to
        match.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings are resampled to it, or else to the lowest
        rate seen in ``fit``.

    Attributes
    ----------
    estimator_ : estimator
        The fitted clone.
    classes_ : ndarray
        A classifier's labels.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import FeatureExtractor, PerWindow, Windower
    >>> from sksteps.datasets import make_recordings
    >>> X, y, _ = make_recordings(4, random_state=0, return_X_y_groups=True)
    >>> regressor = make_pipeline(FeatureExtractor(), LinearRegression())
    >>> counter = make_pipeline(Windower(length=4, overlap=0.5), PerWindow(regressor))
    >>> counter.fit(X[:3], y[:3]).predict(X[3:]).round()
    array([118.])
    """

    def __init__(
        self,
        estimator: Any,
        *,
        min_steps: int | str | None = "auto",
        central_fraction: float = 1.0,
        sample_rate: float | None = None,
    ) -> None:
        self.estimator = estimator
        self.min_steps = min_steps
        self.central_fraction = central_fraction
        self.sample_rate = sample_rate

    def predict(self, X: Any) -> Any:
        """Count the steps of each recording, or classify each window.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows.

        Returns
        -------
        ndarray, or list of ndarray
            For recordings, a regressor's totals or an array each of a classifier's labels, with
            NaN where there are no data. For plain windows, a prediction each.
        """
        return self.predict_windows(X) if is_classifier(self) else super().predict(X)

    @available_if(lambda self: not is_classifier(self))
    def predict_steps(self, X: Any) -> Steps:
        """Spread each recording's steps over time, at the rate that a regressor predicts.

        Parameters
        ----------
        X : sequence of Windows
            The output of a :class:`Windower`.

        Returns
        -------
        Steps
            Phase-free: a window says how many steps it holds, not when they fall.
        """
        return super().predict_steps(X)

    @available_if(lambda self: not is_classifier(self))
    def predict_timeline(self, X: Any) -> list[StepTimeline]:
        """Give each recording's total, its running total, and step times spread along that."""
        return super().predict_timeline(X)

    @available_if(_wrapped_has("predict_proba"))
    def predict_proba(self, X: Any) -> Any:
        """Estimate each window's class probabilities.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            Of shape (n_windows, n_classes); for recordings, an array each.
        """
        return self._apply(X, self._predict_proba_windows)

    @available_if(_wrapped_has("decision_function"))
    def decision_function(self, X: Any) -> Any:
        """Give each window the classifier's score.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows.

        Returns
        -------
        list of ndarray, or ndarray
            For recordings, an array each.
        """
        return self._apply(X, self._decide_windows)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return a classifier's accuracy over complete windows, or a counter's usual score.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            The step times of each recording, or a label for each plain window.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row of `X`.

        Returns
        -------
        float
        """
        if is_classifier(self):
            return WindowClassifier.score(self, X, y, sample_weight)
        return CounterMixin.score(self, X, y, sample_weight)

    def _check_params(self) -> None:
        super()._check_params()
        if not is_classifier(self) and self.min_steps not in ("auto", None):
            raise ValueError("A regressor learns counts, so leave min_steps unset.")

    def _label_rule(self) -> dict[str, Any]:
        rule = super()._label_rule()
        return rule if is_classifier(self) else {**rule, "min_steps": None}

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        if is_classifier(self):
            self.classes_ = self._learn_classes(y)
        self.estimator_ = self._fit_clone(batch, y)

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        return call_on_batch(self.estimator_, "predict", batch)

    def _expected_steps(self, batch: WindowBatch) -> np.ndarray:
        return self._predict_windows(batch) / self._label_rule()["central_fraction"]

    def _predict_proba_windows(self, batch: WindowBatch) -> np.ndarray:
        probabilities = np.zeros((len(batch), len(self.classes_)))
        seen = np.searchsorted(self.classes_, self.estimator_.classes_)
        probabilities[:, seen] = call_on_batch(self.estimator_, "predict_proba", batch)
        return probabilities

    def _decide_windows(self, batch: WindowBatch) -> np.ndarray:
        if len(self.estimator_.classes_) == 1:  # the stand-in for one class has no scores
            return np.where(self._predict_windows(batch) == self.classes_[-1], 1.0, -1.0)
        return call_on_batch(self.estimator_, "decision_function", batch)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        if isinstance(self.estimator, BaseEstimator) and is_classifier(self.estimator):
            tags.estimator_type, tags.classifier_tags = "classifier", ClassifierTags()
        else:
            tags.estimator_type, tags.regressor_tags = "regressor", RegressorTags()
        return tags
