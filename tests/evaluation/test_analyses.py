import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from sksteps import FeatureExtractor, Resampler, Steps, make_windows
from sksteps.datasets import make_recordings
from sksteps.evaluation import (
    auc_change,
    event_offsets,
    feature_auc,
    linear_probes,
    step_time_asymmetry,
)


def test_aucs_match_scikit_learn_in_each_subgroup():
    data = make_recordings(6, duration=60, gentle_walkers={"sex": "F"}, random_state=0)
    aucs = feature_auc(data, by="sex", demographics=data.demographics).set_index(["sex", "feature"])
    windows, labels, people = make_windows(data.X, data.y, length=2, overlap=0.5, min_steps=1)
    features = (
        FeatureExtractor(sample_rate=25).set_output(transform="pandas").fit_transform(windows)
    )
    for (sex, feature), row in aucs.iterrows():
        chosen = (data.demographics.sex[people] == sex).to_numpy()
        assert row.auc == pytest.approx(roc_auc_score(labels[chosen], features[feature][chosen]))
        assert row.lower - 1e-9 <= row.auc <= row.upper + 1e-9
        assert (row.direction == "lower") == (row.auc < 0.5)
    assert aucs.upper["F", "iqr"] < aucs.lower["M", "iqr"]
    with pytest.raises(ValueError, match=r"P06.* missing"):
        feature_auc(data, by="sex", demographics=data.demographics[:5])
    with pytest.raises(ValueError, match="with and without steps"):
        feature_auc((data.X, [0] * 6))


def test_a_loss_of_auc_is_negative_in_either_direction():
    aucs = pd.DataFrame(
        {
            "configuration": list("aabbcc"),
            "placement": ["hip"] * 4 + ["wrist"] * 2,
            "sample_rate": [25, 25, 100, 100, 100, 100],
            "feature": ["up", "down"] * 3,
            "auc": [0.8, 0.2, 0.9, 0.1, 0.6, 0.6],
        }
    )
    assert auc_change(aucs, between="sample_rate").change.tolist() == pytest.approx([-0.1, -0.1])
    assert auc_change(aucs, between="placement").change.tolist() == pytest.approx([-0.3, -0.5])
    with pytest.raises(ValueError, match="differ in placement"):
        auc_change(aucs[:4], between="placement")


def test_probes_cannot_memorise_people():
    rng = np.random.default_rng(0)
    people = np.repeat(range(20), 20)
    placement = rng.random(400) < 0.75
    embeddings = np.column_stack([np.eye(20)[people], placement + rng.normal(0, 0.05, 400)])
    probes = linear_probes(embeddings, {"placement": placement, "odd": people % 2}, people)
    assert probes.chance.tolist() == [placement.mean(), 0.5]
    assert probes.accuracy[0] > 0.95
    assert probes.accuracy[1] < 0.6
    with pytest.raises(ValueError, match="only one class"):
        linear_probes(embeddings, {"rate": [25] * 400}, people)


def test_offsets_from_two_events():
    strikes = np.arange(1, 5, 0.6)
    events = {"heel_strike": Steps([strikes, []]), "toe_off": Steps([strikes + 0.15, []])}
    offsets = event_offsets(Steps([strikes + 0.1, [2.0]]), events)
    assert offsets.groupby("event").offset.mean().tolist() == pytest.approx([0.1, -0.05])
    assert offsets.offset[offsets.recording == 1].isna().all()
    with pytest.raises(ValueError, match="phase-free"):
        event_offsets(Steps([strikes, []], phase_free=True), events)


def test_asymmetry_survives_a_missed_step_and_a_pause():
    limp = np.cumsum([0.4, 0.6] * 20)
    swapped = np.concatenate([np.delete(limp, 20), limp[1:] + 60])
    found = step_time_asymmetry(Steps([swapped, np.arange(30) * 0.5, [1.0]]))
    np.testing.assert_allclose(found.asymmetry, [0.2, 0, np.nan], atol=1e-9)
    np.testing.assert_allclose(found.step_time, [0.5, 0.5, np.nan])


def test_misuse_is_named():
    data = make_recordings(2, duration=20, random_state=0)
    assert feature_auc(data, features=["iqr"]).feature.tolist() == ["iqr"]
    for option in ({"min_steps": None}, {"length": 100}):
        with pytest.raises(ValueError, match=next(iter(option))):
            feature_auc(data, **option)
    with pytest.raises(ValueError, match="row per window"):
        linear_probes([np.ones((3, 2)), np.ones((4, 2))], {"a": [0, 1]}, [0, 1])
    with pytest.raises(ValueError, match="number of folds"):
        linear_probes(np.eye(2), {"a": [0, 1]}, [0, 1], cv="all")


def test_features_after_a_resampler_are_told_the_new_rate():
    data = make_recordings(4, duration=60, sample_rate=50, random_state=0)
    halved = make_pipeline(Resampler(25), FeatureExtractor(["spectral_energy"]))
    found = feature_auc(data, features=halved, n_resamples=0)
    windows, labels, _ = make_windows(data.X, data.y, length=2, overlap=0.5, min_steps=1)
    halved.set_params(resampler__sample_rate=50, featureextractor__sample_rate=25)
    assert found.feature.tolist() == ["spectral_energy"]
    assert found.auc[0] == pytest.approx(roc_auc_score(labels, halved.fit_transform(windows)[:, 0]))
