import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

from sksteps import Recording
from sksteps.core._polyphase import lowpass_taps, resample_by_ratio
from sksteps.core._signal import butterworth, resample, resample_recording

RATES = st.sampled_from([12.5, 15, 25, 30, 85.7, 99.8731, 100, 100.004])


def wave(frequency, rate, n):
    return np.sin(2 * np.pi * frequency * np.arange(n) / rate)[:, np.newaxis]


@given(RATES, RATES)
def test_a_slow_wave_keeps_its_shape_and_its_clock(old, new):
    result = resample(wave(2, old, round(600 * old)), old, new)
    assert len(result) == pytest.approx(600 * new, abs=new / old + 1)
    assert_allclose(result[50:-50], wave(2, new, len(result))[50:-50], atol=0.06)


@given(RATES, RATES)
def test_gravity_gains_no_ripple(old, new):
    assert_allclose(resample(np.ones((200, 3), dtype=np.float32), old, new), 1, atol=1e-5)


def test_a_fast_wave_does_not_fold_into_a_slow_one():
    assert np.abs(resample(wave(13, 100, 3000), 100, 15)[20:-20]).max() < 0.01


@given(RATES, RATES)
def test_a_gap_stays_where_it_was(old, new):
    times = np.arange(round(20 * old)) / old
    result = resample_recording(Recording(np.where(abs(times - 10) < 2, np.nan, 0.1), old), new)
    distance = np.abs(result.times - 10)
    assert not result.observed[distance < 1.9].any()
    assert_allclose(result.acceleration[distance > 2.1], 0.1, atol=1e-5)


@pytest.mark.parametrize("rate", [99.87, 100.00002])
def test_a_long_recording_at_an_odd_rate_is_not_dulled(rate):
    result = resample(wave(5, rate, round(6 * 3600 * rate)), rate, 15)
    assert_allclose(result[50:-50].std(), 0.5**0.5, rtol=0.01)
    assert_allclose(result[50:-50], wave(5, 15, len(result))[50:-50], atol=0.12)


@pytest.mark.parametrize(
    ("up", "down"), [(3, 20), (500, 3329), (6, 5), (9, 1), (1, 1000), (7001, 46_103), (4227, 529)]
)
@pytest.mark.parametrize("length", [2, 77, 60_000])
def test_the_matrix_form_equals_scipy(up, down, length):
    values = np.random.default_rng(0).normal(size=(length, 2)) + 1
    expected = signal.resample_poly(
        values, up, down, window=lowpass_taps(up, down) / up, padtype="edge"
    )
    assert_allclose(found := resample_by_ratio(values, up, down), expected, atol=1e-12)
    assert found.flags.c_contiguous  # or taking a few rows of it copies the whole


@pytest.mark.parametrize("down", [2, 7, 4001])
def test_the_filter_is_scipys_kaiser_windowed_sinc(down):
    expected = signal.firwin(12 * down + 1, 1 / down, window=("kaiser", 5.0))
    assert_allclose(lowpass_taps(1, down), expected, atol=1e-14)


@pytest.mark.parametrize(
    ("low", "high", "kind", "padding"),
    [(None, 12, "lowpass", 6), (0.5, None, "highpass", 150), (0.25, 2.5, "bandpass", 199)],
)
def test_the_filter_is_scipys_with_three_slow_cycles_at_each_end(low, high, kind, padding):
    values = np.random.default_rng(0).normal(size=200)
    edges = np.squeeze([edge for edge in (low, high) if edge])
    sections = signal.butter(4, edges, kind, fs=25, output="sos")
    expected = signal.sosfiltfilt(sections, values, padlen=padding)
    assert_allclose(butterworth(values, 25, low=low, high=high), expected)


@pytest.mark.parametrize(("old", "new"), [(100, 30.00001), (12.5, 100)])
def test_resampling_holds_the_last_level_to_the_end(old, new):
    found = resample(np.repeat([[0.0], [1.0]], 50, axis=0), old, new)
    assert found.shape == (np.ceil(100 * new / old), 1)
    assert_allclose(found[-3:], 1)
