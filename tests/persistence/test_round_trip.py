"""Whatever is saved comes back the same."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from imblearn.ensemble import BalancedRandomForestClassifier
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from numpy.testing import assert_array_equal, assert_equal
from scipy import stats
from sklearn import config_context
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import GradientBoostingClassifier, HistGradientBoostingClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, RandomizedSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import sksteps
from sksteps import FeatureExtractor, HMMSmoother, PeakStepCounter, PerWindow, WalkGate, Windower
from sksteps.metrics import make_window_scorer
from tests.common.cases import all_cases
from tests.common.people import people

X, y, groups = people()


@pytest.fixture
def reload(tmp_path):
    def save_and_load(model, **options):
        sksteps.save(model, tmp_path / "model.sksteps")
        return sksteps.load(tmp_path / "model.sksteps", **options)

    return save_and_load


def gated(classifier, **options):
    gate = WalkGate(HMMSmoother(make_pipeline(FeatureExtractor(), classifier), cv=2))
    return make_pipeline(Windower(length=5), gate, PeakStepCounter(), **options)


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.name)
def test_every_estimator_comes_back(case, reload):
    model = clone(case.on_recordings)
    if not hasattr(model, "predict"):
        model = make_pipeline(model, PeakStepCounter())
    rows = [(each, each) for each in X] if case.pairs else X
    loaded = reload(model.fit(rows, y))
    assert repr(loaded) == repr(model)
    assert_equal(loaded.predict(rows), model.predict(rows))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "classifier",
    [
        BalancedRandomForestClassifier(3, random_state=np.random.RandomState(0)),
        CalibratedClassifierCV(GaussianNB(), cv=2),
        CalibratedClassifierCV(GaussianNB(), cv=2, method="isotonic"),
        GradientBoostingClassifier(n_estimators=3),
        HistGradientBoostingClassifier(max_iter=3, min_samples_leaf=2),
        KNeighborsClassifier(algorithm="kd_tree"),
        MLPClassifier((3,), max_iter=5),
        make_pipeline(FunctionTransformer(np.tanh), StandardScaler(), SelectKBest(k=3), SVC()),
        make_sampling_pipeline(RandomUnderSampler(), LogisticRegression()),
    ],
    ids=lambda classifier: repr(classifier)[:30],
)
def test_stock_classifiers_come_back(classifier, reload):
    model = make_pipeline(
        Windower(length=5), PerWindow(make_pipeline(FeatureExtractor(), classifier))
    )
    model.fit(X, y)
    method = "predict_proba" if hasattr(model, "predict_proba") else "decision_function"
    assert_equal(getattr(reload(model), method)(X), getattr(model, method)(X))


def test_a_hidden_markov_model_comes_back(reload):
    from hmmlearn.hmm import GaussianHMM

    values = X[0].acceleration[200:400]
    model = GaussianHMM(2, n_iter=2, random_state=0).fit(values)
    assert_array_equal(reload(model).predict_proba(values), model.predict_proba(values))


@pytest.mark.parametrize(
    "scoring",
    [None, "neg_mean_absolute_error", make_window_scorer("f1"), ["r2", "neg_mean_squared_error"]],
)
def test_a_search_keeps_its_results_and_can_run_again(scoring, reload, tmp_path):
    grid = [{"peakstepcounter__prominence": np.array([0.1, 0.9])}, {"walkgate__min_steps": [3]}]
    refit = "r2" if isinstance(scoring, list) else True
    model = gated(GaussianNB(), memory=str(tmp_path))
    search = GridSearchCV(model, grid, cv=GroupKFold(2), scoring=scoring, refit=refit)
    loaded = reload(search.fit(X, y, groups=groups))
    assert_equal(loaded.cv_results_, search.cv_results_)
    assert loaded.score(X, y) == search.score(X, y)
    assert clone(loaded).fit(X, y, groups=groups).best_params_ == search.best_params_


def test_a_random_search_keeps_its_distributions_and_listed_folds(reload):
    space = {"prominence": stats.loguniform(0.1, 1), "distance": stats.uniform(0.2, scale=0.1)}
    folds = list(GroupKFold(2).split(X, groups=groups))
    search = RandomizedSearchCV(PeakStepCounter(), space, n_iter=2, cv=folds, random_state=0)
    search.fit(X, y)
    assert clone(reload(search)).fit(X, y).best_params_ == search.best_params_


def test_metadata_requests_come_back(reload):
    with config_context(enable_metadata_routing=True):
        model = PerWindow(GaussianNB()).set_fit_request(groups="person")
        requests = reload(model).get_metadata_routing().fit.requests
        assert requests == model.get_metadata_routing().fit.requests
        assert requests["groups"] == "person"


def test_loading_leaves_torch_random_state_alone(reload):
    network = sksteps.PoissonCNNRegressor(max_epochs=1)
    model = make_pipeline(Windower(length=2), network).fit(X, y)
    before = torch.get_rng_state()
    assert_equal(reload(model)[-1].history_, network.history_)
    assert torch.equal(torch.get_rng_state(), before)


def test_a_network_from_another_device_lands_on_the_cpu(reload):
    model = make_pipeline(Windower(length=2), sksteps.PoissonCNNRegressor(max_epochs=1)).fit(X, y)
    expected = model.predict(X)
    model[-1].set_params(device="cuda:7")
    assert_array_equal(reload(model).predict(X), expected)


def test_one_model_gives_the_same_bytes(tmp_path):
    model = gated(BalancedRandomForestClassifier(2)).fit(X, y)
    sksteps.save(model, tmp_path / "first")
    sksteps.save(sksteps.load(tmp_path / "first"), tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


def test_equal_arrays_are_stored_once_and_come_back_apart(reload, tmp_path):
    weights = np.random.default_rng(0).random(10_000)
    loaded = reload(FunctionTransformer(kw_args={"a": weights, "b": weights.copy(), "c": float}))
    assert (tmp_path / "model.sksteps").stat().st_size < 1.1 * weights.nbytes
    assert not np.shares_memory(loaded.kw_args["a"], loaded.kw_args["b"])
    assert_equal(loaded.kw_args, {"a": weights, "b": weights, "c": float})


SHAPES = arrays.array_shapes(min_dims=0, min_side=0, max_side=3)
DTYPES = st.sampled_from(["?", "u1", "i8", "f2", "f4", "f8", "U3"])
LEAVES = st.none() | st.integers() | st.floats() | st.text() | arrays.arrays(DTYPES, SHAPES)
VALUES = st.recursive(
    LEAVES | DTYPES.flatmap(lambda name: arrays.from_dtype(np.dtype(name))),
    lambda inner: (
        st.lists(inner) | st.tuples(inner) | st.dictionaries(st.integers() | st.just("type"), inner)
    ),
    max_leaves=6,
)


@given(VALUES)
def test_plain_state_keeps_its_values_and_types(tmp_path_factory, value):
    path = tmp_path_factory.getbasetemp() / "state.sksteps"
    model = PeakStepCounter()
    model.state_ = value
    sksteps.save(model, path)
    loaded = sksteps.load(path).state_
    assert_equal(loaded, value)
    assert repr(loaded) == repr(value)
