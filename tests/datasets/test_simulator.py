import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from sksteps.datasets import make_recordings


def magnitude(recording):
    return np.linalg.norm(recording.acceleration, axis=1)


def scipy_peaks(recording):
    return signal.find_peaks(magnitude(recording), prominence=0.25, distance=15)[0] / 50


def test_hip_peaks_are_the_steps_and_wrists_add_false_ones():
    data = make_recordings(4, sample_rate=50, placement=["hip", "wrist"], random_state=0)
    for hip, wrist, times in zip(data.X[::2], data.X[1::2], data.y[::2], strict=True):
        np.testing.assert_allclose(scipy_peaks(hip), times, atol=0.05)
        distance = np.abs(scipy_peaks(wrist)[:, None] - times).min(axis=1)
        assert np.sum(distance > 1) > 3
        assert np.diff(times).max() > 10


def test_the_arm_swings_at_half_the_step_frequency():
    data = make_recordings(1, sample_rate=50, random_state=0)
    times = data.y[0]
    bout = times[: np.argmax(np.diff(times) > 1)]
    samples = data.X[0].acceleration[int(bout[0] * 50) : int(bout[-1] * 50)]
    frequencies, power = signal.periodogram(samples, 50, axis=0, nfft=4096)
    slow = frequencies < 1.3
    stride = frequencies[slow][power.sum(axis=1)[slow].argmax()]
    assert stride == pytest.approx(0.5 / np.diff(bout).mean(), abs=0.03)


def test_a_seed_gives_the_same_people_whatever_else_is_asked():
    one = make_recordings(2, duration=20, random_state=3)
    many = make_recordings(3, duration=20, placement=["hip", "left_wrist"], random_state=3)
    np.testing.assert_array_equal(one.X[1].acceleration, many.X[3].acceleration)
    fast = make_recordings(2, duration=20, sample_rate=100, random_state=3)
    np.testing.assert_array_equal(one.y[1], fast.y[1])
    assert not np.array_equal(one.y[1], make_recordings(2, duration=20, random_state=4).y[1])
    assert len({recording.start for recording in many.X}) == 1


def test_gentle_walkers_are_the_only_ones_changed():
    options = {"duration": 30, "placement": "hip", "random_state": 0}
    plain = make_recordings(4, **options)
    planted = make_recordings(4, gentle_walkers={"sex": "F"}, **options)
    ratios = [
        magnitude(a).std() / magnitude(b).std() for a, b in zip(planted.X, plain.X, strict=True)
    ]
    assert [ratio < 0.3 for ratio in ratios] == (plain.demographics.sex == "F").tolist()
    assert ratios[1] == 1


@given(st.floats(0.01, 60), st.floats(5, 100), st.integers(0, 1000))
def test_any_recording_is_sound(duration, rate, seed):
    data = make_recordings(1, duration=duration, sample_rate=rate, random_state=seed)
    assert data.X[0].observed.all()
    assert ((data.y[0] > 0) & (data.y[0] < duration)).all()
    assert data.index.steps[0] == len(data.y[0])


@pytest.mark.parametrize(
    "options",
    [
        {"n_participants": 0},
        {"duration": -1},
        {"placement": "knee"},
        {"placement": []},
        {"gentle_walkers": "F"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_recordings(**options)
