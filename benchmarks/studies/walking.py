"""A walking classifier before peak counting, against two baselines, at the wrist.

After Small et al., "Development and Validation of a Machine Learning Wrist-worn Step Detection
Algorithm with Deployment in the UK Biobank".
"""

from pathlib import Path

import pandas as pd

from benchmarks.studies._study import Study, at_wrist, load_any, subset
from sksteps import (
    ThresholdStepCounter,
    VerisenseStepCounter,
    make_hybrid_pipeline,
    make_resnet_pipeline,
    make_windows,
)
from sksteps.evaluation import compare_paired, external_validation, per_participant
from sksteps.metrics import StratifiedParticipantKFold
from sksteps.plotting import BlandAltmanDisplay, GridSearchDisplay, StepsDisplay

TOTALS = ["mape", "relative_bias", "spearman", "icc"]
EXTERNAL = ("selfback", "geotec")  # steady walks, and short bouts
WINDOWS = [f"window_{name}" for name in ("precision", "recall", "f1", "kappa", "accuracy")]
WINDOWS += [f"{name}_by_person" for name in WINDOWS]


def main(argv=None):
    external = {"type": Path, "help": "another data set, on which to test the trained counters"}
    study = Study(
        "walking",
        __doc__,
        argv,
        folds=5,
        max_epochs=50,
        paper={"folds": 10},
        more=[("--external", external)],
    )
    everything = study.load()
    data = at_wrist(study.chosen(everything))
    options = {"paper": study.options.paper, "random_state": 0}
    hybrids = {
        "ResNet hybrid": make_resnet_pipeline(max_epochs=study.options.max_epochs, **options),
        "forest hybrid": make_hybrid_pipeline(**options),
    }
    baselines = {"threshold": ThresholdStepCounter(), "Verisense": VerisenseStepCounter()}
    cv = _stratified(data, study.options.folds) if study.options.paper else None
    results = study.evaluate(hybrids | baselines, data, cv=cv)
    people = per_participant(results)
    study.write("participants", people)
    study.summary("steps", people, metrics=TOTALS)
    study.summary("steps_per_recording", results, metrics=TOTALS[:2])
    study.summary("steps_by_activity", results, metrics=TOTALS[:2], by="activity")
    study.summary("classification", results[results.estimator.isin(hybrids)], metrics=WINDOWS)
    study.table(
        "wilcoxon", compare_paired(people, metrics="mape", between="estimator", correction="holm")
    )
    study.panels(
        "bland_altman",
        people.groupby("estimator", sort=False),
        lambda rows, ax: BlandAltmanDisplay.from_predictions(rows.true, rows.predicted, ax=ax),
        sharey=True,
    )

    if external := _external_data(study, everything):
        results = external_validation(hybrids | baselines, data, external)
        study.summary("external", per_participant(results), metrics=TOTALS[:2])

    others = data.groups != data.groups[0]
    X = [recording for recording, is_other in zip(data.X, others, strict=True) if is_other]
    model = hybrids["forest hybrid"].fit(X, data.y[others])
    study.figure("search", GridSearchDisplay.from_estimator(model[-1]).figure_)
    start = max(0, data.y[0][0] - 5) if len(data.y[0]) else 0
    shown = StepsDisplay.from_estimator(model, data.X[0], data.y[0], start=start, end=start + 30)
    study.figure("signal", shown.figure_)


def _stratified(data, n_folds):
    """Spread the people evenly over the folds by their share of walking windows."""
    _, is_walking, people = make_windows(data.X, data.y, data.groups, min_steps="auto")
    shares = pd.DataFrame({"walking": is_walking}).groupby(people).mean()
    return StratifiedParticipantKFold(shares, n_folds or len(shares), by="walking", random_state=0)


def _external_data(study, everything):
    """Return the wrists of the other data set, or else the corpus's other sets with steps."""
    if study.options.external:
        return {"external": at_wrist(load_any(study.options.external))}
    index = everything.index
    others = index["dataset"].isin(EXTERNAL) & (index["steps"] > 0)
    if study.dataset not in set(index["dataset"]):
        return {}
    return {
        name: at_wrist(subset(everything, rows.index))
        for name, rows in index[others].groupby("dataset")
    }


if __name__ == "__main__":
    main()
