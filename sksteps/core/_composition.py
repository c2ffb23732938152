"""Reaching into stock pipelines and searches."""

from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from ._steps import Steps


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


def _call_final(model: Any, method: str, X: Any, **options: Any) -> Any:
    final, X = final_estimator_and_input(model, X)
    if not hasattr(final, method):
        advice = " Wrap the model in ConformalStepCounter." if method == "predict_interval" else ""
        raise TypeError(f"{type(final).__name__} has no {method}.{advice}")
    return getattr(final, method)(X, **options)


def is_search(model: Any) -> bool:
    """Tell a search of parameters, stock or not, since their base class is not public."""
    # Not hasattr: a FrozenEstimator forwards the attributes of what it holds.
    return {"estimator", "refit", "cv", "scoring"} <= set(getattr(model, "__dict__", ()))


def final_estimator(model: Any) -> Any:
    """Return the estimator at the end of any nesting of pipelines and searches."""
    if isinstance(model, FrozenEstimator):
        return final_estimator(model.estimator)
    if is_search(model):
        return final_estimator(getattr(model, "best_estimator_", model.estimator))
    return final_estimator(model[-1]) if isinstance(model, Pipeline) else model


def final_estimator_and_input(model: Any, X: Any) -> tuple[Any, Any]:
    """Return the last estimator of a fitted model, and `X` as it arrives there."""
    if isinstance(model, FrozenEstimator):
        return final_estimator_and_input(model.estimator, X)
    if is_search(model):
        check_is_fitted(model, "best_estimator_")
        return final_estimator_and_input(model.best_estimator_, X)
    if not isinstance(model, Pipeline):
        return model, X
    X = transform_through([stage for _, stage in model.steps[:-1]], X)
    return final_estimator_and_input(model[-1], X)


def transform_through(stages: list[Any], X: Any) -> Any:
    """Pass `X` through fitted stages, as a pipeline does when it predicts."""
    for stage in stages:
        if hasattr(stage, "transform"):  # not "passthrough", nor a sampler
            X = stage.transform(X)
    return X


def group_params(model: Any, groups: np.ndarray | None) -> dict[str, Any]:
    """Return the arguments of ``model.fit`` that bring `groups` to the parts that use them."""
    if groups is None or isinstance(model, FrozenEstimator):
        return {}
    if get_config()["enable_metadata_routing"]:
        wanted = get_routing_for_object(model).consumes("fit", ["groups"])
        return {"groups": groups} if wanted else {}
    if isinstance(model, Pipeline):
        if any(hasattr(stage, "fit_resample") for _, stage in model.steps):
            return {}  # after a sampler, the rows no longer match the groups
        return {
            f"{name}__{key}": value
            for name, stage in model.steps
            if hasattr(stage, "fit")
            for key, value in group_params(stage, groups).items()
        }
    takes_groups = is_search(model) or has_fit_parameter(model, "groups")
    return {"groups": groups} if takes_groups else {}
