import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.frozen import FrozenEstimator

import sksteps
from sksteps import Recording, StepNetRegressor
from sksteps.core._signal import enmo
from sksteps.datasets import make_recordings
from sksteps.neural._stepnet.rehearsal import rehearse
from sksteps.neural._stepnet.simulated import RATE, simulate_gaits
from sksteps.neural._stepnet.training import as_batch, loss

BRIEF = {"max_epochs": 1, "batch_size": 8, "random_state": 0}


@pytest.fixture(scope="module")
def data():
    return make_recordings(4, duration=60, random_state=0)


def machine(pace):
    """Return a sensor that bounces at a walking pace, and whirls as no walker does."""
    angle = 2 * np.pi * pace * np.arange(50 * RATE) / RATE
    axes = [0.3 * np.sin(3.1 * angle), 0.3 * np.cos(3.1 * angle), 1 + 0.4 * np.sin(angle)]
    return Recording(np.column_stack(axes), RATE)


def test_a_lesson_without_steps_erases_walking_only_without_rehearsal(data):
    lesson, totals = [machine(pace) for pace in np.linspace(1.6, 2, 8)], {}
    assert sksteps.load_pretrained(2).predict(lesson).sum() > 300
    for rehearsal in (True, False):
        model = sksteps.load_pretrained(2).estimator
        model.set_params(**BRIEF, batches_per_epoch=60, learning_rate=0.004, rehearsal=rehearsal)
        totals[rehearsal] = model.fit(lesson, np.zeros(8)).predict(data.X).sum()
        assert model.predict(lesson).sum() < 30
    assert_allclose(totals[True], np.asarray(data.y).sum(), rtol=0.1)
    assert totals[False] < totals[True] / 2


def test_every_error_of_a_rehearsed_crop_weighs_more_than_one_of_the_lesson():
    original = sksteps.load_pretrained().estimator_.module_
    crops = rehearse(original, 4, np.random.default_rng(0), on_leg=False, n_channels=3)
    samples, targets = as_batch(crops)
    output = original(samples.flip(0)).detach()  # wrong in its rate, phase and disturbance
    plain = loss(output, targets | {"weight": targets["weight"] ** 0})
    assert_allclose(loss(output, targets) / plain, 7, rtol=1e-5)


def test_a_network_for_enmo_rehearses_too(data):
    X = [Recording(enmo(r.acceleration), r.sample_rate) for r in data.X]
    source = StepNetRegressor(**BRIEF, width=8, batches_per_epoch=30).fit(X, data.y)
    tuned = StepNetRegressor(
        **BRIEF, pretrained=FrozenEstimator(source), batches_per_epoch=2, learning_rate=1e-5
    )
    assert_allclose(tuned.fit(X, data.y).predict(X), source.predict(X), rtol=0.02)


def test_rehearsal_is_a_switch(data):
    with pytest.raises(ValueError, match="rehearsal must be True or False"):
        StepNetRegressor(rehearsal="no").fit(data.X, data.y)


def test_the_strongest_rhythm_of_a_simulated_gait_is_that_of_its_steps_or_strides():
    for recording, times in zip(*simulate_gaits(10), strict=True):
        power = np.abs(np.fft.rfft(enmo(recording.acceleration)))[10:]
        strongest = np.fft.rfftfreq(len(recording), 1 / RATE)[10:][power.argmax()]
        ratio = strongest * recording.duration / len(times)
        assert min(abs(ratio - 1), abs(ratio - 0.5)) < 0.08
