"""Add compatibility fixtures: small models, trained on simulated people, and their predictions.

    python -m tests.persistence.make_saved_models

It writes only those that are missing. Never replace one: every later release must load each file
as it was first written. To cover a new estimator or format version, add a model under a new name.
"""

import json
from pathlib import Path

import numpy as np
from imblearn.ensemble import BalancedRandomForestClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import sksteps
from sksteps.datasets import make_recordings

FOLDER = Path(__file__).parents[1] / "pretrained" / "saved_models"
QUICK = {"max_epochs": 4, "sample_rate": 10, "random_state": 0}


def models(X):
    """Yield the name, the unfitted model and its rows."""
    forest = BalancedRandomForestClassifier(3, max_depth=3, random_state=0)
    gate = sksteps.WalkGate(sksteps.HMMSmoother(make_pipeline(sksteps.FeatureExtractor(), forest)))
    hybrid = make_pipeline(
        sksteps.ENMOTransformer(), sksteps.Windower(), gate, sksteps.PeakStepCounter()
    )
    grid = {"peakstepcounter__prominence": [0.1, 0.3]}
    yield "v1_search", GridSearchCV(hybrid, grid, cv=GroupKFold(2), scoring="r2"), X

    short = sksteps.Windower(length=1.0)
    yield "v1_poisson", make_pipeline(short, sksteps.PoissonCNNRegressor(**QUICK)), X
    yield (
        "v1_dann",
        make_pipeline(short, sksteps.DANNClassifier(head_per_placement=True, **QUICK)),
        X,
    )

    pretrainer = sksteps.SelfSupervisedPretrainer(width=1, **QUICK)
    encoder = pretrainer.fit(sksteps.Windower().transform(X)).encoder_
    resnet = sksteps.ResNetClassifier(width=1, pretrained=encoder, **QUICK)
    yield "v1_resnet", make_pipeline(sksteps.Windower(), resnet), X

    yield "v1_conformal", sksteps.ConformalStepCounter(sksteps.PeakStepCounterCV()), X
    stepnet = sksteps.StepNetRegressor(width=4, max_epochs=1, batch_size=4, random_state=0)
    yield "v1_stepnet", stepnet, X
    yield "v1_fusion", sksteps.BilateralFusion(method="union"), [(each, each) for each in X]


def outputs(model):
    """Return a model's predictions for the stored recording, which no simulator's change moves."""
    recording = sksteps.Recording(np.load(FOLDER / "recording.npy"), 25, placement="wrist")
    rows = [(recording, recording) if isinstance(model, sksteps.BilateralFusion) else recording]
    names = [
        name for name in ("predict", "predict_proba", "predict_interval") if hasattr(model, name)
    ]
    return {name: np.ravel(getattr(model, name)(rows)).tolist() for name in names}


def main():
    if not (FOLDER / "recording.npy").exists():
        recording = make_recordings(1, duration=40, random_state=1).X[0]
        np.save(FOLDER / "recording.npy", recording.acceleration)
    data = make_recordings(20, duration=60, placement=["wrist", "hip"], random_state=0)
    for name, model, rows in models(data.X):
        if not (path := FOLDER / f"{name}.sksteps").exists():
            groups = {"groups": data.groups} if isinstance(model, GridSearchCV) else {}
            sksteps.save(model.fit(rows, data.y, **groups), path)
            path.with_suffix(".json").write_text(json.dumps(outputs(model)) + "\n")


if __name__ == "__main__":
    main()
