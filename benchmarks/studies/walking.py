"""A walking classifier before peak counting, against two baselines, at the wrist.

After Small et al., "Development and Validation of a Machine Learning Wrist-worn Step Detection
Algorithm with Deployment in the UK Biobank". At its full size: --folds 10 --max-epochs 50.
"""

from imblearn.ensemble import BalancedRandomForestClassifier
from sklearn.pipeline import make_pipeline

from benchmarks.studies._study import Study, at_wrist
from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounterCV,
    ThresholdStepCounter,
    VerisenseStepCounter,
    WalkGate,
    Windower,
    make_resnet_pipeline,
)
from sksteps.evaluation import compare_paired, per_participant
from sksteps.plotting import BlandAltmanDisplay, GridSearchDisplay, StepsDisplay

TOTALS = ["mape", "relative_bias", "spearman", "icc"]
WINDOWS = [f"window_{name}" for name in ("precision", "recall", "f1", "kappa", "accuracy")]


def make_forest_hybrid():
    forest = make_pipeline(FeatureExtractor(), BalancedRandomForestClassifier(random_state=0))
    return make_pipeline(
        ENMOTransformer(clip=2.0, lowpass=5.0),
        Windower(length=10.0),
        WalkGate(HMMSmoother(forest)),
        PeakStepCounterCV(),
    )


def main(argv=None):
    study = Study("walking", __doc__, argv, folds=3, max_epochs=15)
    data = at_wrist(study.chosen(study.load()))
    hybrids = {
        "ResNet hybrid": make_resnet_pipeline(max_epochs=study.options.max_epochs, random_state=0),
        "forest hybrid": make_forest_hybrid(),
    }
    baselines = {"threshold": ThresholdStepCounter(), "Verisense": VerisenseStepCounter()}
    results = study.evaluate(hybrids | baselines, data)
    people = per_participant(results)
    study.write("participants", people)
    study.summary("steps", people, metrics=TOTALS)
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

    others = data.groups != data.groups[0]
    X = [recording for recording, is_other in zip(data.X, others, strict=True) if is_other]
    model = hybrids["forest hybrid"].fit(X, data.y[others])
    study.figure("search", GridSearchDisplay.from_estimator(model[-1]).figure_)
    start = max(0, data.y[0][0] - 5) if len(data.y[0]) else 0
    shown = StepsDisplay.from_estimator(model, data.X[0], data.y[0], start=start, end=start + 30)
    study.figure("signal", shown.figure_)


if __name__ == "__main__":
    main()
