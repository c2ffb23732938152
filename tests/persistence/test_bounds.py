"""An index or size that compiled code would trust is checked on loading."""

import warnings

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.ensemble import (
    GradientBoostingClassifier,
    HistGradientBoostingClassifier,
    IsolationForest,
    RandomForestClassifier,
)
from sklearn.linear_model import SGDRegressor
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC, SVR, OneClassSVM
from sklearn.tree import DecisionTreeClassifier

import sksteps
from sksteps.persistence import _decoding

X, Y = np.random.default_rng(0).normal(size=(60, 4)), np.arange(60) % 3
MODELS = {
    "tree": DecisionTreeClassifier(random_state=0),
    "pruned tree": DecisionTreeClassifier(max_leaf_nodes=9, ccp_alpha=0.03, random_state=0),
    "forest": RandomForestClassifier(2, random_state=0),
    "isolation": IsolationForest(n_estimators=2, max_features=2, random_state=0),
    "boosting": GradientBoostingClassifier(n_estimators=2),
    "histograms": HistGradientBoostingClassifier(max_iter=2),
    "svc": SVC(),
    "sparse svc": SVC(),
    "svr": SVR(),
    "one class": OneClassSVM(),
    "k-d tree": KNeighborsClassifier(algorithm="kd_tree", leaf_size=5),
    "ball tree": KNeighborsClassifier(algorithm="ball_tree", leaf_size=5, p=3),
    "brute": KNeighborsClassifier(algorithm="brute"),
    "descent": SGDRegressor(average=True),
}


def fitted(name):
    with warnings.catch_warnings(action="ignore"):
        return clone(MODELS[name]).fit(scipy.sparse.csr_matrix(X) if "sparse" in name else X, Y)


def put(array, index, value):
    array[index] = value


def widen(model):
    """Make a tree ask for a feature that its estimator's input lacks."""
    kind, (_, *sizes), state = model.tree_.__reduce__()
    state["nodes"]["feature"][0] = 10**6
    model.tree_ = kind(10**7, *sizes)
    model.tree_.__setstate__(state)


def shorten(model, name):
    setattr(model, name, getattr(model, name)[..., :1].copy())


DAMAGE = [
    ("tree", widen),
    ("tree", lambda m: setattr(m.tree_, "max_depth", 1)),
    ("tree", lambda m: delattr(m, "n_features_in_")),
    ("tree", lambda m: put(m.tree_.children_right, 0, 1)),
    ("tree", lambda m: put(m.tree_.children_left, 0, 10**6)),
    ("forest", lambda m: widen(m.estimators_[1])),
    ("isolation", lambda m: widen(m.estimators_[1])),
    ("boosting", lambda m: setattr(m, "n_features_in_", 1)),
    ("boosting", lambda m: setattr(m, "estimators_", np.tile(m.estimators_, 9))),
    ("boosting", lambda m: setattr(m.estimators_[1, 1], "tree_", None)),
    ("histograms", lambda m: put(m._predictors[1][1].nodes["left"], 0, 10**6)),
    ("histograms", lambda m: put(m._predictors[1][1].nodes["feature_idx"], 0, 4)),
    ("histograms", lambda m: put(m._predictors[1][1].nodes["is_categorical"], 0, 1)),
    ("svc", lambda m: shorten(m, "_dual_coef_")),
    ("svc", lambda m: shorten(m, "_intercept_")),
    ("svc", lambda m: put(m._n_support, slice(2), m._n_support[:2] + np.array([-99, 99]))),
    ("svr", lambda m: shorten(m, "support_")),
    ("sparse svc", lambda m: put(m.support_vectors_.indptr, 1, 10**6)),
    ("k-d tree", lambda m: put(m._tree.get_arrays()[1], 0, 10**6)),
    ("k-d tree", lambda m: put(m._tree.get_arrays()[2]["is_leaf"], -1, 0)),
    ("ball tree", lambda m: put(m._tree.get_arrays()[2]["idx_end"], -1, 10**6)),
    ("brute", lambda m: put(m._y, 0, 10**6)),
    ("brute", lambda m: shorten(m, "_y")),
    ("descent", lambda m: shorten(m, "_average_coef")),
]


@pytest.mark.parametrize("name", MODELS)
def test_a_sound_model_loads(tmp_path, name):
    sksteps.save(model := fitted(name), tmp_path / "a")
    assert_array_equal(sksteps.load(tmp_path / "a").predict(X), model.predict(X))


@pytest.mark.parametrize(("name", "damage"), DAMAGE, ids=[name for name, _ in DAMAGE])
def test_a_damaged_model_is_refused(tmp_path, monkeypatch, name, damage):
    damage(model := fitted(name))
    with monkeypatch.context() as patch:  # or `save` would refuse it
        patch.setattr(_decoding, "check_bounds", lambda _: None)
        sksteps.save(model, tmp_path / "a")
    with pytest.raises(ValueError, match="damaged"):
        sksteps.load(tmp_path / "a")
