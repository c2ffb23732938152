"""Every counter of one wrist, trained on three fifths of the people and scored on the rest.

The networks train until their validation loss stops falling. Each finished counter is kept, so an
interrupted run resumes.
"""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import make_pipeline

import sksteps
from benchmarks._common import folds, print_table
from benchmarks.studies._study import Study, at_wrist
from sksteps.metrics import errors_by_kind

TESTED_FOLDS = (3, 4)
KINDS = ["steady", "intermittent", "impaired", "rest", "hands", "exercise", "travel"]
PUBLISHED = {"stepcount_ssl": "stepcount, self-supervised", "stepcount_rf": "stepcount, forest"}
LONGEST_STEPLESS = 120  # seconds of each that are trained on, or hours of sitting would prevail


class OnUsableLabels(BaseEstimator):
    """Fits a counter to the recordings whose labels it can use, and counts any."""

    def __init__(self, estimator, *, needs="times"):
        self.estimator = estimator
        self.needs = needs

    def fit(self, X, y):
        usable = {
            "totals": np.ones(len(X)),
            "times": y.has_times,
            "phase": y.has_times & ~y.phase_free,
        }
        rows, totals = np.flatnonzero(usable[self.needs]), np.asarray(y)
        X = [X[row] if totals[row] else middle_of(X[row]) for row in rows]
        self.estimator_ = clone(self.estimator).fit(X, y[rows])
        return self

    def predict(self, X):
        return self.estimator_.predict(X)


def middle_of(recording):
    spare = max(0, len(recording) - round(LONGEST_STEPLESS * recording.sample_rate)) // 2
    return recording.replace(
        acceleration=recording.acceleration[spare : len(recording) - spare], skips=None
    )


def entrants(max_epochs):
    network = {"max_epochs": max_epochs, "random_state": 0}
    boosting = make_pipeline(
        sksteps.FeatureExtractor(), HistGradientBoostingRegressor(loss="poisson", random_state=0)
    )
    resnet = sksteps.make_resnet_pipeline(batch_size=128, **network)

    def on_windows(length, estimator, needs="times"):
        return OnUsableLabels(
            make_pipeline(sksteps.Windower(length=length, overlap=0.5), estimator), needs=needs
        )

    return {
        "no sensor": on_windows(5.0, sksteps.PerWindow(DummyRegressor())),
        "threshold": sksteps.ThresholdStepCounter(),
        "Verisense, original": sksteps.VerisenseStepCounter("original"),
        "Verisense, revised": sksteps.VerisenseStepCounter("revised"),
        "peaks": sksteps.PeakStepCounter(),
        "peaks, tuned": OnUsableLabels(sksteps.PeakStepCounterCV(), needs="totals"),
        "forest hybrid": OnUsableLabels(sksteps.make_hybrid_pipeline(random_state=0)),
        "boosted features": on_windows(5.0, sksteps.PerWindow(boosting)),
        "ResNet hybrid": OnUsableLabels(resnet.set_params(window__length=4.0, window__overlap=0.5)),
        "Poisson CNN": on_windows(2.56, sksteps.PoissonCNNRegressor(batch_size=256, **network)),
        "DANN": on_windows(2.0, sksteps.DANNClassifier(**network), "phase"),
        "DANN, no adversary": on_windows(
            2.0, sksteps.DANNClassifier(adversarial_weight=0.0, **network), "phase"
        ),
        # Trained afresh: the shipped weights have seen everyone in the corpus.
        "StepNet": OnUsableLabels(sksteps.StepNetRegressor(random_state=0), needs="totals"),
    }


def figures(index, totals):
    """Return the figure for each kind, and the error per recording on Clemson."""
    is_clemson = (index["dataset"] == "clemson").to_numpy()
    clemson = 100 * np.abs(np.asarray(totals) / index["steps"] - 1)[is_clemson].mean()
    by_kind = errors_by_kind(index, totals) if not np.isnan(totals).any() else {}
    return {kind: by_kind[kind] for kind in KINDS if kind in by_kind} | {"Clemson": clemson}


def main(argv=None):
    only = {"nargs": "+", "help": "the names of the counters to run"}
    study = Study(
        "leaderboard", __doc__, argv, max_epochs=50, dataset=None, more=[("--only", only)]
    )
    data = at_wrist(study.load())
    if "kind" not in data.index:
        data.index["kind"] = np.where(data.index["steps"] > 0, "steady", "rest")
    is_tested = pd.Series(np.isin(folds(data.index), TESTED_FOLDS)).groupby(data.groups).any()
    split = PredefinedSplit(np.where(is_tested, 0, -1))  # a row for each person, in order of name
    counters = entrants(study.options.max_epochs)
    results = study.evaluate(
        {name: counters[name] for name in study.options.only or counters}, data, cv=split
    )

    table = {}
    for name, rows in results.groupby("estimator", sort=False):
        index = data.index.iloc[rows["recording"]]
        table[name] = figures(index, rows["predicted"].to_numpy())
    for column in index.columns.intersection(PUBLISHED):
        table[PUBLISHED[column]] = figures(index, index[column].to_numpy())
    table = pd.DataFrame(table).T.rename_axis("counter")
    study.write("leaderboard", table.reset_index())
    print_table("Error in % where there are steps, and else false steps an hour", table, digits=1)
    sizes = index.groupby("kind").agg(people=("participant", "nunique"), seconds=("seconds", "sum"))
    print_table("Tested", sizes, digits=0)


if __name__ == "__main__":
    main()
