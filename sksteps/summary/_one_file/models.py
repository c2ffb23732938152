"""Turning the `model` option into a counter, and into a fingerprint that needs no loading."""

import hashlib
import os
import threading
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

from ...core._contract import pairs_taken_by
from ...pretrained._exported import ExportedCounter, weights_path
from .engines import Engine
from .model_names import FUSIONS, NAMES, SHIPPED, SHIPPED_VERSIONS
from .saved_models import SavedModel

# The module `estimators` is imported only where it is needed, since it brings scikit-learn.

_lock = threading.Lock()
_loaded: dict[tuple[Any, ...], Engine] = {}  # the latest model


@dataclass(frozen=True)
class ModelChoice:
    """A model that may not be loaded yet."""

    name: str
    fingerprint: str
    version: int | None  # if it is a shipped model
    source: Any  # a name, a SavedModel, a model's pickle, or the model itself
    for_pairs: bool

    @classmethod
    def of(cls, model: Any, *, for_pairs: bool) -> Self:
        """Identify a name, a path or an estimator. None is the newest shipped model."""
        model = SHIPPED if model is None else model
        if isinstance(model, str) and model in NAMES:
            version = SHIPPED_VERSIONS.get(model)
            digest = _named_digest(SHIPPED if version else model, version)
            choice = cls(model, digest, version, model, for_pairs)
            takes_pairs = "must" if model in FUSIONS else "may" if version else "never"
        else:
            from .estimators import identify

            source = saved_model(model) if isinstance(model, str | os.PathLike) else model
            engine = (choice := cls(*identify(source), None, source, for_pairs)).load()
            choice = replace(choice, version=engine.version)
            takes_pairs = pairs_taken_by(engine.counter)
        if takes_pairs == "must" and not for_pairs:
            raise ValueError(
                f"The model {choice.name} fuses two wrists. Give the files as (left, right) "
                "pairs; on the command line, add --fuse."
            )
        if takes_pairs == "never" and for_pairs:
            raise ValueError(
                f"The model {choice.name} counts one sensor. For two wrists, give a "
                f"StepNetRegressor, a BilateralFusion or one of {', '.join([SHIPPED, *FUSIONS])}."
            )
        return choice

    def load(self) -> Engine:
        """Return the model. A process loads it once, however many files it counts."""
        if not isinstance(self.source, str | SavedModel | bytes):
            return self._make_engine()
        with _lock:
            key = self.fingerprint, self.for_pairs, getattr(self.source, "trusted", None)
            if key not in _loaded:
                _loaded.clear()
                _loaded[key] = self._make_engine()
            return _loaded[key]

    def _make_engine(self) -> Engine:
        if self.version and isinstance(self.source, str) and not self.for_pairs:
            return Engine(ExportedCounter(self.version), self.version)
        from .estimators import make_engine

        return make_engine(self.source)

    def for_workers(self) -> Self:
        """Pack an estimator, so that a worker unpacks it once rather than for each file."""
        import cloudpickle

        if isinstance(self.source, str | SavedModel):
            return self
        return replace(self, source=cloudpickle.dumps(self.source))


def saved_model(name: str | os.PathLike[str], trusted: tuple[str, ...] | None = None) -> SavedModel:
    """Find the file of a saved model."""
    if not (path := Path(name).expanduser().absolute()).is_file():
        raise ValueError(
            f"The model {os.fspath(name)!r} is neither a saved model's file nor one of "
            f"{', '.join(NAMES)}."
        )
    return SavedModel(path, trusted)


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _named_digest(name: str, version: int | None) -> str:
    weights = file_digest(weights_path(version)) if version else ""
    return hashlib.sha256(f"{name}{weights}".encode()).hexdigest()
