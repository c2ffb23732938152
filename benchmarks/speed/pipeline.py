"""FeatureExtractor against a SciPy loop, and PeakStepCounterCV against GridSearchCV.

    python -m benchmarks.speed.pipeline [CORPUS]

Both run side by side on Clemson's wrist recordings, and both check that the answers agree.
"""

import sys

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV, GroupKFold

from benchmarks._common import corpus_folder, print_table, stopwatch
from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    PeakStepCounter,
    PeakStepCounterCV,
    make_windows,
)
from sksteps.datasets import load_corpus
from tests.preprocessing.reference import features_by_scipy

N_TUNING_RECORDINGS = 12


def compare_features(data, length):
    X = ENMOTransformer().transform(data.X)
    windows = make_windows(X, length=length, overlap=0.5)[0].astype(np.float64)
    rate = X[0].sample_rate
    with stopwatch() as loop:
        expected = [features_by_scipy(window, rate) for window in windows]
    with stopwatch() as ours:
        actual = FeatureExtractor(sample_rate=rate).fit_transform(windows)
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-12)
    return f"features, {len(windows):,} windows of {length:g} s", loop.cpu, ours.cpu


def compare_tuning(data):
    X, y, groups = (each[:N_TUNING_RECORDINGS] for each in (data.X, data.y, data.groups))
    grid = {
        "prominence": np.linspace(0.1, 1, 10),
        "distance": np.linspace(0.2, 2, 10),
        "width": np.linspace(0.01, 1, 10),
    }
    options = {"cv": GroupKFold(3), "scoring": "neg_mean_absolute_error"}
    with stopwatch() as stock:
        search = GridSearchCV(PeakStepCounter(), grid, **options).fit(X, y, groups=groups)
    with stopwatch() as ours:
        tuned = PeakStepCounterCV(*grid.values(), **options).fit(X, y, groups=groups)
    np.testing.assert_equal(tuned.best_params_, search.best_params_)
    np.testing.assert_allclose(*(m.cv_results_["mean_test_score"] for m in (tuned, search)))
    return f"10×10×10 grid, {len(X)} recordings", stock.cpu, ours.cpu


def main(folder=None):
    data = load_corpus(corpus_folder(folder), dataset="clemson", placement="wrist")
    rows = [compare_features(data, 2.0), compare_features(data, 10.0), compare_tuning(data)]
    table = pd.DataFrame(rows, columns=["task", "reference", "sksteps"])
    table.insert(3, "ratio", (table["reference"] / table["sksteps"]).round())
    print_table("CPU seconds", table)


if __name__ == "__main__":
    main(*sys.argv[1:])
