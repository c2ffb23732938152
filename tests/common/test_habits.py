"""What a scikit-learn user types either works, or is refused with the way to do it."""

import numpy as np
import pandas as pd
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingRegressor, VotingClassifier, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from skorch import NeuralNetRegressor

import sksteps
from sksteps import (
    BilateralFusion,
    ConformalStepCounter,
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounter,
    PeakStepCounterCV,
    PerWindow,
    Recording,
    Resampler,
    Steps,
    WalkGate,
    Windower,
)
from sksteps.base import RecordingTransformer, SignalCounter, check_stage
from sksteps.datasets import load_dataframe, make_recordings
from tests.common.people import people, with_gap

X, y, groups = people()
TOTALS = np.asarray(y)
MARKS = [np.bincount(np.round(times * 25).astype(int), minlength=1500) for times in y]
BAYES = make_pipeline(FeatureExtractor(["std_dev"]), GaussianNB())


def long_form():
    frames = [
        r.to_dataframe().reset_index().assign(participant=r.participant, step=m)
        for r, m in zip(X, MARKS, strict=True)
    ]
    return pd.concat(frames, ignore_index=True)


@pytest.mark.parametrize(
    "labels",
    [
        MARKS,
        np.array(MARKS),
        [m.astype(bool) for m in MARKS],
        [m.cumsum() for m in MARKS],
        np.concatenate(MARKS),
        [t / 60 for t in y],
    ],
    ids=["marks", "array", "bool", "running", "flat", "minutes"],
)
def test_labels_that_cannot_be_times_are_refused(labels):
    for use in (PeakStepCounterCV().fit, PeakStepCounter().score):
        with pytest.raises(ValueError, match="from_marks"):
            use(X, labels)


def test_an_impossible_total_is_refused():
    with pytest.raises(ValueError, match="too short"):
        PeakStepCounterCV().fit(X[:1], [1e5])


def test_marks_become_times_across_gaps_and_skips():
    recording = Recording([0, 0.5, np.nan, np.nan, 0, 0.5], 10, skips=[(0.3, 100)])
    for marks in ([0, 1, 0, 0, 0, 1], [0, 1, np.nan, np.nan, 0, 1], [False, True, False, True]):
        assert_allclose(Steps.from_marks([marks], [recording])[0], [0.1, 100.5])
    with pytest.raises(ValueError, match="one mark for each sample"):
        Steps.from_marks([[0, 1]], [recording])
    with pytest.raises(ValueError, match="0 or 1"):
        Steps.from_marks([[0, 2, 0, 0, 0, 1]], [recording])


@pytest.mark.parametrize(
    ("make", "way"),
    [
        (long_form, "load_dataframe"),
        (lambda: X[0].to_dataframe().reset_index(), "load_dataframe"),
        (lambda: X[0].to_dataframe().add_prefix("acc_").iloc[:50], "load_dataframe"),
        (lambda: [r.to_dataframe() for r in X], "from_dataframe"),
        (lambda: {"a": X[0].to_dataframe()}, "load_dataframe"),
        (lambda: {"a": X[0]}, "values"),
        (lambda: {"a": X[0].acceleration}, "Recording"),
        (lambda: [X[0].acceleration[:, 2], X[1].acceleration[5:, 2]], "Recording"),
        (lambda: X[0].to_dataframe().reset_index().to_numpy(), "Recording"),
        (lambda: 9.81 * X[0].acceleration, "Recording"),
    ],
)
def test_samples_are_never_counted_row_by_row(make, way):
    with pytest.raises((TypeError, ValueError), match=way):
        PeakStepCounter(sample_rate=25).predict(make())


def test_a_long_table_loads_in_any_order_and_keeps_its_gaps():
    frame = long_form().drop(range(100, 150)).sample(frac=1, random_state=0)
    data = load_dataframe(
        frame.rename(columns={"x": "X", "participant": "who"}), columns={"participant": "who"}
    )
    first = data.groups.tolist().index("P0")
    assert_array_equal(data.X[first].acceleration, with_gap(X[0], 4, 6).acceleration)
    assert_allclose(data.y[first], y[0], atol=0.021)
    assert sorted(data.index["steps"]) == sorted(TOTALS)
    assert load_dataframe(frame.drop(columns="step")).y is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.drop(columns="participant"), "times repeat"),
        (lambda f: f.rename(columns={"participant": "subject"}), "says who wore it"),
        (lambda f: f.assign(step=f.step.cumsum()), "must be 1 on the sample"),
        (lambda f: f.assign(participant=f.participant.where(f.index > 0)), "no participant"),
        (lambda f: f.assign(z=9.81 * f.z), "Participant P0.*m/s²"),
    ],
)
def test_a_doubtful_long_table_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        load_dataframe(change(long_form()))


def test_the_plainest_search_ranks_by_error():
    search = GridSearchCV(PeakStepCounter(), {"prominence": [5, 0.1]}, cv=LeaveOneGroupOut())
    assert search.fit(X, y, groups=groups).best_params_ == {"prominence": 0.1}
    missed_all = 1 - np.mean(TOTALS**2) / 10**2
    assert_allclose(search.cv_results_["mean_test_score"], [missed_all, 1], atol=0.01)


def test_one_step_more_in_a_total_hardly_moves_the_scores_of_a_search():
    data = make_recordings(4, placement=["wrist", "hip"], random_state=0)
    search = GridSearchCV(PeakStepCounter(), {"prominence": [0.1, 0.2, 0.3]}, cv=LeaveOneGroupOut())
    scores = []
    for extra in range(4):
        totals = np.asarray(data.y) + extra * (np.arange(8) == 0)
        scores.append(search.fit(data.X, totals, groups=data.groups).cv_results_["mean_test_score"])
    assert len(set(np.argmax(scores, axis=1))) == 1
    assert_allclose(scores[1:], scores[:-1], rtol=0.05, atol=0.05)


def test_score_is_r2_with_a_floor_under_the_variance():
    counter, counts = PeakStepCounter(distance=0.52), PeakStepCounter(distance=0.52).predict(X)
    varied = [20, 40, 60, 80]
    assert counter.score(X, varied) == pytest.approx(r2_score(varied, counts))
    assert counter.score(X[:1], [counts[0] + 5]) == pytest.approx(1 - (5 / 10) ** 2)
    assert counter.score(X[:1], [200]) == pytest.approx(1 - ((200 - counts[0]) / 20) ** 2)
    assert counter.score(X[:2], [0, 0]) == pytest.approx(1 - np.mean(counts[:2] ** 2) / 10**2)
    assert counter.score([*X, with_gap(X[0], 0, 99)], y + Steps([5])) == counter.score(X, y)


@pytest.mark.parametrize("method", ["left", "right", "sum", "intersection", "union"])
def test_one_knock_does_not_move_the_scale_of_fusion(method):
    knocked = X[0].acceleration.copy()
    knocked[100:103, 2] = 5
    pair = [(X[0].replace(acceleration=knocked),) * 2]
    assert BilateralFusion(method).fit(pair).predict(pair)[0] == pytest.approx(TOTALS[0], abs=3)


@pytest.mark.parametrize(
    "stages",
    [
        [Resampler(50.0)],
        [sksteps.NonWearDetector(), ENMOTransformer(lowpass=5.0)],
        [Windower(length=2.0), WalkGate(BAYES)],
        [Windower(length=2.0), HMMSmoother(BAYES), ENMOTransformer()],
    ],
)
def test_stages_map_over_pairs(stages):
    pairs = [(each, each) for each in X]
    model = ConformalStepCounter(make_pipeline(*stages, BilateralFusion("sum")), cv=2)
    assert_allclose(model.fit(pairs, y).predict(pairs), TOTALS, atol=3)


def test_a_gate_before_fusion_is_obeyed():
    (windows,) = Windower(length=10.0).transform(X[:1])
    gated = windows._with_walking(np.arange(6) == 1)  # 10 s of walking at 1.8 steps a second
    assert BilateralFusion("sum").fit([(gated, gated)]).predict([(gated, gated)])[0] == 18


def test_the_smoother_gates_in_the_middle_of_a_pipeline():
    def counts(gate):
        model = make_pipeline(ENMOTransformer(), Windower(length=2.0), gate, PeakStepCounter(0.001))
        return model.fit(X, y).predict(X)

    assert_array_equal(counts(HMMSmoother(BAYES)), counts(WalkGate(HMMSmoother(BAYES))))
    assert (counts(HMMSmoother(BAYES)) < counts("passthrough")).all()


def test_stock_ensembles_work_or_say_why_not():
    timed = make_pipeline(
        Windower(length=2.0), PerWindow(make_pipeline(FeatureExtractor(), Ridge()))
    )
    untimed = [("peaks", PeakStepCounter()), ("tuned", PeakStepCounterCV())]
    for ensemble in (VotingRegressor, StackingRegressor):
        options = {"cv": 2} if ensemble is StackingRegressor else {}
        assert_allclose(ensemble(untimed, **options).fit(X, y).predict(X), TOTALS, atol=4)
        with pytest.raises(ValueError, match="meta-estimators"):
            ensemble([*untimed, ("timed", timed)], **options).fit(X, y)
    frozen = VotingRegressor([*untimed, ("timed", FrozenEstimator(timed.fit(X, y)))])
    assert_allclose(frozen.fit(X, y).predict(X), TOTALS, atol=3)


@pytest.mark.parametrize(
    "classifier",
    [
        CalibratedClassifierCV(BAYES, cv=2),
        CalibratedClassifierCV(
            sksteps.ResNetClassifier(width=4, max_epochs=15, validation_fraction=0, random_state=0),
            cv=2,
        ),
        make_pipeline(FeatureExtractor(), CalibratedClassifierCV(GaussianNB(), cv=2)),
        VotingClassifier(
            [("a", BAYES), ("b", make_pipeline(FeatureExtractor(), LogisticRegression()))]
        ),
    ],
)
def test_stock_meta_classifiers_work_inside_a_gate(classifier):
    model = make_pipeline(Windower(length=2.0), WalkGate(classifier), PeakStepCounter())
    assert_allclose(model.fit(X, y).predict(X), TOTALS, atol=3)


@pytest.mark.parametrize("last", [torch.nn.Identity(), torch.nn.Flatten(0)], ids=["column", "flat"])
def test_a_users_skorch_regressor_learns_more_than_the_mean(last):
    torch.manual_seed(0)
    module = torch.nn.Sequential(torch.nn.Linear(1, 1), last)
    net = NeuralNetRegressor(module, lr=0.2, max_epochs=20, train_split=None, verbose=0)
    regressor = make_pipeline(FeatureExtractor(["std_dev"]), StandardScaler(), net)
    model = make_pipeline(Windower(length=2.0), PerWindow(regressor)).fit(X, y)
    counts = sksteps.predict_windows(model, X[:1])[0]
    assert counts[:5].max() < 0.5 < 3 < counts[5:15].min()


class Crossings(SignalCounter):
    def _find_steps(self, samples, rate):
        return np.flatnonzero(np.diff((np.linalg.norm(samples, axis=1) > 1.1).astype(int)) > 0)


class OnlyY(RecordingTransformer):
    def _transform_recording(self, recording):
        return recording.replace(acceleration=recording.acceleration[:, 1])


def test_the_common_checks_pass_a_sound_stage_and_name_the_fault_of_another():
    assert "gap" in check_stage(Crossings())
    with pytest.raises(AssertionError, match=r"OnlyY fails these checks:\n- rotation: [^\n]*$"):
        check_stage(OnlyY())


def test_overlap_passes_only_where_it_was_tested():
    assert "overlap" not in check_stage(Crossings())
    assert "overlap" in check_stage(make_pipeline(Windower(), Crossings()))

    class OnePerWindow(Crossings):
        def predict(self, X):
            return np.array([float(len(row)) for row in X])

    model = ConformalStepCounter(make_pipeline(Windower(), OnePerWindow()), cv=2)
    with pytest.raises(AssertionError, match="- overlap"):
        check_stage(model)


def test_replace_keeps_the_rest_and_checks_what_it_is_given():
    recording = Recording(X[0].acceleration, 25, start="2024-01-01", participant="A")
    filtered = recording.replace(acceleration=recording.acceleration - [0, 0, 1])
    assert (filtered.sample_rate, filtered.start, filtered.participant) == (
        25,
        recording.start,
        "A",
    )
    assert recording.acceleration[:, 2].mean() > 0.9 > filtered.acceleration[:, 2].mean()
    with pytest.raises(ValueError, match="Transpose"):
        recording.replace(acceleration=recording.acceleration.T)
    with pytest.raises(TypeError, match="rate"):
        recording.replace(rate=50)
    for factor, unit in ((9.81, "m/s²"), (1000, "mg")):
        with pytest.raises(ValueError, match=unit):
            recording.replace(acceleration=factor * recording.acceleration)
