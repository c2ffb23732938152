"""Verisense against its published totals: ``python -m benchmarks.accuracy.verisense``."""

import pandas as pd

from benchmarks._common import corpus_folder, print_table
from sksteps import VerisenseStepCounter
from sksteps.datasets import load_corpus

if __name__ == "__main__":
    data = load_corpus(corpus_folder(), dataset="clemson", placement="wrist")
    apart = {
        variant: VerisenseStepCounter(variant).predict(data.X) / data.index[f"verisense_{variant}"]
        for variant in ("original", "revised")
    }
    table = (100 * (pd.DataFrame(apart) - 1).abs()).agg(["mean", "max"]).T
    print_table("Difference from the published totals, %", table, digits=1)
