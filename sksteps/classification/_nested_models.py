"""Handing windows, and their sample rate, to a wrapped model."""

import math
from typing import Any

from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from ..core._base import StepEstimator
from ..core._batch import WindowBatch
from ..core._walker import is_search, parts_of, stages, walk
from ..core._window_base import WindowEstimator
from ..preprocessing._resampler import Resampler


def model_input(model: Any, batch: WindowBatch) -> Any:
    """Return the windows in the richest form that `model` takes."""
    first = stages(model)[0]
    if isinstance(first, WindowEstimator):
        return batch
    if batch.shape[2] == 1:
        return batch.values[..., 0]
    tags = get_tags(first)
    # Our estimators would misread flattened axes as one long channel, wherever they are nested.
    has_ours = any(isinstance(part, StepEstimator) for part in walk(model))
    if has_ours or tags.input_tags.three_d_array or tags.no_validation:
        return batch.values
    return batch.values.reshape(len(batch), -1)


def declared_rate(model: Any) -> float | None:
    """Return the rate at which the user said that `model` takes its input, if they did."""
    for part in walk(model):
        if isinstance(part, StepEstimator) and part.sample_rate is not None:
            return part.sample_rate
        if isinstance(part, Resampler):
            break
    return None


def set_rates(model: Any, rate: float | None) -> float | None:
    """Tell each part of `model` the rate of its input, and return the rate of the output."""
    if isinstance(model, StepEstimator):
        _set_rate(model, rate)
        return model.target_rate if isinstance(model, Resampler) else model.sample_rate
    if isinstance(model, Pipeline):
        for stage in parts_of(model):
            rate = set_rates(stage, rate)
        return rate
    if is_search(model):
        _refuse_search_of_rates(model)
    for part in parts_of(model):
        set_rates(part, rate)
    return rate


def _set_rate(part: StepEstimator, rate: float | None) -> None:
    if part.sample_rate is None:
        part.set_params(sample_rate=rate)
    elif rate is not None and not math.isclose(part.sample_rate, rate):
        raise ValueError(
            f"{type(part).__name__} has sample_rate={part.sample_rate:g}, but its windows arrive "
            f"at {rate:g} Hz. Leave its sample_rate unset: the wrapper passes the rate on."
        )


def _refuse_search_of_rates(search: Any) -> None:
    space = getattr(search, "param_grid", None) or getattr(search, "param_distributions", {})
    grids = space if isinstance(space, list | tuple) else [space]
    if any(name.endswith(("target_rate", "sample_rate")) for grid in grids for name in grid):
        raise ValueError(
            "A search inside a wrapper cannot vary a rate, because the later stages would not be "
            "told. Put the search around the whole pipeline."
        )
