import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.frozen import FrozenEstimator

import sksteps
from sksteps import StepNetRegressor
from sksteps.datasets import make_recordings
from sksteps.exceptions import PlacementWarning
from sksteps.pretrained._exported import ExportedCounter

BRIEF = {"width": 8, "max_epochs": 1, "batches_per_epoch": 4, "batch_size": 4, "random_state": 0}


@pytest.fixture(scope="module")
def data():
    return make_recordings(2, duration=60, sample_rate=25, random_state=0)


def at(placement, X):
    return [recording.replace(placement=placement) for recording in X]


@pytest.fixture(scope="module")
def two_networks(data):
    X = [*at("wrist", data.X[:1]), *at("ankle", data.X[1:])]
    return StepNetRegressor(**BRIEF, module__leg_width=8).fit(X, data.y)


def test_the_placement_chooses_the_network(two_networks, data):
    places = (None, "hip", "Left_Ankle", "thigh")
    unsaid, hip, ankle, thigh = (two_networks.predict(at(place, data.X)) for place in places)
    assert_array_equal(unsaid, hip)
    assert_array_equal(ankle, thigh)
    assert (ankle != hip).all()


@pytest.mark.parametrize(("tuned", "spared"), [("ankle", "wrist"), ("wrist", "ankle")])
def test_fine_tuning_one_network_leaves_the_other_alone(two_networks, data, tuned, spared):
    model = StepNetRegressor(**BRIEF, pretrained=FrozenEstimator(two_networks))
    model.fit(at(tuned, data.X), data.y)
    assert_array_equal(*(m.predict(at(spared, data.X)) for m in (model, two_networks)))
    assert not np.array_equal(*(m.predict(at(tuned, data.X)) for m in (model, two_networks)))


def test_both_networks_are_saved(two_networks, data, tmp_path):
    sksteps.save(two_networks, tmp_path / "model.sksteps")
    X = at("wrist", data.X) + at("shank", data.X)
    assert_array_equal(sksteps.load(tmp_path / "model.sksteps").predict(X), two_networks.predict(X))


@pytest.mark.parametrize(
    ("placement", "message"),
    [("forehead", "'forehead' is unknown"), ("chest", "as the trunk"), ("shoe", "as the leg")],
)
def test_a_placement_that_is_not_supported_is_warned_of(two_networks, data, placement, message):
    with pytest.warns(PlacementWarning, match=message):
        two_networks.predict(at(placement, data.X[:1]))


@pytest.mark.parametrize("make", [sksteps.load_pretrained, ExportedCounter])
def test_a_version_without_a_network_for_the_leg_says_so(data, make):
    with pytest.warns(PlacementWarning, match="counts cycling as steps"):
        (on_leg,) = make(2).predict_timeline(at("ankle", data.X[:1]))
    with warnings.catch_warnings(action="error", category=PlacementWarning):
        (on_wrist,) = make(2).predict_timeline(at("right wrist", data.X[:1]))
    assert on_leg.total == on_wrist.total
