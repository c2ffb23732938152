import importlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.base import BaseEstimator
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    LeaveOneGroupOut,
    ShuffleSplit,
    cross_val_predict,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from sksteps import (
    FeatureExtractor,
    PeakStepCounter,
    PeakStepCounterCV,
    PerWindow,
    Recording,
    Steps,
    WalkGate,
    Windower,
)
from sksteps.datasets import make_recordings
from sksteps.evaluation import cross_evaluate, external_validation, summarize
from sksteps.evaluation._digest import digest
from sksteps.metrics import make_window_scorer

DATA = make_recordings(4, duration=40, placement=["hip", "wrist"], random_state=0)
X, y, groups = DATA.X, DATA.y, DATA.groups
WALKING = make_pipeline(FeatureExtractor(["std_dev"]), GaussianNB())
FITS = []


class Spy(BaseEstimator):
    """Predicts the mean total, and refuses anyone it was trained on."""

    allowed_fits = np.inf

    def __init__(self, offset=0):
        self.offset = offset

    def fit(self, X, y, groups):
        if len(FITS) >= self.allowed_fits:
            raise KeyboardInterrupt
        FITS.append(groups)
        self.seen_, self.mean_ = set(groups), np.mean(np.asarray(y)) + self.offset
        return self

    def predict(self, X):
        assert not self.seen_ & {recording.participant for recording in X}
        return [self.mean_] * len(X)

    def predict_interval(self, X, *, confidence):
        return np.tile([self.mean_ - confidence, self.mean_ + confidence], (len(X), 1))


@pytest.fixture(autouse=True)
def forget_fits():
    FITS.clear()


def test_results_are_those_of_cross_val_predict():
    model = make_pipeline(Windower(length=2), WalkGate(WALKING), PeakStepCounter())
    with parallel_config("threading"):
        results = cross_evaluate({"hybrid": model}, DATA, cv=LeaveOneGroupOut(), n_jobs=2)
    expected = cross_val_predict(model, X, y, groups=groups, cv=LeaveOneGroupOut())
    np.testing.assert_array_equal(results.predicted, expected)
    np.testing.assert_array_equal(results.false_steps - results.missed_steps, results.error)
    assert results.filter(like="windows_").sum(axis=1).tolist() == [20] * 8
    assert results.placement.tolist() == ["hip", "wrist"] * 4


def test_configurations_share_folds_though_their_rows_differ():
    data = {"all": (X, y), "some": (X[:1:-1], y[:1:-1], groups[:1:-1])}
    results = cross_evaluate(Spy(), data, cv=2, confidence=0.5)
    assert (results.groupby("participant").fold.nunique() == 1).all()
    assert results.interval_width.tolist() == pytest.approx([1] * 14)


def test_folds_do_not_follow_the_order_of_enrolment():
    data = make_recordings(12, duration=1)
    results = cross_evaluate(Spy(), data, cv=3).join(data.demographics, on="participant")
    assert results.groupby("fold").size().tolist() == [4, 4, 4]
    assert results.groupby("fold").age_group.nunique().min() > 1


def test_a_search_gets_the_groups():
    search = GridSearchCV(
        PeakStepCounter(),
        {"prominence": [0.2, 5]},
        cv=GroupKFold(2),
        scoring="neg_mean_absolute_error",
    )
    assert (cross_evaluate(search, DATA, cv=2).predicted > 0).all()


def test_a_prefit_classifier_has_window_metrics_only():
    model = make_pipeline(Windower(length=2), PerWindow(WALKING)).fit(X[:4], y[:4])
    summary = summarize(cross_evaluate(model, (X[4:], y[4:]), cv="prefit")).set_index("metric")
    assert summary.index.str.startswith("window_").all()
    assert summary.value["window_kappa"] == pytest.approx(
        make_window_scorer("kappa")(model, X[4:], y[4:])
    )


def test_totals_and_empty_recordings_stay_missing():
    empty = Recording(np.full((1000, 3), np.nan), 25, participant="P09")
    results = cross_evaluate(PeakStepCounter(), ([*X[1:3], empty], Steps([y[1], 50, [1.0]])), cv=3)
    assert results.predicted.isna().tolist() == [False, False, True]
    assert results.false_steps.isna().tolist() == [False, True, True]


def test_an_interrupted_run_resumes(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Spy, "allowed_fits", 3)
        with pytest.raises(KeyboardInterrupt):
            cross_evaluate(Spy(), DATA, cv=4, checkpoints=tmp_path)
    resumed = cross_evaluate(Spy(), DATA, cv=4, checkpoints=tmp_path, verbose=True)
    assert len(FITS) == 4
    pd.testing.assert_frame_equal(resumed, cross_evaluate(Spy(), DATA, cv=4), check_exact=True)


def test_damaged_folds_and_other_versions_are_run_again(tmp_path):
    expected = cross_evaluate(Spy(), DATA, cv=4, checkpoints=tmp_path)
    cut, newer, *_ = tmp_path.iterdir()
    cut.write_text(cut.read_text()[:50])
    newer.write_text(json.dumps(json.loads(newer.read_text()) | {"version": 2}))
    assert cross_evaluate(Spy(), DATA, cv=4, checkpoints=tmp_path).equals(expected)
    assert len(FITS) == 6


def nudged():
    samples = X[0].acceleration.copy()
    samples[500, 1] += 1e-6
    return [X[0]._replace(acceleration=samples), *X[1:]]


@pytest.mark.parametrize(
    "change",
    [
        {"estimators": Spy(offset=1)},
        {"confidence": 0.8},
        {"cv": 4},
        {"data": (nudged(), y)},
        {"data": ([X[0]._replace(sample_rate=24.0), *X[1:]], y)},
        {"data": (X, Steps([y[0] + 0.01, *y[1:]]))},
        {"data": (X, Steps(y, phase_free=True))},
    ],
)
def test_folds_are_not_reused_after_any_change(tmp_path, change):
    options = {"estimators": Spy(), "data": (X, y), "cv": 2, "checkpoints": tmp_path}
    cross_evaluate(**options)
    cross_evaluate(**options | change)
    assert len(FITS) == 2 + change.get("cv", 2)


def test_an_edit_to_a_script_changes_the_digest():
    script = """
LIMIT = 1
def helper(x): return x + LIMIT
class Mine:
    scale = 2
    def predict(self, X, power=3): return [helper(x) * 4 for x in X]
model = Mine(), (lambda k: lambda: k)(5)
"""

    def run(text):
        names = {"__name__": "__main__"}
        exec(text, names)
        return digest(names["model"])

    assert run(script) == run(script)
    assert len({run(script.replace(digit, "9")) for digit in "012345"}) == 6


def test_an_edit_to_a_module_changes_the_digest_before_and_after_a_reload(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    file = tmp_path / "my_counters.py"
    file.write_text("class Mine:\n    def predict(self, X): return 1")
    module = importlib.import_module("my_counters")
    digests = {digest(module.Mine())}
    file.write_text(file.read_text() + "0")
    digests |= {digest(module.Mine()), digest(importlib.reload(module).Mine())}
    assert len(digests) == 3


def test_digests_hold_across_processes():
    code = (
        "from sksteps.evaluation._digest import digest;"
        "from sksteps import FeatureExtractor, Steps, WalkGate;"
        "print(digest((WalkGate(FeatureExtractor({'iqr', 'mean'})), Steps([[1.0]]))))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == digest(
        (WalkGate(FeatureExtractor({"mean", "iqr"})), Steps([[1.0]]))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv": 5}, "4 participants"),
        ({"cv": ShuffleSplit(9, random_state=0)}, "at most once"),
        ({"cv": "loso"}, "cv must be"),
        ({"data": X}, "data must be"),
        ({"data": ([Recording(X[0].acceleration, 25)], y[:1])}, "needs a participant"),
        ({"data": ([X[0].acceleration], y[:1], ["a"])}, "must be a Recording"),
        ({"data": {"a": (X, y), "b": (X[:1], y[:1])}}, "nobody to train on"),
        ({"estimators": [Spy()]}, "dict"),
        ({"estimators": {"mine": PeakStepCounter(distance=-1)}}, "happened in.*mine"),
        ({"confidence": 95}, "between 0 and 1"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cross_evaluate(**{"estimators": Spy(), "data": DATA, "cv": 2} | options)


def test_external_validation_scores_what_a_fit_on_the_other_set_predicts():
    X, y, groups = make_recordings(4, duration=60, random_state=0, return_X_y_groups=True)
    results = external_validation(PeakStepCounterCV(), (X[:2], y[:2]), (X[2:], y[2:]))
    expected = PeakStepCounterCV().fit(X[:2], y[:2]).predict(X[2:])
    assert results["predicted"].tolist() == expected.tolist()
    assert results["participant"].tolist() == groups[2:].tolist()
    with pytest.warns(UserWarning, match="P02"):
        external_validation(PeakStepCounterCV(), (X[:2], y[:2]), (X[1:], y[1:]))
