"""The two baselines on Clemson, and Verisense against its published totals.

python -m benchmarks.accuracy.baselines [CORPUS]
"""

import sys

import pandas as pd

from benchmarks._common import corpus_folder, print_table
from benchmarks.accuracy.hybrid import errors_by_activity
from sksteps import ThresholdStepCounter, VerisenseStepCounter
from sksteps.datasets import load_corpus

COUNTERS = {
    "threshold": ThresholdStepCounter(),
    "verisense_original": VerisenseStepCounter("original"),
    "verisense_revised": VerisenseStepCounter("revised"),
}
TARGET = 3.0  # mean absolute difference from the published totals, %


def main(folder=None):
    for placement in ("wrist", "hip"):
        data = load_corpus(corpus_folder(folder), dataset="clemson", placement=placement)
        totals = {name: counter.predict(data.X) for name, counter in COUNTERS.items()}
        totals = pd.DataFrame(totals, index=data.index.index)
        table = errors_by_activity(totals, data.index)
        print_table(f"{placement}: absolute percentage error and bias, %", table, digits=1)
        if placement == "wrist":
            ours = totals.filter(like="verisense")
            apart = 100 * (ours / data.index[ours.columns] - 1).abs()
            agreement = apart.agg(["mean", "max"]).T.assign(met=lambda t: t["mean"] <= TARGET)
            print_table(f"Difference from published totals, % (target {TARGET:g})", agreement)


if __name__ == "__main__":
    main(*sys.argv[1:])
