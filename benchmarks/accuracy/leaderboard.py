"""Every counter of one wrist, trained and scored on the same folds of participants.

--max-epochs limits the papers' networks; StepNet keeps its default, about a minute a fold.
At its full size: --folds 5 --max-epochs 50.
"""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.pipeline import make_pipeline

import sksteps
from benchmarks._common import print_table
from benchmarks.studies._study import Study, at_wrist
from benchmarks.studies.walking import make_forest_hybrid
from sksteps.evaluation import compare_paired, summarize
from sksteps.plotting import ErrorDisplay


class OnUsableLabels(BaseEstimator):
    """Fits a counter to the recordings that have step times (or exact ones), and counts any."""

    def __init__(self, estimator, *, exact=False):
        self.estimator = estimator
        self.exact = exact

    def fit(self, X, y):
        rows = np.flatnonzero(y.has_times & ~(y.phase_free & self.exact))
        self.estimator_ = clone(self.estimator).fit([X[row] for row in rows], y[rows])
        return self

    def predict(self, X):
        return self.estimator_.predict(X)


def entrants(max_epochs):
    network = {"max_epochs": max_epochs, "random_state": 0}
    boosting = make_pipeline(
        sksteps.FeatureExtractor(), HistGradientBoostingRegressor(random_state=0)
    )

    def on_windows(length, estimator, **options):
        model = make_pipeline(sksteps.Windower(length=length, overlap=0.5), estimator)
        return OnUsableLabels(model, **options)

    return {
        "threshold": sksteps.ThresholdStepCounter(),
        "Verisense, original": sksteps.VerisenseStepCounter("original"),
        "Verisense, revised": sksteps.VerisenseStepCounter("revised"),
        "peaks": sksteps.PeakStepCounter(),
        "peaks, tuned": sksteps.PeakStepCounterCV(),
        "forest hybrid": OnUsableLabels(make_forest_hybrid()),
        "boosted features": on_windows(5.0, sksteps.PerWindow(boosting)),
        "ResNet hybrid": OnUsableLabels(sksteps.make_resnet_pipeline(**network)),
        "Poisson CNN": on_windows(2.56, sksteps.PoissonCNNRegressor(**network)),
        "DANN": on_windows(2.0, sksteps.DANNClassifier(**network), exact=True),
        "DANN, no adversary": on_windows(
            2.0, sksteps.DANNClassifier(adversarial_weight=0.0, **network), exact=True
        ),
        # Trained afresh in each fold: the shipped weights have seen everyone in the corpus.
        "StepNet": sksteps.StepNetRegressor(random_state=0),
    }


def report(study, results):
    results = results.fillna({"dataset": "all"})
    walks, rest = results[results.true > 0], results[results.true == 0]

    overall = summarize(walks, metrics="mape").set_index("estimator")[["value", "lower", "upper"]]
    by_dataset = summarize(walks, metrics="mape", by="dataset", n_resamples=0)
    table = 100 * overall.join(by_dataset.pivot_table("value", "estimator", "dataset"))
    sums = rest.groupby("estimator")[["predicted", "seconds"]].sum()
    table["false steps an hour"] = 3600 * sums.predicted / sums.seconds
    table = table.rename(columns={"value": "MAPE"}).sort_values("MAPE")
    study.write("leaderboard", table.reset_index())
    print_table("MAPE in %, with its 95% interval and by data set", table, digits=1)
    index = results[results.estimator == table.index[0]]
    kinds = np.where(index.true > 0, index.dataset, "no steps")
    sizes = {
        "recordings": ("seconds", "size"),
        "people": ("participant", "nunique"),
        "seconds": ("seconds", "sum"),
    }
    print_table("The data", index.groupby(kinds).agg(**sizes), digits=0)

    pairs = [(table.index[0], other) for other in table.index[1:]]
    options = {"metrics": "mape", "between": "estimator", "correction": "holm"}
    study.table("wilcoxon", compare_paired(walks, pairs=pairs, **options))
    ranked = pd.concat(walks[walks.estimator == name] for name in table.index)
    study.figure("mape", ErrorDisplay.from_results(ranked).figure_)


def main(argv=None):
    study = Study("leaderboard", __doc__, argv, folds=3, max_epochs=5, dataset=None)
    data = at_wrist(study.load())
    report(study, study.evaluate(entrants(study.options.max_epochs), data))


if __name__ == "__main__":
    main()
