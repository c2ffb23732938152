from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline

from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounter,
    Recording,
    Steps,
    WalkGate,
    Windower,
    make_windows,
)
from tests.common.people import people

X, y, groups = people()


class Nearest(KNeighborsClassifier):
    labels_seen: ClassVar = []

    def fit(self, X, y):
        self.labels_seen.append(y.tolist())
        return super().fit(X, y)


def classifier():
    Nearest.labels_seen.clear()
    return make_pipeline(FeatureExtractor(["std_dev"]), Nearest(1))


def shaking(recording):
    """Add movement without steps, harder than the gait, to the last 10 s."""
    shake = np.sin(2 * np.pi * 3 * recording.times) * (recording.times >= 50)
    samples = recording.acceleration + np.outer(0.8 * shake, [0, 0, 1])
    return Recording(samples, 25, participant=recording.participant)


def test_the_counter_counts_only_where_the_gate_says():
    shaken = [shaking(recording) for recording in X]
    model = make_pipeline(Windower(), WalkGate(classifier()), PeakStepCounter())
    assert model.fit(shaken[:3], y[:3]).predict(shaken[3:]) == len(y[3])
    assert PeakStepCounter().predict(shaken[3:]) == len(y[3]) + 30


def test_plain_windows_are_gated_too():
    windows, labels, _ = make_windows([shaking(each) for each in X], y, min_steps=4)
    model = make_pipeline(WalkGate(classifier(), sample_rate=25), PeakStepCounter(sample_rate=25))
    assert_array_equal(model.fit(windows, labels).predict(windows) > 0, labels)


def test_walking_is_four_steps_in_ten_seconds():
    steps = Steps([[1, 2, 3, 11, 12, 13, 14]])
    WalkGate(classifier()).fit(Windower().transform(X[:1]), steps)
    assert Nearest.labels_seen == [[0, 1, 0, 0, 0, 0]]


def test_a_rule_set_on_the_smoother_is_not_ignored():
    windows = Windower().transform(X)
    WalkGate(HMMSmoother(classifier(), min_steps=19)).fit(windows, y)
    assert sum(Nearest.labels_seen[-1]) == 6  # the two quickest people's three windows
    with pytest.raises(ValueError, match="one of them only"):
        WalkGate(HMMSmoother(classifier(), min_steps=19), min_steps=2).fit(windows, y)


@pytest.mark.parametrize("enmo", [ENMOTransformer(clip=2.0, lowpass=5.0), "passthrough"])
def test_memory_fits_the_classifier_once_per_fold(tmp_path, enmo):
    strided = [Recording(each.acceleration[::2], 12.5) for each in X]
    steps = [("enmo", enmo), ("window", Windower()), ("gate", WalkGate(classifier()))]
    hybrid = Pipeline([*steps, ("peaks", PeakStepCounter())], memory=str(tmp_path))
    search = GridSearchCV(hybrid, {"peaks__prominence": [0.1, 0.2, 0.3]}, cv=GroupKFold(2))
    search.fit(strided, y, groups=groups)
    assert len(Nearest.labels_seen) == 2 + 1  # and once to refit


def test_training_on_walking_alone_opens_the_gate():
    always = Steps([np.arange(0, 60, 0.5)] * 4)
    model = make_pipeline(Windower(), WalkGate(HMMSmoother(classifier())), PeakStepCounter())
    with pytest.warns(UserWarning, match="one class everywhere"):
        model.fit(X, always)
    assert_array_equal(model.predict(X), np.asarray(y))


def test_mistakes_are_explained():
    with pytest.raises(TypeError, match="wraps a classifier"):
        WalkGate(Ridge()).fit(Windower().transform(X), y)
    with pytest.raises(TypeError, match="Put a Windower before it"):
        WalkGate(classifier()).fit(X, y)
    with pytest.raises(ValueError, match="needs step times"):
        WalkGate(classifier()).fit(Windower().transform(X), np.asarray(y))
    with pytest.raises(ValueError, match="requires y"):
        WalkGate(classifier()).fit_transform(Windower().transform(X))
    with pytest.raises(ValueError, match="above zero for walking"):
        WalkGate(Nearest(1)).fit(np.eye(4), ["walk", "sit"] * 2)
