import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from sksteps import ENMOTransformer, Recording, Resampler
from tests.common.people import walker, with_gap


def values(transformer, recording):
    return transformer.fit_transform([recording])[0].acceleration[:, 0]


def tone(frequency, rate):
    return Recording(0.3 * np.sin(2 * np.pi * frequency * np.arange(10 * rate) / rate), rate)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, [4, -0.5, 0]), ({"clip": 0.25}, [0.25, -0.25, 0]), ({"nonnegative": True}, [4, 0, 0])],
)
def test_enmo_worked_by_hand(options, expected):
    recording = Recording([[3, 4, 0], [0, 0, -0.5], [0, 1, 0]], 25)
    assert_allclose(values(ENMOTransformer(**options), recording), expected)


def test_lowpass_matches_scipy():
    noise = np.random.default_rng(0).normal(0, 0.3, 1000)
    expected = signal.filtfilt(*signal.butter(4, 5, fs=50), noise.clip(-0.4, 0.4))
    actual = values(ENMOTransformer(clip=0.4, lowpass=5), Recording(noise, 50))
    assert_allclose(actual[100:-100], expected[100:-100], atol=1e-5)


def test_a_filter_does_not_widen_a_gap():
    holed = with_gap(walker()[0], 20, 21)
    assert_array_equal(np.isnan(values(ENMOTransformer(lowpass=5), holed)), ~holed.observed)


@pytest.mark.parametrize("method", ["antialias", "linear"])
def test_resampling_keeps_a_gait(method):
    actual = values(Resampler(30, method=method), tone(2, 100))
    assert_allclose(actual[10:-10], tone(2, 30).acceleration[10:-10, 0], atol=2e-3)


def test_only_linear_resampling_folds_vibration_into_the_gait_band():
    vibration = tone(23, 100)
    assert values(Resampler(25), vibration)[10:-10].std() < 0.005
    assert values(Resampler(25, method="linear"), vibration).std() > 0.2


def test_resampling_keeps_what_is_known_of_a_recording():
    (resampled,) = Resampler(15).transform([walker(rate=100, start="2024-01-01")[0]])
    assert (resampled.sample_rate, resampled.recorded_rate) == (15, 100)
    assert (resampled.participant, resampled.start.year, resampled.duration) == ("P0", 2024, 60)


@pytest.mark.parametrize(
    ("transformer", "name"),
    [
        (ENMOTransformer(clip=-1), "clip"),
        (ENMOTransformer(lowpass=0), "lowpass"),
        (ENMOTransformer(nonnegative="no"), "nonnegative"),
        (Resampler(0), "target_rate"),
        (Resampler(method="cubic"), "method"),
    ],
)
def test_bad_parameters_are_named(transformer, name):
    with pytest.raises(ValueError, match=name):
        transformer.fit([tone(2, 25)])
