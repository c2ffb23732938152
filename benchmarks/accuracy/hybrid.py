"""The hybrid counter on Clemson's wrist recordings, leaving one participant out.

    python -m benchmarks.accuracy.hybrid [CORPUS] [--seeds N] [--search]

The gate is trained, and the peaks are tuned, on the other participants alone.
"""

import argparse
import tempfile

import numpy as np
import pandas as pd
from imblearn.ensemble import BalancedRandomForestClassifier
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.pipeline import Pipeline, make_pipeline

from benchmarks._common import corpus_folder, output_folder, print_table, stopwatch
from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounter,
    PeakStepCounterCV,
    WalkGate,
    Windower,
)
from sksteps.datasets import load_corpus

PEERS = ["stepcount_ssl", "stepcount_rf", "verisense_original", "verisense_revised", "oak"]
SMALL_GRID = {"prominences": [0.1, 0.2], "distances": [0.2, 0.3], "widths": [0.5, 1.0]}
TARGET = 8.0  # MAPE, %


def held_out_totals(data, seed):
    """Return a column of totals for each counter. The two grids share each fold's gate."""
    forest = make_pipeline(FeatureExtractor(), BalancedRandomForestClassifier(random_state=seed))
    prepare = make_pipeline(ENMOTransformer(clip=2.0, lowpass=5.0), Windower(length=10.0))
    windows = prepare.fit_transform(data.X)
    totals = pd.DataFrame(index=data.index.index)
    for train, test in LeaveOneGroupOut().split(windows, groups=data.groups):
        gate = WalkGate(HMMSmoother(forest)).fit([windows[i] for i in train], data.y[train])
        gated = gate.transform(windows)
        for name, (rows, counter) in {
            "hybrid": (gated, PeakStepCounterCV(**SMALL_GRID)),
            "hybrid, default grid": (gated, PeakStepCounterCV()),
            "peaks without a gate": (windows, PeakStepCounterCV(**SMALL_GRID)),
        }.items():
            counter.fit([rows[i] for i in train], data.y[train])
            totals.loc[totals.index[test], name] = counter.predict([rows[i] for i in test])
    return totals


def errors_by_activity(totals, index):
    """Return MAPE overall and by activity, and bias, in per cent, for each column of totals."""
    errors = 100 * totals.div(index["steps"], axis=0).sub(1)
    by_activity = errors.abs().groupby(index["activity"]).mean().T
    by_activity.columns = [f"{a} ({np.sum(index['activity'] == a)})" for a in by_activity]
    overall = {f"all ({len(index)})": errors.abs().mean(), "median": errors.abs().median()}
    return pd.DataFrame({**overall, **by_activity, "bias": errors.mean()})


def stock_search(data):
    """Time GridSearchCV around the whole cached pipeline, with a fold for each participant."""
    forest = make_pipeline(FeatureExtractor(), BalancedRandomForestClassifier(random_state=0))
    steps = [
        ("enmo", ENMOTransformer(clip=2.0, lowpass=5.0)),
        ("window", Windower(length=10.0, overlap=0.0)),
        ("gate", WalkGate(HMMSmoother(forest))),
        ("peaks", PeakStepCounter()),
    ]
    grid = {f"peaks__{name[:-1]}": values for name, values in SMALL_GRID.items()}
    options = {"cv": LeaveOneGroupOut(), "scoring": "neg_mean_absolute_error"}
    with tempfile.TemporaryDirectory() as cache, stopwatch() as taken:
        search = GridSearchCV(Pipeline(steps, memory=cache), grid, error_score="raise", **options)
        search.fit(data.X, data.y, groups=data.groups)
    print(f"{search.best_params_}, MAE {-search.best_score_:.1f}, in {taken.cpu:.0f} CPU s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?")
    parser.add_argument("--seeds", type=int, default=3, help="how many forests to average over")
    parser.add_argument("--search", action="store_true", help="time a stock search instead")
    args = parser.parse_args()
    data = load_corpus(corpus_folder(args.corpus), dataset="clemson", placement="wrist")
    if args.search:
        stock_search(data)
        return
    tables = []
    for seed in range(args.seeds):
        totals = held_out_totals(data, seed)
        data.index.join(totals).to_csv(output_folder("hybrid") / f"seed_{seed}.csv", index=False)
        tables.append(errors_by_activity(totals.join(data.index.filter(PEERS)), data.index))
        print(f"Seed {seed}: hybrid MAPE {tables[-1].iloc[0, 0]:.2f}%", flush=True)
    table = sum(tables) / len(tables)
    print_table("Absolute percentage error and bias, % (recordings)", table, digits=1)
    mape = table.iloc[0, 0]
    print(f"\nHybrid MAPE {mape:.2f}%, target {TARGET:g}%: {'met' if mape <= TARGET else 'MISSED'}")


if __name__ == "__main__":
    main()
