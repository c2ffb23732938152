"""The papers' networks, on people whom they were not trained on.

python -m benchmarks.accuracy.networks [PART ...] [--corpus FOLDER]
"""

import argparse

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import cohen_kappa_score, f1_score
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline

from benchmarks._common import corpus_folder, print_table, stopwatch
from sksteps import (
    DANNClassifier,
    PoissonCNNRegressor,
    ResNetClassifier,
    SelfSupervisedPretrainer,
    Windower,
    make_resnet_pipeline,
    make_windows,
    predict_interval,
)
from sksteps.datasets import load_corpus
from sksteps.evaluation import linear_probes

RATE = 15.0  # Clemson's, and the lowest in the corpus


def pick(items, rows):
    return [items[row] for row in rows]


def fitted_folds(model, data, n_folds=3):
    """Yield a fitted clone and the rows held out from it, for each fold of participants."""
    for train, test in GroupKFold(n_folds).split(data.X, groups=data.groups):
        yield clone(model).fit(pick(data.X, train), data.y[train]), test


def errors(data, predicted):
    """Return each recording's error, in percent of its true total."""
    return pd.Series(100 * (predicted / np.asarray(data.y) - 1))


def describe(data, predicted):
    error = errors(data, predicted)
    by_activity = error.abs().groupby(data.index["activity"].to_numpy()).mean()
    return {"MAPE %": error.abs().mean(), **by_activity, "bias %": error.mean()}


def poisson(folder):
    model = make_pipeline(Windower(length=2.56, overlap=0.5), PoissonCNNRegressor(random_state=0))
    table = {}
    for placement in ("wrist", "hip"):
        data = load_corpus(folder, dataset="clemson", placement=placement)
        true = np.asarray(data.y)
        predicted, bounds = np.empty(len(true)), np.empty((len(true), 2))
        for fitted, test in fitted_folds(model, data, n_folds=4):
            predicted[test] = fitted.predict(pick(data.X, test))
            bounds[test] = predict_interval(fitted, pick(data.X, test))
        table[placement] = describe(data, predicted) | {
            "covered": np.sum((bounds[:, 0] <= true) & (true <= bounds[:, 1])),
            "of": len(true),
            "half-width %": np.median(50 * np.diff(bounds)[:, 0] / true),
        }
    print_table("Poisson CNN on Clemson, and its 95% interval", pd.DataFrame(table).T, digits=1)


def probe(fitted, data, test):
    """Return the accuracies of probes that are trained and tested among the held-out people."""
    X, labels, groups = make_windows(
        pick(data.X, test), data.y[test], data.groups[test],
        length=2.0, overlap=0.5, min_steps=1, central_fraction=0.25,
    )  # fmt: skip
    windows = fitted[0].transform(pick(data.X, test))
    counts = [row.complete.sum() for row in windows]
    placements = np.repeat(data.index["placement"].to_numpy()[test], counts)
    targets = {"step": labels, "placement": placements}
    table = linear_probes(fitted[-1].transform(X), targets, groups, cv=3).set_index("target")
    return pd.concat(
        [table["accuracy"].add_suffix(" probe"), table["chance"].add_suffix(" chance")]
    )


def dann(folder):
    compare_dann(folder, {f"λ = {weight}": {"adversarial_weight": weight} for weight in (0, 1, 3)})


def dann_options(folder):
    variants = {
        "λ ramped to 3": {"adversarial_weight": 3.0, "schedule": "ramp"},
        "λ = 1, head per placement": {"head_per_placement": True},
    }
    compare_dann(folder, variants)


def compare_dann(folder, variants):
    data = load_corpus(folder, dataset="clemson")
    table = {}
    for name, options in variants.items():
        network = DANNClassifier(random_state=0, **options)
        model = make_pipeline(Windower(length=2.0, overlap=0.5), network)
        predicted, probes = np.empty(len(data.X)), []
        for fitted, test in fitted_folds(model, data):
            predicted[test] = fitted.predict(pick(data.X, test))
            probes.append(probe(fitted, data, test))
        mape = errors(data, predicted).abs().groupby(data.index["placement"].to_numpy()).mean()
        table[name] = pd.concat([mape.add_suffix(" MAPE"), 100 * pd.DataFrame(probes).mean()])
    print_table("DANN on Clemson, wrist and hip together (%)", pd.DataFrame(table).T, digits=1)


def pretraining(folder):
    """Hold out a third of each data set's people, and pretrain on the rest without labels."""
    wrists = ["wrist", "left_wrist", "right_wrist"]
    data = load_corpus(folder, placement=wrists, truth=["video", "leg", "zero"])
    X, labels, groups = make_windows(
        data.X, data.y, data.groups, length=10.0, min_steps=4, sample_rate=RATE
    )
    people = data.index.groupby("dataset")["participant"].unique()
    is_test = np.isin(groups, np.concatenate([np.sort(names)[::3] for names in people]))
    pretrainer = SelfSupervisedPretrainer(max_epochs=15, sample_rate=RATE, random_state=0)
    pretrainer.fit(X[~is_test], groups=groups[~is_test])
    print(f"\nWindows: {np.sum(~is_test)} to train on, {is_test.sum()} to test on", end="; ")
    print(f"people: {len(set(groups[~is_test]))} and {len(set(groups[is_test]))}")
    print(f"Pretext loss: {min(row['valid_loss'] for row in pretrainer.history_):.3f}")

    rows = []
    for n_labelled, n_repeats in ((100, 3), (500, 3), (2500, 1)):
        for seed in range(n_repeats):
            chosen = np.random.default_rng(seed).permutation(np.flatnonzero(~is_test))[:n_labelled]
            for start, encoder in (("scratch", None), ("pretrained", pretrainer.encoder_)):
                network = ResNetClassifier(pretrained=encoder, sample_rate=RATE, random_state=seed)
                predicted = network.fit(X[chosen], labels[chosen], groups[chosen]).predict(
                    X[is_test]
                )
                rows.append(
                    {
                        "labelled windows": n_labelled,
                        "start": start,
                        "kappa": cohen_kappa_score(labels[is_test], predicted),
                        "F1": f1_score(labels[is_test], predicted),
                    }
                )
    table = pd.DataFrame(rows).groupby(["labelled windows", "start"]).agg(["mean", "min", "max"])
    print_table("ResNet: walking or not, at the wrist", table)


def pipeline(folder):
    data = load_corpus(folder, dataset="clemson", placement="wrist")
    variants = {
        "default": {},
        "augment": {"orientation": "augment"},
    }
    table = {}
    for name, options in variants.items():
        predicted = np.empty(len(data.X))
        for fitted, test in fitted_folds(make_resnet_pipeline(random_state=0, **options), data):
            predicted[test] = fitted.predict(pick(data.X, test))
        table[name] = describe(data, predicted)
    print_table("The ResNet pipeline on Clemson, at the wrist", pd.DataFrame(table).T, digits=1)


def main():
    parts = {part.__name__: part for part in (poisson, dann, pretraining, pipeline, dann_options)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    parser.add_argument("--corpus", help="a folder with an index.csv")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {sorted(unknown)}")
    for name in arguments.parts or parts:
        with stopwatch() as taken:
            parts[name](corpus_folder(arguments.corpus))
        print(f"({taken.cpu:.0f} CPU seconds)", flush=True)


if __name__ == "__main__":
    main()
