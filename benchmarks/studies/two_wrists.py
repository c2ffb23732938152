"""Six ways to count from two wrists, and where in the step their peaks fall.

After Waks et al., "Wrist Sensor Fusion Enables Robust Gait Quantification Across Walking
Scenarios". Fusion needs a corpus with both wrists; the gait phase needs exact step times.
"""

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV, GroupKFold

from benchmarks.studies._study import Study, at_wrist, pair_up, subset
from sksteps import BilateralFusion, PeakStepCounter, Steps, predict_steps
from sksteps.evaluation import event_offsets, step_time_asymmetry
from sksteps.plotting import ErrorDisplay

METHODS = ["left", "right", "sum", "difference", "intersection", "union"]
# None is the method's value in the paper.
GRID = {"smoothing": [None, 0.2], "height": [None, 0.0], "distance": [None, 0.25]}
OWN_GRID = {"intersection": {"tolerance": [None, 0.15]}, "union": {"fused_distance": [None, 0.22]}}


def without_a_sensor(rows):
    """Predict each total from its length, at the other folds' cadence in its activity."""
    rows = rows.fillna({"activity": "all"})
    cadence = rows.true / rows.seconds
    predicted = [
        cadence[(rows.activity == row.activity) & (rows.fold != row.fold)].mean() * row.seconds
        for row in rows.itertuples()
    ]
    return rows.assign(
        estimator="no sensor", predicted=predicted, error=predicted - rows.true
    ).dropna(subset="predicted")


def fusion(study, pairs):
    tuning = {"cv": GroupKFold(2), "scoring": "neg_root_mean_squared_error"}
    searches = {
        name: GridSearchCV(
            study.make(BilateralFusion, name), GRID | OWN_GRID.get(name, {}), **tuning
        )
        for name in METHODS
    }
    results = study.evaluate(searches, pairs)
    results = pd.concat([results, without_a_sensor(results[results.estimator == METHODS[0]])])
    study.summary("metrics", results, metrics=["mape", "relative_bias", "spearman"])
    spread = {
        name: {
            "pearson": rows.true.corr(rows.predicted),
            **(rows.error / rows.true).quantile([0.05, 0.5, 0.95]).add_prefix("error_quantile_"),
        }
        for name, rows in results.groupby("estimator", sort=False)
    }
    study.table("spread", pd.DataFrame(spread).T.reset_index(names="method"))
    study.figure("errors", ErrorDisplay.from_results(results, metric="relative_bias").figure_)
    rivals = results[results.estimator.isin(["right", "union"])].fillna({"activity": "all"})
    by_activity = rivals.assign(configuration=rivals.activity)
    shown = ErrorDisplay.from_results(by_activity, metric="relative_bias", by="estimator")
    study.figure("errors_by_activity", shown.figure_)


def gait_phase(study, data, counter):
    """Compare timing with the labels. The counter is not tuned, so nobody is held out."""
    detected = predict_steps(counter.fit(data.X), data.X)
    offsets = event_offsets(detected, {"labelled step": data.y})
    offsets["activity"] = data.index["activity"].fillna("all").to_numpy()[offsets.recording]
    by_activity = offsets.groupby("activity")["offset"]
    table = by_activity.describe().assign(near_a_label=by_activity.count() / by_activity.size())
    # The same steps, moved round the recording by a random time, show what chance gives.
    rng, seconds = np.random.default_rng(0), data.index["seconds"]
    moved = Steps(
        (times + rng.uniform(0.1, 0.9) * s) % s for times, s in zip(detected, seconds, strict=True)
    )
    chance = event_offsets(moved, {"labelled step": data.y})["offset"].groupby(offsets["activity"])
    table = table.assign(
        chance_std=chance.std(), chance_near_a_label=chance.count() / chance.size()
    )
    study.table("offsets", table.reset_index())

    def histogram(values, ax):
        # Offsets are whole samples, so any other bins would show a false comb.
        interval = 1 / data.index["sample_rate"].min()
        ax.hist(
            values.dropna(),
            (np.arange(-(n := int(0.3 / interval)), n + 2) - 0.5) * interval,
            rwidth=0.9,
        )
        ax.set(xlabel="Detected − labelled (s)", ylabel="Steps")

    study.panels("offsets", by_activity, histogram, columns=3, size=(4, 3))
    asymmetry = pd.concat(
        step_time_asymmetry(steps).assign(steps=name, activity=data.index["activity"].fillna("all"))
        for name, steps in (("labelled", data.y), ("detected", detected))
    )
    medians = asymmetry.groupby(["activity", "steps"])[["step_time", "asymmetry"]].median()
    study.table("asymmetry", medians.reset_index())


def main(argv=None):
    study = Study("two_wrists", __doc__, argv, folds=5, dataset=None)
    data = at_wrist(study.load())
    data = subset(data, np.asarray(data.y) > 0)
    pairs = pair_up(data)
    if "kind" in pairs.index:  # the paper has only unbroken walks
        pairs = subset(pairs, pairs.index["kind"] == "steady")
    if pairs.X:
        fusion(study, pairs)
    else:
        print("These data have no pairs of wrists, so there is nothing to fuse.")
    for rows, counter in ((pairs, BilateralFusion("union")), (data, PeakStepCounter())):
        if (is_exact := rows.y.has_times & ~rows.y.phase_free).any():
            print(f"\nGait phase of {counter}, on {is_exact.sum()} recordings")
            return gait_phase(study, subset(rows, is_exact), counter)
    return print("These data have no exact step times, so the gait phase is unknown.")


if __name__ == "__main__":
    main()
