import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV, GroupKFold

from sksteps import BilateralFusion, Recording
from sksteps.counting._fusion_rules import intersect_peaks, moving_average, unite_peaks
from tests.common.people import people, walker, with_gap, with_samples

METHODS = ["left", "right", "sum", "difference", "intersection", "union"]
NINE = pd.Timestamp("2024-01-01 09:00")
peak_times = st.sets(st.integers(0, 80), max_size=25).map(lambda s: np.array(sorted(s), int))


def algorithm_1(n_left, n_right, t_left, t_right, max_dist):
    result = set()
    for tl in t_left:
        if any(abs(tl - t) <= max_dist for t in t_right):
            tr = min(t_right, key=lambda t: abs(tl - t))
            if all(abs(tl - tr) < abs(t - tr) for t in t_left if t != tl):
                result.add(tr if n_right[tr] >= n_left[tl] else tl)
    return sorted(result)


def algorithm_2(n_left, n_right, t_left, t_right, min_dist):
    remaining, result = set(t_left) | set(t_right), set()
    while remaining:
        heights = [(n_right[t], t) for t in t_right if t in remaining]
        heights += [(n_left[t], t) for t in t_left if t in remaining]
        _, best = max(heights)
        result.add(best)
        remaining = {t for t in remaining if abs(t - best) > min_dist}
    return sorted(result)


@pytest.mark.parametrize(
    ("fast", "literal"), [(intersect_peaks, algorithm_1), (unite_peaks, algorithm_2)]
)
@settings(max_examples=150)
@given(left=peak_times, right=peak_times, seed=st.integers(0, 1000), limit=st.integers(0, 9))
def test_algorithms_equal_the_pseudocode(fast, literal, left, right, seed, limit):
    n_left, n_right = np.random.default_rng(seed).random((2, 81))
    expected = literal(n_left, n_right, left, right, limit)
    assert fast(left, right, n_left[left], n_right[right], limit).tolist() == expected


def test_moving_average_is_centred_at_even_widths():
    assert_allclose(moving_average(np.array([0, 0, 4.0, 0, 0]), 2), [0, 1, 2, 1, 0])


@pytest.mark.parametrize(
    ("method", "expected"), list(zip(METHODS, [2, 3, 4, 3, 1, 4], strict=True))
)
def test_each_method_on_a_case_worked_by_hand(method, expected):
    left, right = np.zeros((2, 150))
    left[[25, 50]] = right[[50, 75, 100]] = 1
    X = [(Recording(left, 25), Recording(right, 25))]
    assert BilateralFusion(method, height=0.1).fit(X).predict(X) == [expected]


def test_the_scale_comes_from_fit_alone():
    soft, hard = (
        [(r, r)] for r in (Recording(np.tile([0, h] + [0] * 18, 9), 25) for h in (0.2, 2))
    )
    assert BilateralFusion("left").fit(soft).predict(soft) == [9]
    assert BilateralFusion("left").fit(hard).predict(soft) == [0]


def test_only_the_papers_way_counts_noise_at_rest():
    recording, steps = walker()
    X = [(recording, recording)]
    assert BilateralFusion().fit(X).predict(X) == [len(steps)]
    assert BilateralFusion(prominence=0).fit(X).predict(X) > len(steps) + 20


@pytest.mark.parametrize("late_side", [0, 1])
def test_wrists_are_aligned_by_clock_and_rate(late_side):
    early, steps = walker(start=NINE.tz_localize("UTC"))
    fast = walker(rate=100)[0]
    start = (early.start + pd.Timedelta(seconds=3.27)).tz_convert("Asia/Tokyo")
    late = with_samples(fast, fast.acceleration[327:], start=start)
    X = [(early, late) if late_side else (late, early)]
    with pytest.warns(UserWarning, match=r"alone for 3\.3 s"):
        found = BilateralFusion("intersection", tolerance=0.1).fit(X).predict_steps(X)[0]
    assert_allclose(found[np.abs(found[:, None] - steps).min(axis=1) < 0.2], steps, atol=0.08)


@pytest.mark.parametrize("method", METHODS)
def test_the_other_wrist_stands_in_for_a_gap(method):
    recording, steps = walker()
    X = [(with_gap(recording, 5, 35), with_gap(recording, 38, 52))]
    fusion = BilateralFusion(method, height=0.6).fit(X)
    with pytest.warns(UserWarning, match="left alone for 14.0 s, and the right alone for 30.0 s"):
        assert fusion.predict(X) == [len(steps)]
    assert fusion.coverage(X).iloc[0].tolist() == [16, 14, 30]


@pytest.mark.filterwarnings("ignore:One wrist")
def test_skips_keep_their_time_and_take_no_memory():
    recording, steps = walker()
    holed, year = with_gap(recording, 34, 36), 365 * 86_400
    left = with_samples(holed, holed.acceleration, skips=[(35, year)], start=NINE)
    start = NINE + pd.Timedelta(seconds=year + 38)
    X = [(left, with_samples(recording, recording.acceleration[950:], start=start))]
    found = BilateralFusion().fit(X).predict_steps(X)[0]
    assert_allclose(found, steps + year * (steps > 35), atol=0.2, rtol=0)


@pytest.mark.parametrize("start", [None, NINE, NINE + pd.Timedelta(seconds=70)])
def test_an_empty_wrist_is_one_long_gap(start):
    recording, steps = walker(start=start and NINE)
    X = [(recording, Recording(np.empty((0, 3)), 50, start=start))]
    with pytest.warns(UserWarning, match="left alone for 60.0 s"):
        assert BilateralFusion().fit(X).predict(X) == [len(steps)]


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        ({"start": NINE}, {"start": "2024-01-01 09:01"}, "do not overlap"),
        ({"start": "2024-01-02"}, {"start": NINE}, "do not overlap"),
        ({"start": NINE}, {}, "only one has a start"),
        ({"start": NINE}, {"start": "2024-01-01 09:00Z"}, "time zone"),
        ({"participant": "A"}, {"participant": "B"}, "different participants"),
        ({"placement": "right_wrist"}, {"placement": "left_wrist"}, "Swap"),
    ],
)
def test_recordings_that_are_no_pair_are_refused(left, right, message):
    with pytest.raises(ValueError, match=message):
        BilateralFusion().fit([(walker(**left)[0], walker(**right)[0])])


def test_rows_must_be_pairs():
    with pytest.raises(TypeError, match=r"\[\(left, right\)\]"):
        BilateralFusion().fit(people()[0][:2])


def test_plain_windows_hold_both_wrists_side_by_side():
    left, right = walker()[0], walker(participant="P0", person=2)[0]
    windows = np.hstack([left.acceleration, right.acceleration])[np.newaxis]
    expected = BilateralFusion().fit([(left, right)]).predict([(left, right)])
    assert_array_equal(BilateralFusion(sample_rate=25).fit(windows).predict(windows), expected)


@pytest.mark.parametrize(
    ("method", "name", "values"),
    [
        ("left", "smoothing", [0.1, 2]),
        ("sum", "fused_smoothing", [0.1, 2]),
        ("right", "height", [0.6, 1]),
        ("right", "distance", [0.3, 1]),
        ("intersection", "tolerance", [0.2, 0]),
        ("union", "fused_distance", [0.2, 1]),
    ],
)
def test_every_parameter_of_the_paper_can_be_searched(method, name, values):
    recordings, y, groups = people()
    X = [(each, with_samples(each, np.roll(each.acceleration, 2, axis=0))) for each in recordings]
    search = GridSearchCV(
        BilateralFusion(method, scaling="min-max"),
        {name: values},
        cv=GroupKFold(2),
        scoring="neg_mean_absolute_error",
    )
    sensible, absurd = search.fit(X, y, groups=groups).cv_results_["mean_test_score"]
    assert sensible > absurd


@pytest.mark.parametrize(("name", "value"), [("method", "mean"), ("height", 2), ("distance", -1)])
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        BilateralFusion(**{name: value}).fit([(walker()[0],) * 2])


def test_parameters_take_effect_at_the_next_fit():
    X = [(walker()[0],) * 2]
    fusion = BilateralFusion().fit(X)
    assert fusion.predict(X) == fusion.set_params(method="difference").predict(X) > 0
    assert fusion.fit(X).predict(X) == 0


@pytest.mark.parametrize(
    ("method", "values"),
    [
        ("left", [0.03, 0.27, 0.36]),
        ("right", [0.03, 0.36, 0.34]),
        ("sum", [0.18, 0.08, 0.15, 0.23]),
        ("difference", [0.02, 0.02, 0.08, 0.40]),
        ("intersection", [0.02, 0.24, 0.34, 0.32]),
        ("union", [0.40, 0.06, 0.32, 0.29]),
    ],
)
def test_the_preset_has_the_columns_of_the_papers_table_2(method, values):
    recording = people()[0][0]
    fusion = BilateralFusion.from_paper(method).fit([(recording, recording)])
    assert list(fusion.params_.values()) == [method, *values, 0.0]


def test_a_moving_average_gives_its_outer_samples_the_fraction_left_over():
    impulse = np.eye(9)[4]
    assert_allclose(moving_average(impulse, 4), np.array([0, 0, 1, 2, 2, 2, 1, 0, 0]) / 8)
    assert_allclose(moving_average(impulse, 6.5)[:3], np.array([0, 0.75, 1]) / 6.5)


def test_a_pair_without_data_has_no_count():
    walk, empty = Recording(np.tile([0, 0, 1, 0, 0], 9), 10), Recording(np.full(45, np.nan), 10)
    assert np.isnan(BilateralFusion().fit([(walk, walk)]).predict([(empty, empty)])).all()


def test_the_tolerance_is_bounded_by_the_distance_between_peaks():
    left = np.tile(np.eye(25)[5], 10)
    X = [(Recording(left, 25), Recording(np.roll(left, 6), 25))]  # 0.24 s apart
    counts = [BilateralFusion("intersection", distance=d).fit(X).predict(X) for d in (0.3, 0.2)]
    assert counts == [10, 0]
