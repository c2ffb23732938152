"""Counting a file with any scikit-learn model: named, saved or in memory."""

import hashlib
import json
import pickle
import tempfile
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ... import counting, persistence, preprocessing
from ...core import Recording
from ...core._composition import final_estimator, final_estimator_and_input
from ...core._windows import window_geometry
from ...persistence._model_file import read_members
from ...pretrained._shipped import load_pretrained, version_of
from .engines import Found
from .model_names import BASELINES, FUSIONS, SHIPPED_VERSIONS


class EstimatorEngine:
    """A fitted counter, or a pipeline or search that ends in one."""

    def __init__(self, source: Any) -> None:
        is_loaded = not isinstance(source, str | Path | bytes)
        self._model = _check(source if is_loaded else _load(source))
        self.outermost = counter = final_estimator(self._model)
        while hasattr(counter, "interval_for_totals"):
            counter = final_estimator(counter.estimator_)
        self.fuses = isinstance(counter, counting.BilateralFusion)
        self.takes_pairs = self.fuses or hasattr(counter, "_rows_or_pairs")

    def find(self, row: Recording | tuple[Recording, ...]) -> Found:
        """Find the steps of a recording, or of a pair."""
        counter, X = final_estimator_and_input(self._model, [row])
        while hasattr(counter, "interval_for_totals"):
            counter, X = final_estimator_and_input(counter.estimator_, X)
        if hasattr(counter, "_steps_and_doubt"):
            steps, moments, doubts = counter._steps_and_doubt(*counter._rows_or_pairs(X))
            return Found(steps, doubt=(moments, doubts))
        if hasattr(counter, "_step_curves"):
            ((times, cumulative),) = counter._step_curves(X)
            if not np.isnan(cumulative[-1]):
                return Found(times, cumulative)
        times = counter.predict_steps(X)[0]  # None if the model's own stages left it no data
        return Found(np.empty(0) if times is None else times)

    def window_hops(self, rate: float) -> list[float]:
        """Return the seconds between the windows of each Windower in the model."""
        hops = []
        for part in getattr(self._model, "best_estimator_", self._model).get_params().values():
            if isinstance(part, preprocessing.Resampler):
                rate = part.target_rate
            elif isinstance(part, preprocessing.Windower):
                hops.append(window_geometry(part.length, part.overlap, rate)[1] / rate)
        return hops


def identify(model: Any) -> tuple[str, str, int | None]:
    """Return the name, the fingerprint and any shipped version of a saved model or an estimator."""
    if isinstance(model, Path):
        return model.name, _saved_digest(model), None
    return type(final_estimator(_check(model))).__name__, _fingerprint(model), version_of(model)


def _load(source: str | Path | bytes) -> Any:
    if isinstance(source, bytes):
        return pickle.loads(source)  # made by `for_workers` in this run, never read from a file
    if isinstance(source, Path):
        return persistence.load(source)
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
    final = final_estimator(model)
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
