"""The one way through a model: its pipelines, searches, frozen parts and our own wrappers."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted


class CounterWrapper:
    """Marks a counter that hands ``X`` as it is to ``estimator_``, a clone of ``estimator``."""


def is_search(model: Any) -> bool:
    """Tell a search of parameters, stock or not, since their base class is not public."""
    # Not hasattr: a FrozenEstimator forwards the attributes of what it holds.
    names = {"estimator", "refit", "cv", "scoring", "error_score"}
    return names <= set(getattr(model, "__dict__", ()))


def parts_of(model: Any) -> list[Any]:
    """List the estimators directly inside `model`: its fitted clone, or else its parameters."""
    for name in ("best_estimator_", "estimator_"):
        if name in getattr(model, "__dict__", ()):
            return [vars(model)[name]]
    if isinstance(model, Pipeline):
        return [part for _, part in model.steps if not isinstance(part, str | None)]
    if not isinstance(model, BaseEstimator):
        return []
    if isinstance(model, FrozenEstimator) or is_search(model):
        return [model.estimator]
    parts = []
    for value in model.get_params(deep=False).values():
        named = value if isinstance(value, list | tuple) else []  # as (name, estimator, ...)
        parts += [value, *(item[1] for item in named if isinstance(item, tuple) and len(item) > 1)]
    return [part for part in parts if hasattr(part, "fit")]


def walk(model: Any, *, stop_at: Callable[[Any], bool] | None = None) -> Iterator[Any]:
    """Yield a model and every estimator nested in it, but none inside those to `stop_at`."""
    yield model
    if not (stop_at and stop_at(model)):
        for part in parts_of(model):
            yield from walk(part, stop_at=stop_at)


def stages(model: Any, *, fitted: bool = False, keep_wrappers: bool = False) -> list[Any]:
    """List the estimators that ``X`` passes through in turn, however they are nested.

    With `fitted`, a search or wrapper that has no fitted clone is an error. With `keep_wrappers`,
    one of our wrappers is listed in place of what it holds, since it may add intervals.
    """
    is_wrapper = isinstance(model, CounterWrapper) and not keep_wrappers
    if not (is_wrapper or is_search(model) or isinstance(model, FrozenEstimator | Pipeline)):
        return [model]
    if fitted and (is_wrapper or is_search(model)):
        check_is_fitted(model, "estimator_" if is_wrapper else "best_estimator_")
    nested = [stages(part, fitted=fitted, keep_wrappers=keep_wrappers) for part in parts_of(model)]
    return [stage for each in nested for stage in each] or [model]


def final_estimator(model: Any) -> Any:
    """Return the estimator whose methods answer for a model, which may be one of our wrappers."""
    return stages(model, keep_wrappers=True)[-1]


def final_estimator_and_input(model: Any, X: Any) -> tuple[Any, Any]:
    """Return the `final_estimator` of a fitted model, and `X` as it arrives there."""
    *before, final = stages(model, fitted=True, keep_wrappers=True)
    return final, transform_through(before, X)


def find_stage(model: Any, X: Any, is_wanted: Callable[[Any], bool]) -> tuple[Any, Any] | None:
    """Return the last wanted stage of a fitted model, and `X` as it arrives there."""
    route = stages(model, fitted=True)
    for place in reversed(range(len(route))):
        if is_wanted(route[place]):
            return route[place], transform_through(route[:place], X)
    return None


def transform_through(route: Sequence[Any], X: Any) -> Any:
    """Pass `X` through fitted stages, as a pipeline does when it predicts."""
    for stage in route:
        if hasattr(stage, "transform"):  # a sampler acts only in fit
            X = stage.transform(X)
    return X
