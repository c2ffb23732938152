"""Every way to count from two wrists, on dsads: ``python -m benchmarks.accuracy.fusion``.

Nothing is tuned. Each participant is left out in turn, and the scale is learned from the others'
walks and runs. The shipped model's figures on two wrists come from its own recipe.
"""

import numpy as np
import pandas as pd

from benchmarks._common import corpus_folder, print_table
from benchmarks.studies._study import pair_up
from benchmarks.studies.two_wrists import METHODS
from sksteps import BilateralFusion
from sksteps.datasets import load_corpus
from sksteps.metrics import errors_by_kind


def held_out_totals(model, pairs):
    totals, is_walk = np.empty(len(pairs.X)), (pairs.index["kind"] == "steady").to_numpy()
    for person in np.unique(pairs.groups):
        own = pairs.groups == person
        model.fit([pairs.X[row] for row in np.flatnonzero(is_walk & ~own)])
        totals[own] = model.predict([pairs.X[row] for row in np.flatnonzero(own)])
    return totals


def main():
    pairs = pair_up(load_corpus(corpus_folder(), dataset="dsads"))
    for title, make in (("Defaults", BilateralFusion), ("from_paper", BilateralFusion.from_paper)):
        table = {m: errors_by_kind(pairs.index, held_out_totals(make(m), pairs)) for m in METHODS}
        print_table(f"{title}: error in %, or false steps an hour", pd.DataFrame(table).T, digits=1)


if __name__ == "__main__":
    main()
