"""Counting a file with any scikit-learn model: named, saved or in memory."""

import hashlib
import json
import pickle
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ... import counting, persistence, preprocessing
from ...core import Recording
from ...core._walker import final_estimator, stages, transform_through
from ...persistence._model_file import read_members
from ...pretrained._shipped import load_pretrained, version_of
from .engines import Engine
from .model_names import BASELINES, FUSIONS, SHIPPED_VERSIONS
from .saved_models import SavedModel


def make_engine(source: Any) -> Engine:
    """Load a fitted counter, or a pipeline or search that ends in one."""
    model = _check(load_estimator(source))
    *before, counter = stages(model, fitted=True, keep_wrappers=True)
    windows, rate = [], None
    for stage in stages(model):
        if isinstance(stage, preprocessing.Resampler):
            rate = stage.target_rate
        elif isinstance(stage, preprocessing.Windower):
            windows.append((stage.length, stage.overlap, rate))
    return Engine(counter, version_of(model), partial(transform_through, before), windows)


def identify(model: Any) -> tuple[str, str]:
    """Return the name and the fingerprint of a saved model or an estimator."""
    if isinstance(model, SavedModel):
        return model.path.name, _saved_digest(model.path)
    return type(final_estimator(_check(model))).__name__, _fingerprint(model)


def load_estimator(source: Any) -> Any:
    """Return the model that a name, a file or a pickle stands for, or else the model itself."""
    if not isinstance(source, str | SavedModel | bytes):
        return source
    if isinstance(source, bytes):
        return pickle.loads(source)  # made by `for_workers` in this run, never read from a file
    if isinstance(source, SavedModel):
        return source.load()
    if source in BASELINES:
        name, *arguments = BASELINES[source]
        return getattr(counting, name)(*arguments)
    return _make_fusion(source) if source in FUSIONS else load_pretrained(SHIPPED_VERSIONS[source])


def _make_fusion(method: str) -> Any:
    """Make a fusion with no least height, by fitting it to free fall, the lowest signal of all.

    A scale learned from a week would be set by its hardest knock. The paper's heights for the
    union and the sum lie below the signal at rest anyway; the other methods need a real fit.
    """
    free_fall = Recording(np.full(100, -1.0), sample_rate=25)
    return counting.BilateralFusion(method, height=0.0).fit([(free_fall, free_fall)])


def _check(model: Any) -> Any:
    final = stages(model)[-1]
    if not hasattr(final, "predict_steps"):
        raise TypeError(
            f"A {type(final).__name__} cannot find steps. The model must be a counter, or a "
            "pipeline or search that ends in one."
        )
    check_is_fitted(model)
    return model


def _fingerprint(model: Any) -> str:
    """Hash a model as it would be saved, since a network's pickle differs in each process."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            persistence.save(model, path := Path(folder, "model"))
        except (TypeError, ValueError):
            return hashlib.sha256(cloudpickle.dumps(model)).hexdigest()
        return _saved_digest(path)


def _saved_digest(path: Path) -> str:
    """Hash a saved model without its list of libraries, which depends on what was imported."""
    manifest, arrays = read_members(path)
    return hashlib.sha256(json.dumps(manifest.get("model")).encode() + arrays).hexdigest()
