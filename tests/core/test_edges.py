"""Edges of clocks, gaps and pairs, each worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.dummy import DummyRegressor
from sklearn.pipeline import make_pipeline

from sksteps import (
    PeakStepCounter,
    PerWindow,
    Recording,
    Resampler,
    Steps,
    Windower,
    make_windows,
    predict_steps,
)
from sksteps.core._error_scales import bound_totals
from sksteps.core._pairs import duration_of, passes_gates
from sksteps.core._signal import hold_over_gaps, resample
from sksteps.core._stillness.calibration import Calibration
from sksteps.core._stillness.stream import SampleStream, chunks_of
from sksteps.core._stillness.windows import measure_windows
from sksteps.core._walker import final_estimator
from sksteps.core._windows import _substitute_window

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
    assert_array_equal(_substitute_window(np.array(samples)[:, None], 4, 4)[:, 0], expected)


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
    assert counter.score([walk, walk], [11, 3], sample_weight=[1, 0]) == 1 - (2 / 10) ** 2
    assert counter.score([empty], [5]) == 0


def test_the_shortest_tables_keep_their_start():
    stamps = NOON + pd.to_timedelta([0, 0.1], unit="s")
    assert at_times(stamps).sample_rate == 10
    assert at_times(stamps[:1], sample_rate=10).start == NOON


def test_a_few_repeated_stamps_lose_no_row():
    assert at_times([0, 0.1, 0.2, 0.2, 0.4, 0.5, 0.6]).observed.sum() == 7


def test_pieces_between_skips_know_when_they_begin():
    recording = Recording([1, NAN, NAN, 2, NAN, NAN, 3], 2, start=NOON, skips=[(1, 10), (2.5, 20)])
    starts = [(piece.start - NOON).total_seconds() for _, piece in recording._pieces()]
    assert starts == [0, 11, 32.5]
    assert [first for first, _ in chunks_of(recording)] == [0, 22, 65]
    assert recording._position_at([0.5, 5, 11.5, 20, 33]).tolist() == [1, 2, 3, 5, 6]
    assert "95.5% missing" in repr(recording)  # all but 1.5 s of 33.5


def test_a_recording_remembers_the_rate_it_was_made_at():
    assert Recording(np.zeros(9), 10, recorded_rate=100).recorded_rate == 100


def test_a_table_of_a_recording_is_a_copy():
    recording = Recording(np.tile([0, 0, 1.0], (9, 1)), 10)
    frame = recording.to_dataframe()
    frame.iloc[0, 0] = 5
    assert recording.acceleration[0, 0] == 0
    assert repr(recording) == "Recording(0.9 s at 10 Hz, 3 axes)"


def test_steps_index_and_convert_as_scikit_learn_expects():
    y = Steps([[1.0], [1.0, 2.0, 3.0], 2.5])
    assert np.asarray(y[[0, 1], ...]).tolist() == [1, 3]
    assert np.asarray(y[:2]).dtype == np.int64
    assert np.asarray(y).tolist() == [1, 3, 2.5]
    assert not y[0].flags.writeable


def test_marks_of_one_recording_need_no_list_and_count_in_a_gap():
    recording = Recording([0, NAN, 0, 0], 10)
    assert_allclose(Steps.from_marks([0, 1, 0, 1], recording)[0], [0.1, 0.3])


def test_a_span_of_a_stream_ends_where_it_was_asked_to():
    chunks = [(at, np.full((4, 1), at, np.float32)) for at in (2, 8, 12)]
    assert_array_equal(SampleStream(chunks).take(0, 10)[:, 0], [NAN, NAN, *[2] * 4, NAN, NAN, 8, 8])
    assert SampleStream(chunks).take(3, 8)[:, 0].tolist() == [2, 2, 2]
    assert SampleStream(chunks).take(6, 8) is SampleStream(chunks).take(16, 20) is None


def test_windows_of_a_stream_stay_on_the_clock_after_a_gap():
    moments = measure_windows([(29, np.array([[1], [2], [4]], np.float32))], 1)
    assert (moments.index.tolist(), moments.mean[:, 0].tolist()) == ([2, 3], [1, 3])
    nothing = measure_windows([], 1)
    assert [len(v) for v in (nothing.index, nothing.count, nothing.mean, nothing.spread)] == [0] * 4


def test_linear_resampling_joins_the_dots():
    assert_allclose(resample(np.array([0.0, 4, 0]), 1, 2, antialias=False), [0, 2, 4, 2, 0, 0])


@pytest.mark.parametrize(("old", "new"), [(100.0007, 25), (25, 100.0007)])
def test_resampling_keeps_time_where_no_ratio_of_small_numbers_would(old, new, monkeypatch):
    monkeypatch.setattr("sksteps.core._signal._LARGEST_TERMS", (10,))
    seconds = np.arange(round(3000 * old)) / old
    found = resample(np.sin(2 * np.pi * 2 * seconds), old, new)
    assert len(found) == np.ceil(len(seconds) * new / old)
    expected = np.sin(2 * np.pi * 2 * np.arange(len(found)) / new)
    assert_allclose(found[100:-100], expected[100:-100], atol=0.01)


def gated(marks, n_samples=60, overlap=0.0):
    (windows,) = Windower(length=2, overlap=overlap).transform([Recording(np.zeros(n_samples), 10)])
    return windows._with_walking(np.array(marks, dtype=bool))


@pytest.mark.parametrize("marks", [[1, 0, 0, 1, 0], [0, 1, 1, 0, 1]])
@pytest.mark.parametrize("rate", [4, 25])
def test_a_gate_survives_resampling(marks, rate):
    (resampled,) = Resampler(rate).transform([gated(marks, overlap=0.5)])
    assert resampled.walking.tolist() == marks
    assert f"{sum(marks)} walking" in repr(resampled)


def test_counts_by_window_obey_a_gate():
    counts = np.array([1.0, 2.0, 4.0])
    for add in ("_add_up", "_integrate"):
        edges, totals = getattr(gated([1, 0, 1]), add)(counts)
        assert (edges.tolist(), totals.tolist()) == ([0, 20, 40, 60], [0, 1, 1, 5])
    assert gated([1, 1, 1], n_samples=55)._add_up(counts)[1][-1] == 3  # whole windows only


def test_a_wrist_without_a_gate_lets_its_own_time_through():
    pair = gated([0, 0, 1]), Recording(np.zeros(20), 10)
    assert passes_gates(pair, np.array([1.0, 3.0, 5.0])).tolist() == [True, False, True]


def test_a_window_of_three_axes_with_nothing_left_lies_still():
    assert_array_equal(_substitute_window(np.full((8, 3), NAN), 4, 2), [[0, 0, 1]] * 2)


def test_step_times_come_through_every_stage_of_a_pipeline():
    walk = Recording(np.tile([0, 0, 1, 0, 0], 8), 10)
    model = make_pipeline("passthrough", Resampler(20), Windower(2.0), PeakStepCounter(0.3))
    assert final_estimator(make_pipeline(Resampler(), Windower(), model)) is model[-1]
    assert_allclose(predict_steps(model, [walk])[0], 0.2 + np.arange(8) / 2)
    assert model[-1].predict_windows(model[:-1].transform([walk]))[0].tolist() == [4, 4]
    assert predict_steps(model, [walk.replace(acceleration=np.full(40, NAN))])[0] is None


def test_too_few_errors_for_a_confidence_are_admitted():
    fitted = {"scores_": np.ones(4), "weights_": np.full(4, 0.25)}
    with pytest.warns(UserWarning, match="at least 9 participants in fit, not 4.* as 80%"):
        bound_totals(fitted, 100, 0, 0.9, None)


def test_after_two_gates_both_must_agree():
    assert gated([1, 1, 0])._with_walking(np.array([0, 1, 1], bool)).walking.tolist() == [0, 1, 0]


def test_a_count_by_window_covers_the_last_window_and_spreads_its_steps():
    X = [Recording(np.zeros(50), 10)]
    counter = PerWindow(DummyRegressor(strategy="constant", constant=2))
    model = make_pipeline(Resampler(), Windower(2.0), counter).fit(X, Steps([[]]))
    assert_allclose(model.predict(X), [5])
    assert_allclose(predict_steps(model, X)[0], [0.5, 1.5, 2.5, 3.5, 4.5])


def test_the_usual_least_steps_are_in_proportion_to_the_part_that_is_labelled():
    y = Steps([[3, 7, 14]])  # in the middle halves: two steps, and one
    options = {"length": 10, "min_steps": "auto", "central_fraction": 0.5}
    assert make_windows([Recording(np.zeros(200), 10)], y, **options)[1].tolist() == [1, 0]


def test_windows_may_be_one_sample_long_or_apart():
    X = [Recording(np.zeros(10), 10)]
    assert len(Windower(0.1).transform(X)[0]) == 10
    assert len(Windower(0.4, overlap=0.99).transform(X)[0]) == 7
    assert len(Windower(0.4).transform([Recording(np.zeros(0), 10)])[0]) == 0
