"""Scorers that compare windows, where stock scorers would compare recordings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import metrics

from ..core._pairs import unpair
from ..core._unlabelled import keep_labelled
from ..core._validation import as_rows
from ..core._walker import find_stage
from ..core._window_base import WindowEstimator, window_truth_and_prediction

_METRICS = {
    "accuracy": metrics.accuracy_score,
    "balanced_accuracy": metrics.balanced_accuracy_score,
    "f1": metrics.f1_score,
    "kappa": metrics.cohen_kappa_score,
    "precision": metrics.precision_score,
    "recall": metrics.recall_score,
    "roc_auc": metrics.roc_auc_score,
}


def make_window_scorer(
    metric: str | Callable[..., float],
    *,
    response_method: str | None = None,
    greater_is_better: bool = True,
    **options: Any,
) -> Callable[[Any, Any, Any], float]:
    """Make a ``scoring`` argument that scores a classifier's windows.

    The scorer takes a window classifier, or a pipeline or search that holds one, such as the
    :class:`~sksteps.WalkGate` before a counter. It labels the complete windows of all recordings
    by that classifier's own ``min_steps`` and ``central_fraction``, and scores them together.

    Parameters
    ----------
    metric : str or callable
        ``"accuracy"``, ``"balanced_accuracy"``, ``"f1"``, ``"kappa"``, ``"precision"``,
        ``"recall"`` or ``"roc_auc"``, or a function of true and predicted labels.
    response_method : {"predict", "predict_proba"}, optional
        Whether `metric` gets labels or the probability of walking. The default is labels, except
        for ``"roc_auc"``.
    greater_is_better : bool, default=True
        If False, the score is negated.
    **options
        Passed to `metric`.

    Returns
    -------
    callable
        ``scorer(estimator, X, y)``.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import FeatureExtractor, PerWindow, Windower
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.metrics import make_window_scorer
    >>> data = make_recordings(4, placement="hip", random_state=0)
    >>> walking = PerWindow(make_pipeline(FeatureExtractor(), GaussianNB()))
    >>> model = make_pipeline(Windower(length=5), walking)
    >>> f1 = make_window_scorer("f1")
    >>> cross_val_score(model, data.X, data.y, cv=[([0, 1], [2, 3])], scoring=f1) > 0.9
    array([ True])
    """
    if not callable(metric) and metric not in list(_METRICS):
        raise ValueError(f"metric must be a function or one of {list(_METRICS)}, not {metric!r}.")
    response_method = response_method or ("predict_proba" if metric == "roc_auc" else "predict")
    if response_method not in ("predict", "predict_proba"):
        raise ValueError(
            f"response_method must be 'predict' or 'predict_proba', not {response_method!r}."
        )
    function = metric if callable(metric) else _METRICS[metric]
    return _WindowScorer(function, response_method, 1 if greater_is_better else -1, options)


@dataclass(frozen=True)
class _WindowScorer:
    metric: Callable[..., float]
    response_method: str
    sign: int
    options: dict[str, Any]

    def __call__(self, estimator: Any, X: Any, y: Any) -> float:
        X, y = keep_labelled(X, y)
        if (found := find_window_classifier(estimator, X)) is None:
            raise TypeError(
                f"This {type(estimator).__name__} holds no window classifier, such as PerWindow, "
                "HMMSmoother or WalkGate. Score totals with 'neg_mean_absolute_error' instead."
            )
        classifier, X = found
        X, y, _ = unpair(X, y)
        method = "predict_windows" if self.response_method == "predict" else "predict_proba"
        if not hasattr(classifier, method):
            raise TypeError(f"{type(classifier).__name__} has no {method}. Score its labels.")
        if (rows := as_rows(X)) is None:
            true, predicted = y, getattr(classifier, method)(X)
        else:
            true, predicted = window_truth_and_prediction(classifier, rows, y, method)
            if method == "predict_windows":
                predicted = predicted.astype(np.int64)
        if predicted.ndim == 2 and predicted.shape[1] == 2:
            predicted = predicted[:, 1]
        return self.sign * float(self.metric(true, predicted, **self.options))


def find_window_classifier(model: Any, X: Any) -> tuple[Any, Any] | None:
    """Return a fitted model's last window classifier, and `X` as it arrives there."""
    return find_stage(
        model, X, lambda stage: isinstance(stage, WindowEstimator) and stage._has_class_labels()
    )
