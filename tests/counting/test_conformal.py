import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline

from sksteps import (
    BilateralFusion,
    ConformalStepCounter,
    ENMOTransformer,
    PeakStepCounter,
    Recording,
    predict_interval,
)
from sksteps.base import StepTimeline
from sksteps.core._walker import final_estimator
from sksteps.datasets import make_recordings
from sksteps.exceptions import FewParticipantsWarning

# These totals are for sums on paper, and no one could walk them.
pytestmark = pytest.mark.filterwarnings("ignore:Recording .* too short for a total")


class Always(RegressorMixin, BaseEstimator):
    """Counts 970, so that with 40 s of data the scale is 1000; or 0 for a person it has met."""

    def fit(self, X, y):
        self.people_ = {recording.participant for recording in X}
        return self

    def predict(self, X):
        return np.array([0.0 if r.participant in self.people_ else 970.0 for r in X])


def recordings_of(people):
    return [Recording(np.zeros(40), 1, participant=person) for person in people]


def test_a_case_worked_on_paper():
    model = ConformalStepCounter(Always()).fit(recordings_of(range(9)), 970 + np.arange(1, 10) * 10)
    # Of 9 errors, 80% takes the ceil(0.8 * 10) = 8th smallest.
    assert_allclose(model.predict_interval(recordings_of(["new"]), confidence=0.8), [[890, 1050]])


def test_nobody_is_counted_by_a_model_that_met_them():
    model = ConformalStepCounter(Always()).fit(recordings_of("abcabc"), [970] * 6)
    assert_array_equal(model.scores_, 0)


def test_a_person_with_many_recordings_counts_once():
    y = [970] * 50 + [1070] * 3
    model = ConformalStepCounter(Always()).fit(recordings_of("a" * 50 + "bcd"), y)
    assert_allclose(model.predict_interval(recordings_of("z"), confidence=0.5), [[870, 1070]])


def test_covers_new_people_at_the_stated_rate():
    truth = np.round(np.random.default_rng(0).normal(970, 40, 3000))
    model = ConformalStepCounter(Always()).fit(recordings_of(range(1000)), truth[:1000])
    lower, upper = model.predict_interval(recordings_of(range(1000, 3000)), confidence=0.9).T
    assert np.mean((lower <= truth[1000:]) & (truth[1000:] <= upper)) == pytest.approx(
        0.9, abs=0.03
    )


def test_width_grows_with_the_count_not_its_root():
    model = ConformalStepCounter(Always()).fit(recordings_of(range(20)), [1000] * 20)
    short, long = np.diff(model.interval_for_totals([1e3, 1e5], [600, 60_000])).ravel()
    assert long / short == pytest.approx(100, rel=0.03)


def test_covers_new_people_whose_recordings_err_alike():
    rng, covered = np.random.default_rng(0), []
    X = recordings_of(np.repeat(range(4), 20))
    model = ConformalStepCounter(FrozenEstimator(Always().fit([], [])))
    for _ in range(100):
        truth = np.round(970 + rng.normal(0, 40, (204, 1)) + rng.normal(0, 2, (204, 20)))
        model.fit(X, truth[:4].ravel())
        ((lower, upper),) = model.interval_for_totals([970], [40], confidence=0.7)
        covered.append(np.mean((lower <= truth[4:]) & (truth[4:] <= upper)))
    assert 0.7 <= np.mean(covered) < 0.85  # counting recordings, it would be about 0.6


def test_weights_reach_the_counter_and_a_zero_leaves_a_row_out():
    class Weighed(Always):
        def fit(self, X, y, sample_weight=None):
            self.weights_ = sample_weight
            return super().fit(X, y)

    for counter in (Weighed(), make_pipeline(ENMOTransformer(), Weighed())):
        model = ConformalStepCounter(counter)
        model.fit(recordings_of("abcd"), [970, 970, 970, 2000], sample_weight=[1, 2, 3, 0])
        assert_array_equal(final_estimator(model.estimator_).weights_, [1, 2, 3])
        assert_array_equal(model.scores_, [0, 0, 0])
    with pytest.raises(TypeError, match="takes sample_weight"):
        ConformalStepCounter(Always()).fit(recordings_of("ab"), [1, 1], sample_weight=[1, 2])


def test_too_few_people_for_the_confidence_is_said():
    model = ConformalStepCounter(Always()).fit(recordings_of("abcde" * 20), [1000] * 100)
    with pytest.warns(FewParticipantsWarning, match="at least 19 participants in fit, not 5"):
        model.predict_interval(recordings_of("z"))
    with pytest.raises(ValueError, match="between 0 and 1"):
        model.predict_interval(recordings_of("z"), confidence=95)


@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
def test_a_splitter_that_mixes_people_is_refused():
    with pytest.raises(ValueError, match="both sides"):
        ConformalStepCounter(Always(), cv=KFold(2)).fit(recordings_of("abab"), [1] * 4)


def test_a_frozen_pipeline_is_calibrated_as_it_is():
    data = make_recordings(5, duration=30, random_state=0)
    fitted = make_pipeline(ENMOTransformer(), PeakStepCounter()).fit(data.X, data.y)
    model = ConformalStepCounter(FrozenEstimator(fitted)).fit(data.X, data.y)
    assert_array_equal(model.predict_steps(data.X), fitted.predict(data.X))
    assert predict_interval(model, data.X, confidence=0.5).shape == (5, 2)


def test_takes_pairs_of_wrists():
    data = make_recordings(4, duration=30, placement=["left_wrist", "right_wrist"], random_state=0)
    pairs = list(zip(data.X[::2], data.X[1::2], strict=True))
    model = ConformalStepCounter(BilateralFusion()).fit(pairs, data.y[::2])
    lower, upper = model.predict_interval(pairs, confidence=0.5).T
    assert ((lower <= model.predict(pairs)) & (model.predict(pairs) <= upper)).all()


class Doubtful(Always):
    """As `Always`, with a doubt that makes the scale 10."""

    tells_doubt = True

    def predict_timeline(self, X):
        doubt = np.zeros(1), np.array([10 - 0.004 * 970 - 0.5])
        return [StepTimeline(total, doubt=doubt) for total in self.predict(X)]


def test_a_counter_that_tells_its_doubt_is_bounded_by_that():
    model = ConformalStepCounter(Doubtful()).fit(recordings_of(range(9)), 970 + np.arange(1, 10))
    assert_allclose(model.doubt_scores_, np.arange(1, 10) / 10)
    long = Recording(np.zeros(4000), 1)  # by the clock, its interval would be twice as wide
    assert_allclose(model.predict_interval([long], confidence=0.8), [[962, 978]])


def test_the_scale_counts_the_seconds_that_have_data():
    model = ConformalStepCounter(Always()).fit(recordings_of(range(9)), [1070] * 9)
    half_missing = Recording(np.resize([0, np.nan], 8000), 10)  # 400 s
    assert_allclose(model.predict_interval([half_missing], confidence=0.8), [[861, 1079]])


class OnWindows(RegressorMixin, BaseEstimator):
    """Gives plain windows the number of people that it was fitted on."""

    def fit(self, X, y, groups=None):
        self.n_people_, self.shape_ = 0 if groups is None else len(set(groups)), X.shape[1:]
        return self

    def predict(self, X):
        return np.full(len(X), float(self.n_people_))


@pytest.mark.parametrize("window", [np.zeros(8), np.tile([0, 0, 1.0], (8, 1))])
@pytest.mark.parametrize(("groups", "n_people"), [(None, 0), (list("aabbcc"), 3)])
def test_plain_windows_and_their_groups_reach_the_counter(window, groups, n_people):
    X = np.stack([window] * 6)
    model = ConformalStepCounter(OnWindows(), cv=3).fit(X, np.full(6, 2), groups=groups)
    assert (model.estimator_.n_people_, model.estimator_.shape_) == (n_people, window.shape)
    assert_allclose(model.scores_, 0.1 if groups is None else 0)  # 2 / (0 + 20), or no error


def test_the_steps_of_a_pair_may_outlast_its_left_wrist():
    walk = np.tile([0, 0, 1, 0, 0], 20)
    X = [(Recording(walk[:50], 10), Recording(walk, 10))] * 2
    with pytest.warns(UserWarning, match="One wrist"):
        model = ConformalStepCounter(BilateralFusion("sum"), cv=2).fit(X, [np.arange(20) / 2] * 2)
    assert_array_equal(model.scores_, 0)
