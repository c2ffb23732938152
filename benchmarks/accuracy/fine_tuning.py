"""What fine-tuning learns and what it forgets: ``python -m benchmarks.accuracy.fine_tuning``.

A model is tuned with its defaults on one narrow lesson, and scored on other people: on the lesson,
and on all the other activities that the tuned network counts.
"""

import argparse
from pathlib import Path

import pandas as pd
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

import sksteps
from benchmarks._common import corpus_folder, print_table, stopwatch
from benchmarks.shipped_model._material import describe
from benchmarks.shipped_model.train import sibling_path
from sksteps.datasets import load_corpus
from sksteps.metrics import errors_by_kind

LESSONS = {
    "runs": "activity in ['run', 'jog', 'jogging'] and site == 'wrist'",
    "ankles": "dataset == 'clemson' and site == 'ankle' and activity != 'irregular'",
    "outdoor cycling": "activity == 'outdoor_cycling'",
}


def split(index, lesson, is_scored, has_leg_network):
    """Return the rows to learn from, those that test the lesson, and the rest to score."""
    rows = index.query(LESSONS[lesson])
    is_tested = is_scored[rows.index]
    if rows.participant.nunique() == 1:  # only one person cycled outdoors
        is_tested = rows.seconds.cumsum() > rows.seconds.sum() / 2
    on_leg = has_leg_network and rows.leg.all()
    elsewhere = index[is_scored & (index.leg == on_leg) & (index.site != "chest")]
    return rows[~is_tested], rows[is_tested], elsewhere.drop(rows.index, errors="ignore")


def score(network, X, tested, elsewhere):
    lesson, others = (
        errors_by_kind(rows, network.predict(X[rows.index.to_numpy()]))
        for rows in (tested, elsewhere)
    )
    return {"the lesson": lesson.mean(), **others}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--version", type=int, help="the shipped version to start from")
    parser.add_argument(
        "--siblings",
        type=Path,
        help="a folder of shipped_model.train, to start from networks that never saw these people",
    )
    parser.add_argument("--folds", type=int, nargs="+", default=[2, 3], help="the people to score")
    parser.add_argument("--no-rehearsal", action="store_true")
    options = parser.parse_args()

    data, results = load_corpus(corpus_folder()), {}
    index = describe(data.index)
    for fold in options.folds:
        shipped = sksteps.load_pretrained(options.version)
        start = shipped.estimator_
        if options.siblings:
            start = sksteps.load(sibling_path(options.siblings, fold)).estimator_
        tuner = shipped.estimator.set_params(
            pretrained=FrozenEstimator(start), rehearsal=not options.no_rehearsal, random_state=fold
        )
        for lesson in LESSONS:
            taught, *scored = split(index, lesson, index.fold == fold, "leg_width" in start._config)
            rows = taught.index.to_numpy()
            with stopwatch() as taken:
                tuned = clone(tuner).fit(data.X[rows], data.y[rows])
            results[lesson, fold, "before"] = score(start, data.X, *scored)
            results[lesson, fold, "after"] = score(tuned, data.X, *scored) | {"CPU, s": taken.cpu}
    table = pd.DataFrame(results).T.rename_axis(["lesson", "fold", "when"])
    print_table("Error in %, or false steps an hour", table, digits=1)
    print_table(
        "The mean of the folds", table.groupby(["lesson", "when"], sort=False).mean(), digits=1
    )


if __name__ == "__main__":
    main()
