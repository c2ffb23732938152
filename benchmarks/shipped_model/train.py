"""Train and evaluate the shipped counter: ``python -m benchmarks.shipped_model.train [--ship]``.

Each fitted network is kept in benchmarks/output/stepnet, so an interrupted run resumes. A change
to the recipe, the network's code or the corpus starts afresh.
"""

import argparse
import hashlib
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import sksteps
from benchmarks._common import corpus_folder, output_folder, print_table
from benchmarks.shipped_model import _recipe as recipe
from benchmarks.shipped_model import _tables as tables
from sksteps.datasets import load_corpus
from sksteps.pretrained._shipped import WEIGHTS

TRAINING_CODE = ("_training.py", "_stepnet/*.py")


def checkpoint_folder(corpus):
    neural = Path(sksteps.__file__).parent / "neural"
    sources = sorted(path for pattern in TRAINING_CODE for path in neural.glob(pattern))
    content = b"".join(
        p.read_bytes() for p in [*sources, Path(recipe.__file__), corpus / "index.csv"]
    )
    return output_folder(f"stepnet/{hashlib.sha256(content).hexdigest()[:12]}")


def train_and_save(corpus, chosen, epochs, path):
    sksteps.save(recipe.train(load_corpus(corpus), chosen, epochs), path)


def calibrated(totals, index):
    """Return intervals calibrated on held-out totals, as ConformalStepCounter.fit makes them."""
    model = sksteps.ConformalStepCounter(sksteps.StepNetRegressor())
    model._calibrate(
        totals, *(index[name].to_numpy() for name in ("steps", "seconds", "participant"))
    )
    return model


def held_out_intervals(totals, index, fold):
    """Bound each fold's totals with the errors of the other folds."""
    bounds = np.empty((len(totals), 2))
    for number in range(recipe.N_FOLDS):
        own = fold == number
        model = calibrated(totals[~own], index[~own])
        bounds[own] = model.interval_for_totals(totals[own], index.seconds[own])
    return bounds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", help="the default is in SKSTEPS_DATA")
    parser.add_argument("--ship", action="store_true", help="replace the package's weights")
    parser.add_argument("--jobs", type=int, default=2, help="networks trained at once")
    parser.add_argument("--checkpoints", type=Path, help="a folder of networks to go on from")
    options = parser.parse_args()

    corpus = corpus_folder(options.corpus)
    data = load_corpus(corpus)
    index, fold = data.index, recipe.folds(data.index).to_numpy()
    folder = options.checkpoints or checkpoint_folder(corpus)
    runs = {f"fold{n}": (fold != n, recipe.EPOCHS) for n in range(recipe.N_FOLDS)}
    if options.ship:
        runs["all"] = (fold >= 0, recipe.EPOCHS)
    for name in index.dataset.unique():
        runs[f"without-{name}"] = ((index.dataset != name).to_numpy(), recipe.SHORT_EPOCHS)
    paths = {name: folder / f"{name}.sksteps" for name in runs}
    Parallel(options.jobs, verbose=10)(
        delayed(train_and_save)(corpus, *runs[name], path)
        for name, path in paths.items()
        if not path.exists()
    )
    networks = {name: sksteps.load(path) for name, path in paths.items()}

    unseen = [networks[f"fold{number}"] for number in fold]
    totals = tables.count(unseen, data.X)
    index.assign(fold=fold, counted=totals).to_csv(folder / "held_out.csv", index=False)
    untuned = ~np.isin(fold, recipe.DESIGN_FOLDS)
    new_device = tables.count([networks[f"without-{name}"] for name in index.dataset], data.X)
    results = {
        "all folds": (totals, index),
        "folds not used in design": (totals[untuned], index[untuned]),
        "data set left out": (new_device, index),
    }
    print_table("MAPE per recording, %", tables.errors(results), digits=2)
    print_table("False steps an hour", tables.false_steps(results), digits=1)
    print_table("False steps an hour", tables.false_steps(results, "activity"), digits=0)
    bounds = held_out_intervals(totals, index, fold)
    print_table("95% intervals", tables.coverage(bounds, index), digits=1)
    print_table("Per-step F1 within 0.15 s", tables.timing(unseen, data), digits=2)
    print_table("Change in count, %", tables.stability(unseen, data, totals), digits=3)
    print_table("The worst recordings", tables.worst(totals, index), digits=1)

    if options.ship:
        model = calibrated(totals, index)
        model.estimator_ = networks["all"]
        sksteps.save(model, str(WEIGHTS))
        print(f"\nWrote {WEIGHTS}")


if __name__ == "__main__":
    main()
