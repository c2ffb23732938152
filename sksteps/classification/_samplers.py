"""imbalanced-learn's samplers take only tables, while our stages after them need three axes."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from ..core._base import StepEstimator
from ..core._walker import walk


def adapt_samplers(model: Any) -> None:
    """In an unfitted model, let each sampler that comes before one of our stages take axes."""
    for pipeline in list(walk(model, stop_at=lambda part: isinstance(part, FrozenEstimator))):
        steps = pipeline.steps if isinstance(pipeline, Pipeline) else []
        for place, (name, stage) in enumerate(steps):
            later = (part for _, each in steps[place + 1 :] for part in walk(each))
            if hasattr(stage, "fit_resample") and any(isinstance(p, StepEstimator) for p in later):
                steps[place] = name, WindowSampler(stage)


class WindowSampler(BaseEstimator):
    """Shows a sampler each window as one flat row, and restores the shape of what it returns."""

    def __init__(self, sampler: Any) -> None:
        self.sampler = sampler

    def set_params(self, **params: Any) -> Self:
        """Set the sampler's parameters, so that a search's grid keeps its names."""
        self.sampler.set_params(**params)
        return self

    def fit_resample(self, X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Resample the windows."""
        rows, y = self.sampler.fit_resample(X.reshape(len(X), -1), y)
        return rows.reshape(-1, *X.shape[1:]), y
