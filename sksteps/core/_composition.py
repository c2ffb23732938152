"""Our own methods of prediction, for pipelines and searches that do not forward them."""

from typing import Any

import numpy as np

from ._contract import StepTimeline, timelines_of
from ._steps import Steps
from ._walker import final_estimator_and_input


def predict_steps(model: Any, X: Any) -> Steps:
    """Find step times with a counter, or with a pipeline or search that ends in one.

    A stock ``Pipeline`` forwards only scikit-learn's own methods, hence this function.

    Parameters
    ----------
    model : estimator
        A fitted counter, ``Pipeline`` or search.
    X : sequence of Recording
        What ``model.predict`` takes.

    Returns
    -------
    Steps

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import ENMOTransformer, PeakStepCounter, Recording, predict_steps
    >>> X = [Recording(0.5 * np.sin(np.arange(60) * np.pi / 6), sample_rate=24)]
    >>> predict_steps(make_pipeline(ENMOTransformer(), PeakStepCounter()).fit(X), X)[0]
    array([0.125, 0.625, 1.125, 1.625, 2.125])
    """
    return _call_final(model, "predict_steps", X)


def predict_windows(model: Any, X: Any) -> list[np.ndarray]:
    """Predict each window with an estimator, or with a pipeline or search that ends in one.

    Parameters
    ----------
    model : estimator
        A fitted estimator, ``Pipeline`` or search.
    X : sequence of Recording
        What ``model.predict`` takes.

    Returns
    -------
    list of ndarray
        For each recording, a count or label per window; NaN where a window has no data.
    """
    return _call_final(model, "predict_windows", X)


def predict_interval(model: Any, X: Any, *, confidence: float = 0.95) -> np.ndarray:
    """Bound each total with a counter, or with a pipeline or search that ends in one.

    Parameters
    ----------
    model : estimator
        A fitted counter that has ``predict_interval``, or a ``Pipeline`` or search.
    X : sequence of Recording
        What ``model.predict`` takes.
    confidence : float, default=0.95
        The share of true totals that the intervals aim to hold.

    Returns
    -------
    ndarray of shape (n_recordings, 2)
        Lower and upper bounds.
    """
    return _call_final(model, "predict_interval", X, confidence=confidence)


def predict_timeline(model: Any, X: Any) -> list[StepTimeline]:
    """Give all that a counter finds, however it is wrapped: totals, step times and doubt.

    Parameters
    ----------
    model : estimator
        A fitted counter, ``Pipeline`` or search.
    X : sequence of Recording
        What ``model.predict`` takes.

    Returns
    -------
    list of :class:`~sksteps.base.StepTimeline`
    """
    final, X = final_estimator_and_input(model, X)
    if not hasattr(final, "predict_timeline"):
        _require(final, "predict_steps")
    return timelines_of(final, X)


def _call_final(model: Any, method: str, X: Any, **options: Any) -> Any:
    final, X = final_estimator_and_input(model, X)
    _require(final, method)
    return getattr(final, method)(X, **options)


def _require(final: Any, method: str) -> None:
    if not hasattr(final, method):
        advice = " Wrap the model in ConformalStepCounter." if method == "predict_interval" else ""
        raise TypeError(f"{type(final).__name__} has no {method}.{advice}")
