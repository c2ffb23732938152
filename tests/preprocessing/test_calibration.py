import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from sksteps import GravityCalibrator, Recording
from sksteps.core._stillness.calibration import _fit_sphere, _surround_the_sphere, fit_calibration
from sksteps.core._stillness.windows import measure_windows

RATE = 10


def directions(n, seed=0):
    points = np.random.default_rng(seed).normal(size=(n, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def resting(postures, *, gain=1.0, offset=0.0, seconds=20):
    """A device that needs `gain` and `offset` to read the true postures."""
    true = np.repeat(postures, seconds * RATE, axis=0)
    noise = np.random.default_rng(1).normal(0, 0.004, true.shape)
    return Recording((true - offset) / gain + noise, RATE)


@given(
    gain=st.lists(st.floats(0.92, 1.08), min_size=3, max_size=3),
    offset=st.lists(st.floats(-0.1, 0.1), min_size=3, max_size=3),
)
def test_a_planted_error_is_recovered(gain, offset):
    found = GravityCalibrator().estimate([resting(directions(40), gain=gain, offset=offset)])
    assert found["applied"].item()
    assert found.filter(like="gain").iloc[0].tolist() == pytest.approx(gain, abs=0.002)
    assert found.filter(like="offset").iloc[0].tolist() == pytest.approx(offset, abs=0.002)


@given(st.integers(0, 1000), st.sampled_from([30, 300]))
def test_the_fit_is_scipys_robust_least_squares(seed, n_points):
    rng = np.random.default_rng(seed)
    points = directions(n_points, seed) * rng.normal(1, 0.05, 3) + rng.normal(0, 0.05, 3)
    points += rng.normal(0, 0.003, points.shape)
    points[::15] *= 1.3
    expected = least_squares(
        lambda c: np.linalg.norm(points * c[:3] + c[3:], axis=1) - 1,
        [1, 1, 1, 0, 0, 0],
        loss="soft_l1",
        f_scale=0.005,
    )
    assert _fit_sphere(points) == pytest.approx(expected.x, abs=1e-5)


def test_each_recording_gets_its_own_correction_whatever_was_fitted():
    X = [resting(directions(30), offset=0.06), resting(directions(30), gain=0.95)]
    for calibrated in GravityCalibrator().fit(X[:1]).transform(X):
        assert np.linalg.norm(calibrated.acceleration, axis=1).mean() == pytest.approx(1, abs=1e-3)


def test_hours_in_one_posture_and_a_few_false_rests_do_not_pull_the_fit():
    postures = np.vstack([directions(60), np.tile([0, 0, 1.008], (900, 1)), 1.2 * directions(1, 5)])
    found = GravityCalibrator().estimate([resting(postures, offset=0.05)])
    assert found.filter(like="offset").iloc[0].tolist() == pytest.approx([0.05] * 3, abs=0.003)


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (resting(np.abs(directions(40))), "too few orientations"),
        (resting(np.tile([[1, 1, 1], [-1, -1, -1]], (9, 1)) / 3**0.5), "too few orientations"),
        (resting(directions(80) * np.linspace(0.94, 1.06, 80)[:, None]), "mg remained"),
        (resting(directions(40), gain=0.72), "too large"),
        (Recording(directions(3000), RATE), "never still"),
        (Recording(np.full((300, 3), np.nan), RATE), "never still"),
        (Recording(np.zeros(300), RATE), "one channel"),
    ],
)
def test_an_untrusted_fit_is_flagged_and_not_applied(recording, reason):
    assert reason in GravityCalibrator().estimate([recording])["reason"].item()
    with pytest.warns(UserWarning, match=reason):
        (result,) = GravityCalibrator().transform([recording])
    np.testing.assert_array_equal(result.acceleration, recording.acceleration)


@given(cuts=st.lists(st.integers(0, 1234), max_size=5))
def test_window_statistics_match_numpy_however_the_stream_is_cut(cuts):
    samples = directions(1234).astype(np.float32)
    samples[150:420] = np.nan
    samples[700, 1] = np.nan
    edges = sorted([0, *cuts, 1234])
    chunks = [(first, samples[first:stop]) for first, stop in pairwise(edges)]
    moments = measure_windows(chunks, RATE)

    assert moments.index.tolist() == [0, 1, *range(4, 13)]
    windows = [samples[100 * index : 100 * index + 100] for index in moments.index]
    windows = [window[~np.isnan(window).any(axis=1)] for window in windows]
    assert moments.count.tolist() == [len(window) for window in windows]
    np.testing.assert_allclose(moments.mean, [w.mean(axis=0) for w in windows], atol=1e-6)
    np.testing.assert_allclose(moments.spread, [w.std(axis=0).max() for w in windows], atol=1e-6)


def test_movement_and_readings_far_from_gravity_are_not_taken_for_rest():
    still = resting(directions(30), offset=0.05).acceleration
    shaken = still + np.random.default_rng(0).normal(0, 0.05, still.shape)
    samples = np.concatenate([still, shaken, np.tile([0, 0, 1.6], (600, 1))])
    assert GravityCalibrator().estimate([Recording(samples, RATE)])["still_windows"].item() == 60


def test_postures_must_reach_every_side_and_pin_down_all_six_numbers():
    faces = np.r_[np.eye(3), -np.eye(3)]
    corners = np.array([[1, 1, 1], [-1, -1, -1], [1, -1, 1], [-1, 1, -1], [1, 1, -1], [-1, -1, 1]])
    points = directions(500)
    assert _surround_the_sphere(faces)
    assert not _surround_the_sphere(points[points[:, 2] > -0.25])
    # At the corners of a cube, one axis's gain can make up for another's.
    assert not _surround_the_sphere(np.repeat(corners / 3**0.5, 50, axis=0) + points[:300] / 100)
    # On one tilted circle, likewise for a gain and the offsets.
    ring = points[np.abs(points.sum(axis=1)) < 0.05]
    assert not _surround_the_sphere(ring)


def test_the_reason_gives_the_error_that_remained():
    postures = directions(200) * np.resize([0.97, 1.03], 200)[:, None]
    (reason,) = GravityCalibrator().estimate([resting(postures)])["reason"]
    assert re.fullmatch(r"an error of 2\d\.\d mg remained, over 10 mg", reason)


@pytest.mark.parametrize("seconds_awake", [20, 27])
def test_the_held_samples_of_idle_sleep_do_not_enter_the_fit(seconds_awake):
    rng, gain, offset = np.random.default_rng(0), [1.03, 0.97, 1.02], [0.05, -0.03, 0.04]
    pieces = []
    for direction in rng.normal(size=(40, 3)):
        posture = (direction / np.linalg.norm(direction) - offset) / gain
        pieces.append(posture + rng.normal(0, 0.002, (10 * seconds_awake, 3)))
        pieces.append(np.tile(posture + rng.normal(0, 0.02, 3), (1000, 1)))
    fit = fit_calibration(measure_windows([(0, np.vstack(pieces).astype(np.float32))], 10))
    np.testing.assert_allclose([fit.gain, fit.offset], [gain, offset], atol=5e-4)
