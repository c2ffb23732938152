"""Any folder of recordings that an index lists."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import Recording, Steps
from ._collection import choose, collect


def load_corpus(
    folder: str | PathLike[str],
    *,
    dataset: Any = None,
    placement: Any = None,
    activity: Any = None,
    truth: Any = None,
    return_X_y_groups: bool = False,
) -> Any:
    """Load the recordings that a folder's ``index.csv`` lists."""
    folder = Path(folder)
    index = pd.read_csv(folder / "index.csv")
    filters = {"dataset": dataset, "placement": placement, "activity": activity, "truth": truth}
    for name, value in filters.items():
        if value is not None:
            index = index[index[name].isin(choose(name, value, sorted(set(index[name]))))]
    X, times = [], []
    for row in index.itertuples():
        table = pd.read_csv(folder / row.file)
        X.append(
            Recording(
                table[["x", "y", "z"]],
                row.sample_rate,
                participant=row.participant,
                placement=row.placement,
            )
        )
        has_times = "step" in table and row.truth != "total"
        times.append(np.flatnonzero(table["step"]) / row.sample_rate if has_times else row.steps)
    y = Steps(times, phase_free=index["truth"] == "leg")
    return collect(X, y, index, None, return_X_y_groups)
