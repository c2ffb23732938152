"""Tune the hybrid step counter by a grid search that keeps each participant on one side.

    python examples/demo.py [FOLDER]

FOLDER is OxWalk, Clemson, or any folder with an index.csv. Without it, people are simulated.
"""

import argparse
import re
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from imblearn.ensemble import BalancedRandomForestClassifier
from rich.progress import Progress
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, GroupShuffleSplit, ParameterGrid
from sklearn.pipeline import Pipeline, make_pipeline

from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounter,
    WalkGate,
    Windower,
    datasets,
)

GRID = {"peaks__prominence": [0.1, 0.2], "peaks__distance": [0.2, 0.3], "peaks__width": [0.5, 1.0]}
N_FOLDS = 3


def load(folder):
    """Return a description of the data, and the data."""
    if folder is None:
        return "Simulated people", datasets.make_recordings(12, duration=240, random_state=0)
    if (folder / "index.csv").exists():
        return str(folder), datasets.load_corpus(folder)
    if (folder / "corpus" / "index.csv").exists():
        return load(folder / "corpus")
    names = zipfile.ZipFile(folder).namelist() if zipfile.is_zipfile(folder) else folder.rglob("*")
    names = "\n".join(map(str, names))
    if rates := re.findall(r"P\d+_wrist(25|100)\.csv", names, re.IGNORECASE):
        return "OxWalk", datasets.load_oxwalk(folder, sample_rate=min(map(int, rates)))
    if "steps.txt" in names.lower():
        return "Clemson", datasets.load_clemson(folder)
    raise ValueError(f"{folder} is not OxWalk, Clemson or a folder with an index.csv.")


def usable_rows(data):
    """Choose recordings with step times, from the wrist if any are, and exact if any are."""
    rows = data.y.has_times & (np.asarray(data.y) > 0)
    at_wrist = np.array(["wrist" in str(recording.placement) for recording in data.X])
    for preferred in (at_wrist, ~data.y.phase_free):
        rows = rows & preferred if (rows & preferred).any() else rows
    if len(set(data.groups[rows])) < 3:
        raise ValueError("The demo needs step times from at least 3 participants.")
    return np.flatnonzero(rows)


def search(X, y, groups):
    """Run a stock grid search, whose scorer also moves a progress bar."""
    forest = make_pipeline(FeatureExtractor(), BalancedRandomForestClassifier(50, random_state=0))
    steps = [
        ("enmo", ENMOTransformer(clip=2.0, lowpass=5.0)),
        ("window", Windower(length=10.0)),
        ("gate", WalkGate(HMMSmoother(forest))),
        ("peaks", PeakStepCounter()),
    ]
    folds = GroupKFold(min(N_FOLDS, len(set(groups))))
    with tempfile.TemporaryDirectory() as cache, Progress() as bar:
        task = bar.add_task("Searching", total=len(ParameterGrid(GRID)) * folds.n_splits)

        def scoring(model, X, y):
            bar.advance(task)
            return get_scorer("neg_mean_absolute_error")(model, X, y)

        hybrid = Pipeline(steps, memory=cache)  # so the gate is fitted once per fold
        tuned = GridSearchCV(hybrid, GRID, cv=folds, scoring=scoring, error_score="raise")
        return tuned.fit(X, y, groups=groups)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    try:
        name, data = load(parser.parse_args().folder)
        rows = usable_rows(data)
    except (OSError, ValueError) as error:
        parser.exit(1, f"Error: {error}\n")
    X, y, groups = np.array(data.X, dtype=object)[rows], data.y[rows], data.groups[rows]
    train, test = next(GroupShuffleSplit(test_size=0.25, random_state=0).split(X, y, groups))
    print(
        f"{name}: using {len(rows)} of {len(data.X)} recordings. Tuning on "
        f"{len(set(groups[train]))} people, and keeping {len(set(groups[test]))} for the test."
    )

    tuned = search(X[train], y[train], groups[train])
    table = pd.DataFrame(tuned.cv_results_["params"]).rename(columns=lambda c: c.split("__")[1])
    table["mean absolute error"] = -tuned.cv_results_["mean_test_score"].round(1)
    print(f"\n{table.sort_values('mean absolute error').to_string(index=False)}")

    true, counted = np.asarray(y[test]), tuned.predict(X[test])
    table = pd.DataFrame({"participant": groups[test], "true": true, "counted": counted})
    print(f"\n{table.to_string(index=False, float_format='{:.0f}'.format)}")
    print(f"\nMAPE on people never seen: {np.mean(np.abs(counted / true - 1)):.1%} ({name})")


if __name__ == "__main__":
    main()
