import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from sksteps import ENMOTransformer, Recording, StepNetRegressor, Steps
from sksteps.datasets import make_recordings
from sksteps.metrics import step_precision_recall_f1
from sksteps.neural._stepnet.augmentation import draw_batch
from sksteps.neural._stepnet.crops import CropPool
from sksteps.neural._stepnet.frames import BLOCK, FRAME_RATE, REACH
from sksteps.neural._stepnet.inference import (
    moving_blocks,
    noise_frames,
    run_network,
    step_times,
    to_blocks,
)
from sksteps.neural._stepnet.module import StepNetModule
from sksteps.neural._stepnet.muon import _orthogonalize
from sksteps.neural._stepnet.runners import torch_runner

QUICK = {"width": 8, "max_epochs": 2, "batches_per_epoch": 40, "batch_size": 8, "random_state": 0}


@pytest.fixture(scope="module")
def data():
    return make_recordings(8, duration=120, sample_rate=25, random_state=0)


@pytest.fixture(scope="module")
def untrained():
    torch.manual_seed(0)
    return StepNetModule(width=8).eval()


@pytest.mark.parametrize("labels", ["times", "phase-free", "totals"])
def test_learns_from_each_kind_of_label(data, labels):
    y = {
        "times": data.y,
        "phase-free": Steps(data.y, phase_free=True),
        "totals": np.asarray(data.y),
    }[labels]
    model = StepNetRegressor(**QUICK).fit(data.X[:6], y[:6])
    assert_allclose(model.predict(data.X[6:]), np.asarray(data.y[6:]), rtol=0.08)  # 124 and 94
    if labels != "totals":  # times teach it when, too
        tolerance = 0.1 if labels == "times" else 0.5
        found = model.predict_steps(data.X[6:])
        assert step_precision_recall_f1(data.y[6:], found, tolerance=tolerance)[2] > 0.9


def test_fine_tuning_starts_from_the_given_weights_and_leaves_them_alone(data):
    source = StepNetRegressor(**QUICK).fit(data.X, data.y)
    before = source.predict(data.X)
    tuner = StepNetRegressor(pretrained=FrozenEstimator(source), **QUICK)
    tuned = clone(tuner).set_params(batches_per_epoch=2, learning_rate=1e-5).fit(data.X, data.y)
    assert_allclose(tuned.predict(data.X), before, rtol=0.02)
    assert not np.array_equal(tuned.predict(data.X), before)
    assert_array_equal(source.predict(data.X), before)


def test_an_unfrozen_source_is_refused(data):
    with pytest.raises(ValueError, match="FrozenEstimator"):
        StepNetRegressor(pretrained=StepNetRegressor()).fit(data.X, data.y)


def test_validates_on_held_out_people(data):
    model = StepNetRegressor(**{**QUICK, "batches_per_epoch": 2}, validation_fraction=0.25)
    assert np.isfinite([row["valid_loss"] for row in model.fit(data.X, data.y).history_]).all()


def test_enmo_is_not_mistaken_for_axes(data):
    model = StepNetRegressor(**{**QUICK, "batches_per_epoch": 1}).fit(data.X, data.y)
    with pytest.raises(ValueError, match="trained on three axes but is given ENMO"):
        model.predict(ENMOTransformer().transform(data.X))


def test_no_output_sees_further_than_the_stated_reach(untrained):
    samples = torch.randn(1, 3, 4 * REACH, requires_grad=True)
    middle = 2 * REACH
    untrained(samples)[:, :, middle // 2 : (middle + BLOCK) // 2].sum().backward()
    seen = np.flatnonzero(samples.grad.abs().sum(dim=(0, 1)) > 0)
    assert middle - REACH <= seen[0] < seen[-1] < middle + BLOCK + REACH


@given(st.integers(1, 300))
def test_chunks_and_skipped_stillness_equal_one_piece(untrained, data, blocks_per_chunk):
    moving = data.X[0].acceleration
    joined = np.vstack([moving[:1500], np.tile(moving[1500], (4000, 1)), moving[1500:]])
    samples, observed = to_blocks(Recording(joined, 25))
    padded = torch.from_numpy(np.pad(samples, ((REACH, REACH), (0, 0)), "edge").T)
    with torch.no_grad():
        whole = untrained(padded[None])[0, 1:3, REACH // 2 : -REACH // 2].numpy()
    whole *= np.repeat(moving_blocks(samples), BLOCK // 2)
    result = run_network(torch_runner(untrained), samples, observed, chunk=blocks_per_chunk * BLOCK)
    assert_allclose(result[1:3], whole, atol=1e-4)


@given(st.floats(0.8, 3.6), st.floats(0, 1))
def test_steps_fall_at_phase_zero(cadence, offset):
    centres = (np.arange(450) + 0.25) / FRAME_RATE
    angles = 2 * np.pi * (cadence * centres - offset)
    output = np.stack([np.full(450, cadence / FRAME_RATE), np.cos(angles), np.sin(angles)])
    times = step_times(output)
    assert abs(len(times) - output[0].sum()) < 1
    cycles = cadence * times[2:-2] - offset
    assert_allclose(cycles, np.round(cycles), atol=0.01)


@given(st.integers(0, 1000))
def test_step_times_add_up_whatever_the_phase(seed):
    rng = np.random.default_rng(seed)
    output = rng.normal(size=(3, 500))
    output[0] = rng.uniform(0, 0.4, 500) * np.repeat(rng.integers(2, size=25), 20)
    times = step_times(output)
    assert abs(len(times) - output[0].sum()) < 1
    assert (np.diff(times) > 0).all()


def test_a_faster_crop_has_a_faster_rate_and_phase():
    seconds = np.arange(15 * 600) / 15
    samples = np.outer(1 + 0.3 * np.cos(2 * np.pi * 1.5 * seconds), [0, 0, 1])
    pool = CropPool([Recording(samples, 15)], Steps([np.arange(900) / 1.5]), np.ones(1))
    crops = pool.draw(pool.chances, np.array([0.8, 1.25]), 384, np.random.default_rng(0))
    assert_allclose(crops.rate, np.broadcast_to([[1.2], [1.875]], crops.rate.shape), rtol=0.03)
    bounce = (crops.samples[:, 2, ::2] + crops.samples[:, 2, 1::2]) / 2 - 1
    assert_allclose(bounce, 0.3 * crops.phase.real, atol=0.04)


def test_augmentation_gives_stepless_data_no_steps(data):
    pool = CropPool(data.X, Steps([0] * 8), np.ones(8))
    crops = draw_batch(pool, 64, np.random.default_rng(0))
    assert np.isfinite(crops.samples).all()
    assert not crops.rate.any()


def test_orthogonalizing_evens_out_the_singular_values():
    matrix = torch.diag(torch.tensor([0.05, 1.0, 5.0])) @ torch.eye(3, 7)
    assert_allclose(torch.linalg.svdvals(_orthogonalize(matrix)), 1, atol=0.35)


@pytest.mark.parametrize(("bounce", "is_noise"), [(0.0, True), (0.06, False)])
def test_faint_steps_are_told_from_noise(bounce, is_noise):
    samples = np.random.default_rng(0).normal([0, 0, 1], 0.03, (1600, 3))
    samples[:, 2] += bounce * np.sin(2 * np.pi * 1.8 * np.arange(1600) / 15)
    assert (noise_frames(samples)[100:-100] == is_noise).all()


def test_a_crop_whose_speed_varies_keeps_its_labels_in_step():
    seconds = np.arange(15 * 600) / 15
    samples = np.outer(1 + 0.3 * np.cos(2 * np.pi * 1.5 * seconds), [0, 0, 1])
    pool = CropPool([Recording(samples, 15)], Steps([np.arange(900) / 1.5]), np.ones(1))
    speeds = np.linspace(0.8, 1.25, 192)[None]
    crops = pool.draw(pool.chances, speeds, 384, np.random.default_rng(0))
    assert_allclose(crops.rate, 1.5 * speeds, rtol=0.03)
    bounce = (crops.samples[:, 2, ::2] + crops.samples[:, 2, 1::2]) / 2 - 1
    assert_allclose(bounce, 0.3 * crops.phase.real, atol=0.04)


def test_the_quick_ways_of_training_compute_what_prediction_does():
    torch.manual_seed(0)
    module, samples = StepNetModule(width=8, surroundings=41), torch.randn(2, 3, 200 * BLOCK)
    with torch.no_grad():
        long = module(samples)
    short = module(samples[:, :, : 96 * BLOCK]).detach()
    same = (96 * BLOCK - REACH) // 2
    assert_allclose(short[:, :, :same], long[:, :, :same], atol=1e-5)
