import pickle

import pytest
from sklearn import config_context, metrics
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from sksteps import FeatureExtractor, PeakStepCounter, PerWindow, WalkGate, Windower, make_windows
from sksteps.datasets import make_recordings
from sksteps.metrics import make_window_scorer

X, y, groups = make_recordings(4, duration=61, random_state=0, return_X_y_groups=True)
STOCK = make_pipeline(FeatureExtractor(["mean"], sample_rate=25), GaussianNB())


@pytest.mark.parametrize(
    "tail",
    [
        [PerWindow(STOCK, min_steps=2)],
        [WalkGate(STOCK, min_steps=2), "passthrough", PeakStepCounter()],
    ],
)
def test_scores_are_those_of_plain_windows(tail):
    names = ["f1", "recall", "roc_auc" if len(tail) == 1 else "accuracy"]
    ours = {name: pickle.loads(pickle.dumps(make_window_scorer(name))) for name in names}
    model = make_pipeline(Windower(length=2), *tail)
    found = cross_validate(model, X, y, groups=groups, cv=GroupKFold(2), scoring=ours)
    windows, labels, people = make_windows(X, y, length=2, min_steps=2)
    expected = cross_validate(
        STOCK, windows, labels, groups=people, cv=GroupKFold(2), scoring=names
    )
    for name in names:
        assert found[f"test_{name}"] == pytest.approx(expected[f"test_{name}"], abs=1e-6)


def test_a_loss_drives_a_routed_search():
    loss = make_window_scorer(
        metrics.log_loss, response_method="predict_proba", greater_is_better=False
    )
    model = make_pipeline(Windower(), PerWindow(STOCK))
    search = GridSearchCV(model, {"windower__length": [2, 4]}, cv=GroupKFold(2), scoring=loss)
    with config_context(enable_metadata_routing=True):
        search.fit(X, y, groups=groups)
    assert search.best_score_ < 0
    assert loss(search, X, y) == loss(search.best_estimator_, X, y)


def test_misuse():
    with pytest.raises(ValueError, match="kappa"):
        make_window_scorer("f2")
    with pytest.raises(TypeError, match="no window classifier"):
        make_window_scorer("f1")(PeakStepCounter(), X, y)
