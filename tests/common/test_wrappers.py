"""What a model gives does not depend on how it is wrapped."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.ensemble import VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

import sksteps
from sksteps import (
    BilateralFusion,
    ConformalStepCounter,
    FeatureExtractor,
    PeakStepCounter,
    PerWindow,
    Resampler,
    Steps,
    WalkGate,
    Windower,
    count_file,
    predict_timeline,
)
from sksteps.base import SignalCounter, StepCounterMixin, StepTimeline
from sksteps.evaluation import cross_evaluate
from sksteps.metrics import make_window_scorer
from sksteps.plotting import TrainingHistoryDisplay
from sksteps.pretrained._shipped import version_of
from sksteps.summary._one_file.models import ModelChoice
from tests.common.people import people, with_gap
from tests.summary.files import write_walk

pytestmark = pytest.mark.filterwarnings("ignore::sksteps.exceptions.FewParticipantsWarning")

X, y, groups = people()
PAIRS = [(each, each) for each in X]


class ByPlacement(SignalCounter):
    """Counts by where the sensor was worn, and by nothing else."""

    def _locate(self, recording):
        return np.arange(0, len(recording), {"wrist": 10, "hip": 20}.get(recording.placement, 99))


class Hesitant(StepCounterMixin, RegressorMixin, BaseEstimator):
    """A user's own counter, which doubts one step in every row."""

    tells_doubt = True

    def fit(self, X, y):
        self.fitted_ = True
        return self

    def predict(self, X):
        return np.asarray(self.predict_steps(X), dtype=float)

    def predict_steps(self, X):
        return PeakStepCounter().predict_steps(X)

    def predict_timeline(self, X):
        doubt = np.array([1.0]), np.array([1.0])
        return [StepTimeline(t.total, t.times, doubt=doubt) for t in super().predict_timeline(X)]


def on_features(estimator):
    return make_pipeline(FeatureExtractor(["std_dev"]), estimator)


def gated(counter):
    gate = WalkGate(on_features(GaussianNB()))
    return make_pipeline(Resampler(20), Windower(2.3, overlap=0.5), gate, counter)


def poisson():
    network = sksteps.PoissonCNNRegressor(max_epochs=1, random_state=0)
    return make_pipeline(Windower(2.56), network).fit(X, y)


COUNTERS = {
    "placement": lambda: ByPlacement().fit(X),
    "own": lambda: Hesitant().fit(X, y),
    "gated": lambda: gated(PeakStepCounter()).fit(X, y),
    "rate": lambda: make_pipeline(Windower(2.3), PerWindow(on_features(Ridge(0.01)))).fit(X, y),
    "poisson": poisson,
    "fusion": lambda: gated(BilateralFusion()).fit(PAIRS, y),
    "network": lambda: sksteps.load_pretrained(2).estimator_,
    "shipped": sksteps.load_pretrained,
}


def searched(model, X):
    search = GridSearchCV(make_pipeline(FrozenEstimator(model)), {"verbose": [False]}, cv=2)
    return search.fit(X, y)


def calibrated(model, X):
    return ConformalStepCounter(FrozenEstimator(model)).fit(X, y)


WRAPPERS = {
    "frozen": lambda model, X: FrozenEstimator(model),
    "pipeline": lambda model, X: make_pipeline("passthrough", make_pipeline(model)),
    "search": searched,
    "conformal": calibrated,
    "all": lambda model, X: FrozenEstimator(calibrated(searched(calibrated(model, X), X), X)),
}


@pytest.fixture(scope="module", params=COUNTERS)
def bare(request):
    return COUNTERS[request.param](), PAIRS if request.param == "fusion" else X


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    write_walk(path := tmp_path_factory.mktemp("walk") / "walk.cwa", 3)
    write_walk(path.with_stem("right"), 4)
    return path


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_a_wrapper_changes_nothing(bare, wrapper, file):
    model, rows = bare
    wrapped = WRAPPERS[wrapper](model, rows)
    assert_array_equal(wrapped.predict(rows), model.predict(rows))
    for ours, theirs in zip(*(predict_timeline(m, rows) for m in (wrapped, model)), strict=True):
        np.testing.assert_equal(vars(ours), vars(theirs))

    path = (file, file.with_stem("right")) if rows is PAIRS else file
    ours, theirs = (count_file(path, model=m) for m in (wrapped, model))
    pd.testing.assert_frame_equal(ours.steps, theirs.steps)
    pd.testing.assert_series_equal(ours.daily["doubt"], theirs.daily["doubt"])
    assert ours.summary["model"]["version"] == theirs.summary["model"]["version"]

    ours, theirs = (cross_evaluate({"m": m}, (rows, y), cv="prefit") for m in (wrapped, model))
    kept = theirs.columns.difference(["lower", "upper", "interval_width", "interval_coverage"])
    pd.testing.assert_frame_equal(ours[kept], theirs[kept])


def test_a_timeline_agrees_with_the_totals_and_the_step_times(bare):
    model, rows = bare
    timelines = predict_timeline(model, rows)
    assert_allclose([each.total for each in timelines], model.predict(rows))
    for each, times in zip(timelines, sksteps.predict_steps(model, rows), strict=True):
        assert_array_equal(each.times, times)
        assert each.running_total is None or each.running_total[1][-1] == each.total
    empty = with_gap(X[0], 0, 99)
    (nothing,) = predict_timeline(model, [(empty, empty) if rows is PAIRS else empty])
    assert np.isnan(nothing.total)
    assert nothing.times is None


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_what_is_inside_a_wrapper_can_be_reached(wrapper):
    wrap, gate, network = WRAPPERS[wrapper], COUNTERS["gated"](), poisson()
    score = make_window_scorer("kappa")
    assert score(wrap(gate, X), X, y) == score(gate, X, y) > 0.8
    assert ModelChoice.of(wrap(gate, X), for_pairs=False).load().window_hops(25) == [1.15]
    assert TrainingHistoryDisplay.from_estimator(wrap(network, X)).history == network[-1].history_
    assert version_of(wrap(sksteps.load_pretrained(1), X)) == 1


def test_the_frozen_shipped_model_keeps_its_doubt():
    shipped = sksteps.load_pretrained(2)
    whole, network = calibrated(shipped, X), calibrated(shipped.estimator_, X)
    assert_array_equal(whole.doubt_scores_, network.doubt_scores_)
    assert_array_equal(whole.predict_interval(X), network.predict_interval(X))


def test_a_wrapper_lacks_the_methods_that_its_counter_lacks():
    model = ConformalStepCounter(VotingRegressor([("a", PeakStepCounter())]), cv=2)
    assert not any(hasattr(model, f"predict_{name}") for name in ("steps", "windows", "timeline"))
    results = cross_evaluate(model, (X, y), cv=2)
    assert_array_equal(results["predicted"], PeakStepCounter().predict(X))
    assert results["upper"].notna().all()


def test_a_model_knows_its_version_until_its_weights_change(file, tmp_path):
    model = sksteps.load_pretrained(1)
    before, totals = count_file(file, model=model).summary["model"], model.predict(X)
    model._repr_html_()
    sksteps.save(model, path := tmp_path / "shipped.sksteps")
    assert count_file(file, model=model).summary["model"] == before
    assert_array_equal(model.predict(X), totals)
    assert count_file(file, model=path).summary["model"]["version"] == before["version"] == 1
    module = model.estimator_.module_
    for same in (model, sksteps.load(path), pickle.loads(pickle.dumps(model))):
        assert version_of(same) == 1
    tuned = clone(model.estimator).set_params(max_epochs=1, batches_per_epoch=2, batch_size=2)
    assert version_of(tuned.fit(X, y)) is None
    next(module.parameters()).data += 0.01
    assert version_of(model) is None


def test_a_counter_from_elsewhere_needs_only_its_step_times(file):
    class Metronome(BaseEstimator):
        def fit(self, X, y):
            self.fitted_ = True
            return self

        def predict_steps(self, X):
            return Steps([np.arange(0.5, row.duration) for row in X])

    assert count_file(file, model=Metronome().fit(X, y)).summary["total_steps"] == 180
