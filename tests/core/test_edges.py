"""Edges of clocks, gaps and pairs, each worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps import PeakStepCounter, Recording, Steps, Windower
from sksteps.core._error_scales import bound_totals
from sksteps.core._pairs import duration_of, passes_gates
from sksteps.core._signal import hold_over_gaps
from sksteps.core._stillness.calibration import Calibration
from sksteps.core._windows import _stand_in

NAN = np.nan
NOON = pd.Timestamp("2024-03-04 12:00")


def at_times(times, **options):
    return Recording.from_dataframe(pd.DataFrame({"time": times, "enmo": 0.0}), **options)


@pytest.mark.parametrize("rate", [9.6, 10.4])
def test_a_stated_rate_may_differ_a_little_from_the_times(rate):
    assert at_times(np.arange(50) / 10, sample_rate=rate).sample_rate == rate


@pytest.mark.parametrize("rate", [9.4, 10.6])
def test_a_stated_rate_may_not_differ_more(rate):
    with pytest.raises(ValueError, match="run at 10 Hz"):
        at_times(np.arange(50) / 10, sample_rate=rate)


def test_one_lost_sample_is_a_gap_on_an_even_clock_but_not_on_an_uneven_one():
    assert (~at_times(np.delete(np.arange(100), 40) / 10).observed).sum() == 1
    assert at_times(np.cumsum(np.resize([0.1, 0.1, 0.1, 0.2], 100))).observed.all()
    assert not at_times(np.cumsum(np.resize([0.1, 0.1, 0.1, 0.3], 100))).observed.all()


@pytest.mark.parametrize(
    ("times", "message"),
    [([0, 0.1, 0.3, 0.2, 0.4], "out of order"), ([0, 0, 0, 0.1], "repeated"), ([0, 1, 2], "1 s")],
)
def test_impossible_times_are_refused(times, message):
    with pytest.raises(ValueError, match=message):
        at_times(times)


def test_a_long_gap_keeps_a_second_of_missing_samples_on_each_side():
    times = np.r_[0:20, 72_000:72_020] / 10
    recording = at_times(times)
    assert_allclose(recording.skips, [[3.0, 7196.0]])
    assert_allclose(recording.times[recording.observed], times)


def test_a_recording_and_its_steps_describe_themselves():
    samples = np.r_[np.zeros(900), np.full(300, NAN)]
    recording = Recording(samples, 10, start=NOON, placement="hip")
    assert repr(recording) == (
        "Recording(2 min at 10 Hz, ENMO, 25.0% missing, start='2024-03-04 12:00:00', "
        "placement='hip')"
    )
    assert list(recording.to_dataframe()) == ["enmo"]
    assert repr(Steps([[0.5, 1.0]])) == "Steps(1 recording, totals [2])"


def test_a_gap_is_held_at_its_nearer_edge():
    values = np.array([NAN, NAN, 1, 2, NAN, NAN, NAN, NAN, 3, 4, NAN, NAN])
    held = hold_over_gaps(values, ~np.isnan(values))
    assert_array_equal(held, [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4])


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        ([1, 2, 3, 4, 5, 6, NAN, NAN], [3, 4, 5, 6]),  # slides back to a whole window
        ([1, 2, 3, NAN, 5, 6, NAN, NAN], [5, 6, 6, 5]),  # or else mirrors its own
        ([1, 2, 3, 4, 5, NAN, 7, 8], [5, 7, 8, 8]),  # as when most of it lies beyond the gap
        ([1, 2, 3, NAN, NAN, NAN, NAN, NAN], [0, 0, 0, 0]),
    ],
)
def test_a_window_that_a_gap_cuts_short_gets_a_stand_in(samples, expected):
    assert_array_equal(_stand_in(np.array(samples)[:, None], 4, 4)[:, 0], expected)


def test_windows_add_up_plainly_or_by_the_time_that_they_cover():
    (windows,) = Windower(length=2, overlap=0.5).fit_transform([Recording(np.zeros(40), 10)])
    counts = np.full(len(windows), 4.0)
    assert windows._add_up(counts)[1][-1] == 4 * windows.complete.sum() == 12
    assert_allclose(windows._integrate(counts)[1], [0, 2, 4, 6, 8])


def test_each_wrist_is_gated_on_its_own_clock():
    late = NOON + pd.Timedelta(seconds=3)
    wrists = [Recording(np.zeros(40), 10, start=start) for start in (NOON, late)]
    pair = Windower(length=2, overlap=0).fit_transform(wrists)
    pair[0].walking, pair[1].walking = np.array([True, False]), np.array([False, True])
    times = np.array([0, 1.5, 2.5, 4.5, 5.5, 6.9, 7.5])
    assert passes_gates(pair, times).tolist() == [True, True, False, False, True, True, False]
    assert duration_of(pair) == duration_of(pair[::-1]) == 7


def test_a_calibration_scales_and_then_shifts():
    calibration = Calibration(None, gain=(2, 1, 1), offset=(0.1, -0.2, 0))
    assert_allclose(calibration.correct(np.ones((1, 3))), [[2.1, 0.8, 1]])


def test_an_interval_follows_the_doubt_if_there_is_one_and_else_the_clock():
    fitted = {"scores_": np.full(19, 0.1), "doubt_scores_": np.r_[np.ones(18), 2]}
    fitted |= dict.fromkeys(["weights_", "doubt_weights_"], np.full(19, 1 / 19))
    # 0.1 * (1000 + 0.25 * 400 + 20), and 2 * (10 + 0.004 * 1000 + 0.5)
    assert_allclose(bound_totals(fitted, 1000, 400, 0.95, None), [[888, 1112]])
    assert_allclose(bound_totals(fitted, 1000, 400, 0.95, 10), [[971, 1029]])
    assert_allclose(bound_totals(fitted, 0, 400, 0.95, 0), [[0, 1]])


def test_a_score_heeds_weights_and_leaves_out_what_has_no_data():
    walk = Recording(np.tile([0, 0, 1, 0, 0], 9), 10)
    empty = Recording(np.full(45, NAN), 10)
    counter = PeakStepCounter()
    assert counter.predict([walk]) == 9
    assert counter.score([walk, walk], [11, 3], sample_weight=[1, 0]) == 12 / 14
    assert counter.score([empty], [5]) == 0
