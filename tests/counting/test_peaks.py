import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, LeaveOneGroupOut

from sksteps import ENMOTransformer, PeakStepCounter, PeakStepCounterCV, Recording, Windower
from sksteps.datasets import make_recordings
from tests.common.people import people, walker, with_gap

GRID = {"prominence": [0.3, 0.05, 0.1], "distance": [0.2, 0.4], "width": [0.25, 1.0, None]}


@pytest.fixture(scope="module")
def gated():
    """Simulated people with gaps and arbitrary gates, so that candidates differ."""
    X, y, groups = make_recordings(
        3, duration=40, placement=["hip", "wrist"], random_state=0, return_X_y_groups=True
    )
    rows = Windower(4, overlap=0.5).transform([with_gap(each, 11, 13) for each in X])
    rng = np.random.default_rng(0)
    return [row._with_walking(rng.random(len(row)) < 0.7) for row in rows], y, groups


def test_finds_each_step_on_time():
    X, y, _ = people([15, 25, 50, 100])
    for found, true in zip(PeakStepCounter().predict_steps(X), y, strict=True):
        assert_allclose(found, true, atol=0.07)


@given(st.integers(0, 1000), st.floats(0.01, 0.5), st.integers(1, 20), st.floats(0.05, 1))
def test_one_channel_goes_to_scipy_as_it_is(seed, prominence, samples_apart, width):
    values = np.random.default_rng(seed).normal(0, 0.2, 250).astype(np.float32)
    expected, _ = signal.find_peaks(
        values, prominence=prominence, distance=samples_apart, width=(None, width * 25)
    )
    counter = PeakStepCounter(prominence, samples_apart / 25, width)
    assert_allclose(counter.predict_steps([Recording(values, 25)])[0], expected / 25)


def test_width_is_a_maximum():
    slow_sway = [Recording(-0.5 * np.cos(2 * np.pi * 0.25 * np.arange(500) / 25), 25)]
    assert [PeakStepCounter(width=w).predict(slow_sway)[0] for w in (1, 2.5, None)] == [0, 5, 5]


def test_three_axes_are_prepared_as_in_the_paper():
    X = make_recordings(2, sample_rate=50, random_state=0).X
    prepared = ENMOTransformer(clip=2.0, lowpass=5.0).transform(X)
    assert_array_equal(*(PeakStepCounter().predict_steps(each)[1] for each in (X, prepared)))


@pytest.mark.filterwarnings("error")
def test_a_long_plateau_is_no_step():
    assert PeakStepCounter(width=None).predict([Recording(np.pad(np.ones(900), 9), 25)]) == [0]


@pytest.mark.parametrize(
    ("cv", "stock_cv", "scoring"),
    [
        (None, LeaveOneGroupOut(), "neg_mean_absolute_error"),
        (2, GroupKFold(2), "neg_mean_absolute_percentage_error"),
        (GroupKFold(2), GroupKFold(2), "r2"),
        (KFold(2), list(KFold(2).split(range(6))), "neg_root_mean_squared_error"),
        (2, GroupKFold(2), "neg_max_error"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_tuning_picks_what_grid_search_does(gated, cv, stock_cv, scoring):
    X, y, groups = gated
    y = y.observed_in(X)
    search = GridSearchCV(PeakStepCounter(), GRID, cv=stock_cv, scoring=scoring)
    search.fit(X, y, groups=groups)
    tuned = PeakStepCounterCV(*GRID.values(), cv=cv, scoring=scoring).fit(X, y)
    assert tuned.cv_results_["params"] == search.cv_results_["params"]
    assert_allclose(tuned.cv_results_["mean_test_score"], search.cv_results_["mean_test_score"])
    assert tuned.best_params_ == search.best_params_
    assert_array_equal(tuned.predict(X), search.predict(X))


def test_one_total_is_enough_to_tune():
    recording, steps = walker()
    assert PeakStepCounterCV().fit([recording], [len(steps)]).predict([recording]) == len(steps)


@pytest.mark.parametrize(
    ("counter", "message"),
    [
        (PeakStepCounter(prominence=-1), "prominence"),
        (PeakStepCounter(distance=None), "distance"),
        (PeakStepCounter(width=(0.1, 1)), "width"),
        (PeakStepCounterCV(prominences=0.1), "prominences must be a list"),
        (PeakStepCounterCV(widths=[0]), "width"),
        (PeakStepCounterCV(scoring="mae"), "scoring"),
    ],
)
def test_bad_parameters_are_named(counter, message):
    with pytest.raises(ValueError, match=message):
        counter.fit(*people()[:2])


def test_a_recording_without_data_is_not_tuned_on_as_zero_steps():
    with pytest.raises(ValueError, match=r"\[0\] have no data"):
        PeakStepCounterCV().fit([with_gap(walker()[0], 0, 60)], [54])


def test_a_band_uncovers_the_steps_that_an_arms_swing_hides():
    seconds = np.arange(1500) / 25
    signal = 0.8 * np.sin(2 * np.pi * 0.9 * seconds) + 0.15 * np.sin(2 * np.pi * 1.8 * seconds)
    X = [Recording(signal, 25)]
    assert PeakStepCounter().predict(X) == 54
    search = PeakStepCounterCV([0.1], [0.3], [1.0], bands=[None, (1.3, None)]).fit(X, [108])
    assert search.best_params_["band"] == (1.3, None)
    assert search.predict(X)[0] == pytest.approx(108, abs=1)


def test_the_tuner_weighs_people_alike_or_else_recordings():
    def best_score(names, **options):
        X = [Recording(np.zeros(50), 10, participant=name) for name in names]
        return PeakStepCounterCV([0.1], [0.3], [1.0]).fit(X, [0, 0, 6], **options).best_score_

    assert best_score("aab") == best_score([None] * 3, groups=list("aab")) == -3
    assert best_score([None] * 3) == -2


def test_by_default_a_sway_wider_than_a_second_is_no_step():
    X = [Recording(0.3 * np.sin(2 * np.pi * np.arange(240) / n), 10) for n in (16, 24)]
    assert PeakStepCounter().predict(X)[0] > 13
    assert PeakStepCounter().predict(X)[1] <= 1  # the first is cut short


def test_a_peak_at_the_limits_of_prominence_and_width_counts():
    X = [Recording(np.tile([0, 0.25, 0.5, 0.25], 9), 8)]  # half as high, each is 0.25 s wide
    assert PeakStepCounter(0.5, 0, 0.25).predict(X) == 8
    assert PeakStepCounterCV([0.5], [0], [0.25]).fit(X, [8]).best_score_ == 0
