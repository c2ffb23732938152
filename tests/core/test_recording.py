import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge

from sksteps import Recording


def at_rest(n):
    return np.tile(np.float32([0.1, 0.2, 0.97]), (n, 1))


def with_skip():
    samples = at_rest(100)
    samples[40:60] = np.nan
    return Recording(samples, 10, start="2024-03-01", skips=[(5, 100_000)])


def test_shares_float32_samples_without_locking_the_callers_array():
    samples = at_rest(10)
    recording = Recording(samples, 25)
    assert np.shares_memory(samples, recording.acceleration)
    assert samples.flags.writeable
    assert not recording.acceleration.flags.writeable


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        (at_rest(50), None, "needs its sample_rate"),
        (at_rest(50), 0, "positive number of Hz"),
        (at_rest(50), "25", "positive number of Hz"),
        (at_rest(50).T, 25, "Transpose"),
        (np.ones((50, 4)), 25, "only x, y and z"),
        (at_rest(50) * 9.81, 25, "m/s²"),
        (at_rest(50) * 1000, 25, "mg"),
        (at_rest(50) * 256, 25, "raw counts"),
        (at_rest(50) * 0.05, 25, "gravity"),
        (at_rest(50) * np.inf, 25, "infinite"),
        ([["a", "b", "c"]], 25, "only numbers"),
    ],
)
def test_bad_input_names_its_cause(samples, rate, message):
    with pytest.raises(ValueError, match=message):
        Recording(samples, rate)


def test_masked_samples_are_missing():
    masked = np.ma.masked_array(at_rest(3), mask=[[0, 0, 0], [0, 1, 0], [0, 0, 0]])
    assert_array_equal(Recording(masked, 25).observed, [True, False, True])


def test_a_skip_moves_the_clock_but_stores_nothing():
    recording = with_skip()
    assert recording.duration == 100_010
    assert_allclose(recording.times[[39, 60]], [3.9, 100_006])
    assert_allclose(recording._position_at([3.9, 50_000, 100_006]), [39, 50, 60])
    assert [(offset, len(piece)) for offset, piece in recording._pieces()] == [
        (0, 50),
        (100_005, 50),
    ]


def test_a_skip_must_lie_in_missing_samples():
    with pytest.raises(ValueError, match="NaN samples"):
        Recording(at_rest(100), 10, skips=[(5, 60)])


@given(st.sampled_from([12.5, 25, 30, 85.7, 100]), st.sampled_from([None, "2024-03-31 00:59:59Z"]))
def test_a_dataframe_round_trip_changes_nothing(rate, start):
    samples = at_rest(300)
    samples[7] = np.nan
    recording = Recording(samples, rate, start=start)
    back = Recording.from_dataframe(recording.to_dataframe())
    assert_array_equal(back.acceleration, samples)
    assert (back.sample_rate, back.start) == (rate, recording.start)


def test_a_round_trip_keeps_the_times_around_a_skip():
    recording = with_skip()
    back = Recording.from_dataframe(recording.to_dataframe())
    assert_allclose(back.times[back.observed], recording.times[recording.observed])
    assert len(back) < 200


def test_absent_rows_become_missing_samples():
    frame = Recording(at_rest(100), 25).to_dataframe().reset_index().drop(index=[10, 50, 51])
    observed = Recording.from_dataframe(frame.rename(columns=str.upper)).observed
    assert_array_equal(np.flatnonzero(~observed), [10, 50, 51])


def test_jittered_stamps_open_no_gaps():
    times = np.arange(1000) / 25 + np.random.default_rng(0).uniform(-0.015, 0.015, 1000)
    frame = pd.DataFrame(at_rest(1000), columns=list("xyz")).assign(time=times)
    recording = Recording.from_dataframe(frame)
    assert len(recording) == 1000
    assert recording.sample_rate == pytest.approx(25, rel=1e-3)


@pytest.mark.parametrize(
    ("extra", "options", "message"),
    [
        ({}, {}, "no times"),
        ({"time": [3, 2, 1, 0]}, {}, "out of order"),
        ({"time": [0, 40, 80, 120]}, {}, "not in seconds"),
        ({"time": [0, 0.04, 0.08, 0.12]}, {"sample_rate": 100}, "run at 25 Hz"),
        ({"time": ["01/02/2024"] * 4}, {}, "to_datetime"),
        ({}, {"columns": ["a", "b", "c"]}, "no columns"),
    ],
)
def test_a_doubtful_table_names_the_cause(extra, options, message):
    frame = pd.DataFrame(at_rest(4), columns=list("xyz")).assign(**extra)
    with pytest.raises(ValueError, match=message):
        Recording.from_dataframe(frame, **options)


def test_pickling_keeps_the_cache_key():
    recording = Recording(at_rest(100)[::2, 0], 25)
    assert joblib.hash(pickle.loads(pickle.dumps(recording))) == joblib.hash(recording)


def test_a_stock_estimator_is_told_of_the_wrapper():
    with pytest.raises(TypeError, match="PerWindow"):
        Ridge().fit([Recording(at_rest(50), 25)] * 2, [0, 1])
