import numpy as np
import pytest
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import is_classifier, is_regressor
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PerWindow,
    Resampler,
    Steps,
    Windower,
    make_windows,
)
from tests.common.people import people

X, y, groups = people()
WINDOWS = Windower(2).transform(X)


def test_equals_the_stock_estimator_on_flat_windows():
    windows, labels, _ = make_windows(WINDOWS, y)
    flat = windows.reshape(len(windows), -1)
    actual = PerWindow(Ridge()).fit(WINDOWS, y).predict_windows(WINDOWS)
    assert_allclose(np.concatenate(actual), Ridge().fit(flat, labels).predict(flat), atol=1e-3)


@pytest.mark.parametrize(("overlap", "fraction"), [(0, 1), (0.5, 1), (0.5, 0.25), (0.8, 0.5)])
def test_totals_are_corrected_for_overlap_edges_and_the_central_fraction(overlap, fraction):
    two_a_second = DummyRegressor(strategy="constant", constant=2 * 7 * fraction)
    counter = PerWindow(two_a_second, central_fraction=fraction)
    assert_allclose(make_pipeline(Windower(7, overlap=overlap), counter).fit(X, y).predict(X), 120)


def test_takes_its_kind_and_methods_from_the_estimator():
    assert is_regressor(PerWindow(Ridge()))
    assert not hasattr(PerWindow(Ridge()), "predict_proba")
    svm = PerWindow(make_pipeline(FeatureExtractor(), LinearSVC())).fit(WINDOWS, y)
    assert is_classifier(svm)
    assert not hasattr(svm, "predict_proba")
    assert not hasattr(svm, "predict_steps")
    assert_array_equal(svm.decision_function(WINDOWS)[0] > 0, svm.predict(WINDOWS)[0])
    assert svm.score(WINDOWS, y) == 1


def test_each_stage_is_told_the_rate_that_reaches_it():
    union = make_union(FeatureExtractor(["iqr"]), FeatureExtractor(["dominant_freq"]))
    inner = make_pipeline(ENMOTransformer(lowpass=5), Resampler(10), union, GaussianNB())
    fitted = PerWindow(inner).fit(WINDOWS, y).estimator_
    assert [fitted[0].sample_rate, fitted[1].sample_rate] == [25, 25]
    assert [part.sample_rate_ for _, part in fitted[2].transformer_list] == [10, 10]
    assert inner[0].sample_rate is None


def test_axes_are_not_flattened_for_nested_features():
    inner = make_pipeline(make_union(FeatureExtractor(["mean"])), GaussianNB())
    assert np.abs(PerWindow(inner).fit(WINDOWS, y).estimator_[-1].theta_).max() < 0.02


def test_a_rate_set_inside_is_the_rate_of_the_windows():
    inner = make_pipeline(FeatureExtractor(sample_rate=10), GaussianNB())
    assert PerWindow(inner).fit(WINDOWS, y).window_shape_ == (20, 3)
    with pytest.raises(ValueError, match="arrive at 25 Hz"):
        PerWindow(inner, sample_rate=25).fit(WINDOWS, y)


@pytest.mark.parametrize("routing", [False, True])
def test_an_inner_search_is_told_the_participants(routing):
    inner = make_pipeline(FeatureExtractor(), StandardScaler(), LogisticRegression())
    search = GridSearchCV(inner, {"logisticregression__C": [1, 10]}, cv=LeaveOneGroupOut())
    with config_context(enable_metadata_routing=routing):
        assert PerWindow(search).fit(WINDOWS, y).estimator_.n_splits_ == 4
        assert PerWindow(search).fit(WINDOWS, y, groups=list("aabb")).estimator_.n_splits_ == 2


def test_a_sampler_works_inside():
    inner = make_sampling_pipeline(FeatureExtractor(), RandomUnderSampler(), GaussianNB())
    fitted = PerWindow(inner, min_steps=4).fit(WINDOWS, y).estimator_
    assert_allclose(fitted[-1].class_prior_, 0.5)


def test_one_class_is_predicted_everywhere_with_a_warning():
    with pytest.warns(UserWarning, match="one class everywhere"):
        model = PerWindow(LogisticRegression()).fit(WINDOWS, Steps([[]] * 4))
    assert_array_equal(model.predict_proba(WINDOWS)[0], np.tile([1, 0], (30, 1)))
    assert (model.decision_function(WINDOWS)[0] < 0).all()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (PerWindow(Ridge), "instance"),
        (PerWindow(StandardScaler()), "fit and predict"),
        (PerWindow(Ridge(), min_steps=4), "leave min_steps unset"),
        (PerWindow(make_pipeline(ENMOTransformer(), HMMSmoother(GaussianNB()))), "Move those"),
        (
            PerWindow(GridSearchCV(make_pipeline(Resampler(), Ridge()), {"a__target_rate": [5]})),
            "cannot vary a rate",
        ),
    ],
)
def test_models_that_cannot_work_are_refused(model, message):
    with pytest.raises((TypeError, ValueError), match=message):
        model.fit(WINDOWS, y)
