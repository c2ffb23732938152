"""Finished folds on disk, each filed under a digest of everything that it depends on."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ..core._support import atomic_path

_VERSION = 1


def save_fold(folder: Path, key: str, scores: pd.DataFrame) -> None:
    """Store a fold's numbers as JSON, all or nothing."""
    content = {"version": _VERSION, "key": key, "scores": scores.to_dict("list")}
    with atomic_path(folder / f"{key}.json") as path:
        path.write_text(json.dumps(content), encoding="utf-8")


def load_fold(folder: Path, key: str) -> pd.DataFrame | None:
    """Return a stored fold, or None if it is absent, damaged or of another version."""
    try:
        content = json.loads((folder / f"{key}.json").read_text(encoding="utf-8"))
        is_ours = (content["version"], content["key"]) == (_VERSION, key)
        return pd.DataFrame(content["scores"], dtype=np.float64) if is_ours else None
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        return None
