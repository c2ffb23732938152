import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from sklearn.base import clone

import sksteps
from sksteps import Recording, Resampler
from sksteps.datasets import make_recordings
from sksteps.pretrained._exported import VERSIONS, weights_path


@pytest.fixture(scope="module")
def model():
    return sksteps.load_pretrained()


@pytest.fixture(scope="module")
def data():
    return make_recordings(
        3, duration=300, sample_rate=100, placement=["wrist", "hip"], random_state=0
    )


def test_the_weights_are_under_two_megabytes():
    assert weights_path(VERSIONS[-1]).stat().st_size < 2_000_000


@pytest.mark.parametrize("version", VERSIONS)
def test_the_exported_graph_and_the_torch_module_agree(data, version):
    exported, built = sksteps.load_pretrained(version), sksteps.load(weights_path(version))
    assert "module_" in vars(built.estimator_)
    assert_allclose(exported.predict_interval(data.X), built.predict_interval(data.X), atol=0.05)
    assert_allclose(*(m.predict_steps(data.X[:1])[0] for m in (exported, built)), atol=1e-3)
    assert "module_" not in vars(exported.estimator_)


@pytest.mark.parametrize(
    ("version", "totals", "interval"),
    [
        (1, [284.379, 281.675], [258.478, 310.28]),
        (2, [288.433, 284.192], [271.652, 305.214]),
        (3, [285.393, 283.964], [276.145, 294.64]),
    ],
)
def test_a_version_counts_as_it_did_when_it_was_new(data, version, totals, interval):
    model = sksteps.load_pretrained(version)
    assert_allclose(model.predict(data.X[:2]), totals, atol=0.01)
    assert_allclose(model.predict_interval(data.X[:1]), [interval], atol=0.01)


def test_a_second_wrist_fills_the_gaps_of_the_first(model, data):
    whole, half = data.X[0], data.X[0].acceleration.copy()
    half[15_000:] = np.nan
    pair = whole.replace(acceleration=half), whole
    assert_allclose(model.predict([pair]), model.predict([whole]), atol=2)


def test_counts_simulated_people(model, data):
    totals = model.predict(data.X)
    assert_allclose(totals, np.asarray(data.y), rtol=0.15)
    assert_allclose(np.asarray(model.predict_steps(data.X)), totals, atol=1)
    lower, upper = model.predict_interval(data.X).T
    assert ((lower < totals) & (totals < upper)).all()


@given(st.sampled_from([12.5, 15, 30, 100]), st.floats(0, 0.05), st.integers(0, 1000))
def test_a_still_or_noisy_device_counts_exactly_zero(model, rate, noise, seed):
    rng = np.random.default_rng(seed)
    gravity = Rotation.from_quat(rng.normal(size=4)).apply([0, 0, rng.uniform(0.95, 1.05)])
    X = [Recording(gravity + rng.normal(0, noise, (round(600 * rate), 3)), rate)]
    assert model.predict(X) == 0
    assert len(model.predict_steps(X)[0]) == 0


@given(st.integers(0, 1000), st.sampled_from([1, -1]))
def test_turning_or_mirroring_the_sensor_changes_nothing(model, data, seed, mirror):
    turn = mirror * Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    turned = Recording(data.X[0].acceleration @ turn, 100)
    assert_allclose(model.predict([turned]), model.predict(data.X[:1]), rtol=1e-3)


@pytest.mark.parametrize("rate", [12.5, 25, 85.7])
def test_the_rate_hardly_matters(model, data, rate):
    resampled = Resampler(target_rate=rate).transform(data.X)
    assert_allclose(model.predict(resampled), model.predict(data.X), rtol=0.02)


def test_too_low_a_rate_is_not_counted_in_silence(model, data):
    with pytest.warns(UserWarning, match="At 5 Hz"):
        model.predict(Resampler(target_rate=5).transform(data.X[:1]))


def test_a_clone_fine_tunes_the_shipped_weights_and_can_be_saved(model, data, tmp_path):
    tuned = clone(model).set_params(cv=2, estimator__batches_per_epoch=1, estimator__random_state=0)
    tuned.fit(data.X, data.y)
    assert_allclose(tuned.predict(data.X), model.predict(data.X), rtol=0.15)
    sksteps.save(tuned, tmp_path / "tuned.sksteps")
    assert_array_equal(
        sksteps.load(tmp_path / "tuned.sksteps").predict(data.X), tuned.predict(data.X)
    )


@pytest.mark.parametrize("cadence", [1.4, 1.8, 2.2, 2.8])
@pytest.mark.parametrize("height", [0.25, 0.5, 0.9])
def test_a_plain_bounce_is_counted_with_little_doubt(model, cadence, height):
    bounce = 1 + height * np.sin(2 * np.pi * cadence * np.arange(3000) / 25)
    X = [Recording(np.outer(bounce, [0, 0, 1]), 25)]
    assert_allclose(model.predict(X), 120 * cadence, rtol=0.02)
    assert_allclose(model.predict_interval(X), 120 * cadence, rtol=0.06)


def test_the_steps_of_each_window_add_up_to_those_of_the_recording(model, data):
    (counts,) = model.predict_windows(sksteps.Windower(10.0).transform(data.X[:1]))
    assert_array_equal(counts, np.histogram(model.predict_steps(data.X[:1])[0], 30, (0, 300))[0])


def test_the_shipped_model_takes_weights(data):
    quick = {"estimator__max_epochs": 1, "estimator__batches_per_epoch": 1, "cv": 2}
    model = sksteps.load_pretrained().set_params(**quick)
    assert model.fit(data.X, data.y, sample_weight=[0, 0, 1, 2, 1, 2]).n_participants_ == 2


def test_the_advice_for_plain_arrays_works(data):
    model, X = sksteps.load_pretrained(), data.X[0].acceleration.reshape(3, -1, 3)
    with pytest.raises(ValueError, match=r"Pass \[Recording\(samples, sample_rate=...\) for"):
        model.predict(X)
    expected = model.predict([Recording(samples, sample_rate=100) for samples in X])
    assert_array_equal(model.set_params(estimator__sample_rate=100).predict(X), expected)
