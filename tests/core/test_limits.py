"""What the input checks refuse and what they let through, on both sides of each limit."""

import numpy as np
import pandas as pd
import pytest

from sksteps import PeakStepCounter, Recording, Steps, Windower, make_windows, predict_interval
from sksteps.core._pairs import as_pairs
from sksteps.core._parameters import (
    check_choice,
    check_confidence,
    check_count,
    check_number,
    check_sizes,
)
from sksteps.core._steps import check_steps
from sksteps.core._validation import _lift, as_rows, require_windows

STILL = Recording(np.zeros(100), 10)


@pytest.mark.parametrize(
    ("check", "good", "bad"),
    [
        (lambda v: check_count(v, "it", least=2), [2, np.int64(3)], [1, 2.0, True, "3"]),
        (lambda v: check_count(v, "it"), [1], [0, True]),
        (lambda v: check_sizes(v, "it", 2), [(1, 2), [3, 3]], [2, (1,), (1, 2, 3), (1, 0), "ab"]),
        (lambda v: check_choice(v, "it", ("a", "b")), ["a"], ["c", None]),
        (check_confidence, [0.01, 0.999], [0, 1, 1.5, 95, "0.9"]),
        (lambda v: PeakStepCounter(v, v).predict([STILL]), [0, 0.1], [-0.1, None]),
        (lambda v: PeakStepCounter(band=v).predict([STILL]), [(1, 2)], [(2, 1), (1,), 3, (1, 1)]),
    ],
)
def test_a_parameter_is_checked(check, good, bad):
    for value in good:
        check(value)
    for value in bad:
        with pytest.raises(ValueError, match="must be"):
            check(value)


@pytest.mark.parametrize(("allowed", "words"), [(True, "be zero or a"), (False, "be a positive")])
def test_the_message_says_whether_zero_would_do(allowed, words):
    with pytest.raises(ValueError, match=words):
        check_number(-1, "it", "g", allow_zero=allowed)


@pytest.mark.parametrize(
    ("possible", "impossible", "message"),
    [
        ([11.0], [11.1], "not sample numbers"),
        (5 + np.arange(13) / 12, 5 + np.arange(13) / 12.5, "within a second"),
        ([0, 0, 1, 1], [0, 0, 0, 1, 1], "same few values"),
        ([0, 0, 1, 1, 2], [2] * 13, "same few values"),
    ],
)
def test_step_times_must_be_possible(possible, impossible, message):
    assert np.asarray(check_steps(Steps([possible]), [STILL])) == len(possible)
    with pytest.raises(ValueError, match=message):
        check_steps([impossible], [STILL])


@pytest.mark.filterwarnings("error")
def test_a_high_total_draws_a_warning_and_a_far_higher_one_an_error():
    check_steps([132], [STILL])  # 12 a second for 10 s, and a second to spare
    for total in (133, 1320):
        with pytest.warns(UserWarning, match="too short"):
            check_steps([total], [STILL])
    with pytest.raises(ValueError, match="too short"):
        check_steps([1321], [STILL])


def test_a_total_of_zero_has_all_its_times():
    assert Steps([0, 1]).has_times.tolist() == [True, False]
    with pytest.raises(ValueError, match="1 of 3 recordings have only"):
        make_windows([STILL] * 3, Steps([0, 1, [2.0]]), length=2)


def test_only_a_label_for_the_centre_needs_exact_times():
    y = Steps([[1.0]], phase_free=True)
    assert make_windows([STILL], y, length=2)[1].sum() == 1
    with pytest.raises(ValueError, match="exact"):
        make_windows([STILL], y, length=2, central_fraction=0.5)


@pytest.mark.parametrize(
    "skips", [[(0.5, 0)], [(0.5, 9), (0.5, 9)], [(0.6, 9), (0.5, 9)], [(1.0, 9)], [(-0.1, 9)]]
)
def test_skips_must_be_in_order_and_inside(skips):
    missing = np.full(10, np.nan)
    assert Recording(missing, 10, skips=[(0, 0.5), (0.9, 0.25)]).duration == 1.75
    with pytest.raises(ValueError, match="skips must"):
        Recording(missing, 10, skips=skips)


@pytest.mark.parametrize("container", [list, tuple, pd.Series, lambda x: pd.Series(x).to_numpy()])
def test_recordings_and_pairs_may_come_in_any_sequence(container):
    assert as_rows(container([STILL, STILL])) == [STILL, STILL]
    assert as_pairs(container([(STILL, STILL)])) == [(STILL, STILL)]


@pytest.mark.parametrize(
    ("check", "rows", "message"),
    [
        (as_rows, [STILL, STILL, np.zeros(3)], "Row 2 .* Wrap each"),
        (as_rows, [STILL, pd.DataFrame()], "Row 1 .*from_dataframe"),
        (as_rows, [(STILL, STILL)], "holds pairs"),
        (as_pairs, [(STILL, STILL, STILL)], "Row 0"),
        (as_pairs, [(STILL, None)], "Row 0"),
    ],
)
def test_the_odd_row_is_named(check, rows, message):
    with pytest.raises(TypeError, match=message):
        check(rows)


@pytest.mark.parametrize("rows", [[[0.0, 0.1]], [np.zeros(5)], [np.zeros(5), np.zeros(5)]])
def test_a_list_of_equal_windows_is_a_plain_array(rows):
    assert as_rows(rows) is None


def test_wrists_are_refused_as_swapped_only_if_both_say_so():
    left, right = (STILL.replace(placement=f"{side}_wrist") for side in ("left", "right"))
    assert len(as_pairs([(left, right), (right, STILL), (STILL, left)])) == 3
    with pytest.raises(ValueError, match="Swap"):
        as_pairs([(right, left)])


def test_a_table_of_samples_is_known_by_its_clock_or_its_names():
    clock = pd.date_range("2024", periods=2, freq="s")
    assert as_rows(pd.DataFrame(np.zeros((2, 5)), clock)) is None  # windows, by their starts
    for frame in (pd.DataFrame(np.zeros((2, 4)), clock), pd.DataFrame({"Time": [0], "a": [0]})):
        with pytest.raises(ValueError, match="row for each sample"):
            as_rows(frame)


@pytest.mark.parametrize("unit", [1, 9.81, 1000])
@pytest.mark.parametrize(
    ("lengths", "is_gravity"),
    [
        ([0.85], True),
        ([1.45], True),
        ([0.75], False),
        ([1.55], False),
        ([0.65, 1, 1, 1, 1], True),
        ([0.55, 1, 1, 1, 1], False),
    ],
)
def test_a_plain_array_is_samples_if_three_columns_measure_gravity(unit, lengths, is_gravity):
    X = np.zeros((100, 6))
    X[:, 3:] = unit * np.resize(lengths, 100)[:, None] * [0.6, 0.64, 0.48]
    X[:, :3] = 1e6
    assert _lift(X[:99]).shape == (99, 6, 1)
    assert _lift(np.c_[X, X[:, 0]]).shape == (100, 7, 1)
    if is_gravity:
        with pytest.raises(ValueError, match="samples of one recording"):
            _lift(X)
    else:
        assert _lift(X).shape == (100, 6, 1)


@pytest.mark.parametrize("shape", [(4, 10, 2), (4, 10, 3, 1)])
def test_plain_windows_have_one_channel_or_three(shape):
    assert _lift(np.zeros((4, 10, 1))).shape == (4, 10, 1)
    with pytest.raises(ValueError, match="1 or 3 channels"):
        _lift(np.zeros(shape))


def test_windows_must_all_be_cut_alike():
    rows = [Windower(length=length).transform([STILL])[0] for length in (1, 2)]
    with pytest.raises(ValueError, match="same window length"):
        require_windows(PeakStepCounter(), rows)


def test_a_counter_without_intervals_says_how_to_get_them():
    with pytest.raises(TypeError, match="ConformalStepCounter"):
        predict_interval(PeakStepCounter(), [STILL])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"columns": ["a", "c"]}, r"no columns \['a', 'c'\]"), ({"time_column": "t"}, "No time_col")],
)
def test_named_columns_must_be_there(options, message):
    frame = pd.DataFrame({"a": [0.0, 0.0], "b": [0.0, 0.1]})
    assert Recording.from_dataframe(frame, columns=["a"], time_column="b").sample_rate == 10
    assert len(Recording.from_dataframe(frame[["a"]], columns=["a"], sample_rate=10)) == 2
    with pytest.raises(ValueError, match=message):
        Recording.from_dataframe(frame, **{"columns": ["a"]} | options)


@pytest.mark.parametrize("bad", [{"central_fraction": 1.5}, {"min_steps": 0}, {"min_steps": 1.5}])
def test_a_rule_for_labels_must_make_sense(bad):
    with pytest.raises(ValueError, match="must be"):
        make_windows([STILL], Steps([[1.0]]), length=2, **bad)


def test_a_long_row_that_is_no_pair_is_not_quoted_whole():
    with pytest.raises(TypeError, match="Row 0") as refusal:
        as_pairs([[STILL] * 100])
    assert len(str(refusal.value)) < 300
