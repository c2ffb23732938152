"""Fitting a user's model so that participants and weights reach the parts that use them."""

from typing import Any

from sklearn import config_context, get_config
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from ._walker import is_search, parts_of, walk


def fit_model(model: Any, X: Any, y: Any, groups: Any = None, sample_weight: Any = None) -> Any:
    """Fit `model` in place, and return it."""
    # Stock estimators such as CalibratedClassifierCV take groups only by metadata routing.
    is_routed = get_config()["enable_metadata_routing"] or (
        groups is not None and _hides_grouped_splitter(model)
    )
    with config_context(enable_metadata_routing=is_routed):
        params: dict[str, Any] = {}
        if groups is not None:
            _refuse_sampler_before_splitter(model)
            _refuse_parts_without_groups(model)
            params |= dict.fromkeys(_names_for(model, "groups"), groups)
        if sample_weight is not None and not isinstance(model, FrozenEstimator):
            if not (names := _names_for(model, "sample_weight")):
                raise TypeError(
                    f"No part of this {type(model).__name__} takes sample_weight, or has asked "
                    "for it with set_fit_request. Fit it without weights."
                )
            params |= dict.fromkeys(names, sample_weight)
        model.fit(X, y, **params)
    return model


def splits_by_group(splitter: Any) -> bool:
    """Tell a splitter that asks for groups, such as ``GroupKFold``."""
    return hasattr(splitter, "split") and bool(
        get_routing_for_object(splitter).consumes("split", ["groups"])
    )


def _names_for(model: Any, name: str) -> list[str]:
    """List the arguments of ``model.fit`` that bring `name` to the parts that use it."""
    if isinstance(model, FrozenEstimator):
        return []
    if get_config()["enable_metadata_routing"]:
        is_own = name == "sample_weight" and has_fit_parameter(model, name)
        return [name] if is_own or get_routing_for_object(model).consumes("fit", [name]) else []
    if isinstance(model, Pipeline):
        if any(hasattr(stage, "fit_resample") for stage in parts_of(model)):
            return []  # after a sampler, the rows no longer match
        return [
            f"{step}__{key}"
            for step, stage in model.steps
            if hasattr(stage, "fit")
            for key in _names_for(stage, name)
        ]
    if is_search(model):
        return [name] if name == "groups" else _names_for(model.estimator, name)
    return [name] if has_fit_parameter(model, name) else []


def _hides_grouped_splitter(model: Any) -> bool:
    """Tell whether a grouped splitter is out of reach of the plain arguments of ``fit``."""
    if isinstance(model, Pipeline):
        return any(map(_hides_grouped_splitter, parts_of(model)))
    return bool(_grouped_parts(model.estimator if is_search(model) else model))


def _grouped_parts(model: Any) -> list[Any]:
    def needs_no_help(part: Any) -> bool:
        return isinstance(part, FrozenEstimator) or has_fit_parameter(part, "groups")

    return [
        part
        for part in walk(model, stop_at=needs_no_help)
        if not needs_no_help(part) and splits_by_group(getattr(part, "cv", None))
    ]


def _refuse_sampler_before_splitter(model: Any) -> None:
    for pipeline in walk(model, stop_at=lambda part: isinstance(part, FrozenEstimator)):
        is_resampled = False
        for stage in parts_of(pipeline) if isinstance(pipeline, Pipeline) else ():
            if is_resampled and (grouped := _grouped_parts(stage)):
                name = type(grouped[0]).__name__
                raise ValueError(
                    f"After a sampler, {name} cannot tell whose each row is. Move the sampler "
                    f"into it, as in {name}(make_pipeline(sampler, classifier), ...)."
                )
            is_resampled |= hasattr(stage, "fit_resample")


def _refuse_parts_without_groups(model: Any) -> None:
    for part in _grouped_parts(model):
        if not _names_for(part, "groups"):
            raise ValueError(
                f"scikit-learn's {type(part).__name__} does not pass groups to its splitter. Give "
                "it cv=KFold(...), whose unshuffled folds keep most people's windows together."
            )
