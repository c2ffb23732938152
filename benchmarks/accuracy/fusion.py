"""The six fusion methods on the walks and runs of dsads, and the cost of a week.

    python -m benchmarks.accuracy.fusion [CORPUS] [--week]

Each participant is left out in turn, and the search sees only the others.
"""

import argparse
import resource

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV, GroupKFold, LeaveOneGroupOut, cross_val_predict

from benchmarks._common import corpus_folder, print_table, stopwatch
from sksteps import BilateralFusion, Recording
from sksteps.datasets import load_corpus

METHODS = ["left", "right", "sum", "difference", "intersection", "union"]
# None is the method's value in the paper.
GRID = {"smoothing": [None, 0.1, 0.2, 0.3], "height": [None, 0.0], "prominence": [0.02, 0.05, 0.1]}
TARGET = 3.0  # the union's MAPE, %


def load_pairs(folder, truth):
    """Return the pairs, and the index rows of their left wrists."""
    data = load_corpus(folder, dataset="dsads", truth=truth)
    index = data.index.assign(recording=pd.Series(data.X, dtype=object))
    left, right = (index[index["placement"] == f"{side}_wrist"] for side in ("left", "right"))
    both = left.merge(right, on=["participant", "session"], suffixes=("", "_right"), validate="1:1")
    return list(zip(both["recording"], both["recording_right"], strict=True)), both


def accuracy(folder):
    X, index = load_pairs(folder, "leg")
    y, groups = index["steps"].to_numpy(), index["participant"].to_numpy()
    rows = {}
    for method in METHODS:
        search = GridSearchCV(
            BilateralFusion(method), GRID, cv=GroupKFold(2), scoring="neg_root_mean_squared_error"
        )
        models = {
            "paper": (BilateralFusion(method, prominence=0), {}),
            "defaults": (BilateralFusion(method), {}),
            "tuned": (search, {"groups": groups}),
        }
        rows[method] = {}
        for name, (model, params) in models.items():
            totals = cross_val_predict(
                model, X, y, groups=groups, cv=LeaveOneGroupOut(), params=params
            )
            rows[method][name] = 100 * np.mean(np.abs(totals / y - 1))
    table = pd.DataFrame(rows).T
    print_table(f"MAPE, %, on {len(X)} pairs from {len(set(groups))} people", table, digits=1)
    mape = table.loc["union", "tuned"]
    print(f"\nUnion MAPE {mape:.2f}%, target {TARGET:g}%: {'met' if mape <= TARGET else 'MISSED'}")

    still, index = load_pairs(folder, "zero")
    false = {
        name: BilateralFusion(**params).fit(X).predict(still) / index["seconds"] * 60
        for name, params in {"paper": {"prominence": 0}, "defaults": {}}.items()
    }
    table = pd.DataFrame(false).groupby(index["activity"]).mean()
    print_table("The union's false steps a minute", table, digits=1)


def week(folder, rate=25):
    """Time a week of unbroken walking, which has the most peaks to fuse."""
    pair = load_pairs(folder, "leg")[0][0]
    X = [[Recording(np.resize(r.acceleration, (7 * 86_400 * rate, 3)), rate) for r in pair]]
    for method in ("union", "intersection"):
        with stopwatch() as taken:
            total = BilateralFusion(method).fit(X).predict(X)[0]
        print(f"{method}: {total:,.0f} steps in {taken.cpu:.1f} CPU s ({taken.wall:.1f} s wall)")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?")
    parser.add_argument("--week", action="store_true", help="time a week instead")
    args = parser.parse_args()
    (week if args.week else accuracy)(corpus_folder(args.corpus))
