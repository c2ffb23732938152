"""scikit-learn's tools work on recordings, or say why not, and their advice then works."""

import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline as with_sampler
from imblearn.under_sampling import RandomUnderSampler
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.calibration import CalibratedClassifierCV
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import StackingClassifier
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_selection import RFECV
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    HalvingGridSearchCV,
    KFold,
    LeaveOneGroupOut,
    TunedThresholdClassifierCV,
    cross_val_predict,
    cross_val_score,
    permutation_test_score,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

import sksteps
from sksteps import (
    BilateralFusion,
    ConformalStepCounter,
    DANNClassifier,
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounter,
    PeakStepCounterCV,
    PerWindow,
    Resampler,
    Steps,
    WalkGate,
    Windower,
    evaluation,
)
from sksteps.datasets import make_recordings
from sksteps.exceptions import PlacementWarning, UnfilteredSignalWarning
from tests.common.people import people

X, y, groups = people()
TOTALS = np.asarray(y)
UNEQUAL = [
    each.replace(acceleration=each.acceleration[: 1500 - 300 * n]) for n, each in enumerate(X)
]
UNEQUAL_Y = Steps([times[times < each.duration] for times, each in zip(y, UNEQUAL, strict=True)])
FEATURES = FeatureExtractor(["std_dev", "iqr"])
BAYES = make_pipeline(FEATURES, GaussianNB())
CLASSIFIER = make_pipeline(Windower(2.0), PerWindow(BAYES))


def gated(classifier):
    return make_pipeline(Windower(2.0), WalkGate(classifier), PeakStepCounter())


def test_a_loaders_recordings_take_the_rows_of_a_splitter():
    data = make_recordings(4, duration=5, random_state=0)
    train, _ = next(GroupKFold(2).split(data.X, groups=data.groups))
    for rows in (
        train,
        train.tolist(),
        np.isin(range(4), train),
        pd.Series(np.isin(range(4), train)),
    ):
        assert data.X[rows] == [data.X[row] for row in train]
        assert len(data.y[rows]) == 2
    assert (data.X[1:] + data.X[:1])[[-1]] == [data.X[0]]
    assert isinstance(data.X, list)


@pytest.mark.parametrize(
    "column",
    [pd.DataFrame({"steps": TOTALS}), TOTALS[:, np.newaxis], TOTALS[:, np.newaxis].tolist()],
    ids=["table", "array", "lists"],
)
def test_a_column_of_totals_is_totals(column):
    counter = PeakStepCounterCV([0.1, 5], [0.3], [1.0])
    assert_allclose(counter.fit(X, column).predict(X), TOTALS, atol=1)
    assert cross_val_score(counter, X, column, cv=4).min() > 0.9
    assert sksteps.metrics.mean_absolute_error(column, TOTALS) == 0


def test_steps_serve_as_their_totals():
    assert (y.mean(), y.sum(), y.min(), y.max(), np.std(y)) == (54.75, 219, 48, 60, TOTALS.std())
    assert_array_equal(y[y > 55], [60, 57])
    assert_array_equal(y == 54, [True, False, False, False])
    assert_array_equal([y - 1, 100 - y, 2 * y / 2 + 1], [TOTALS - 1, 100 - TOTALS, TOTALS + 1])
    assert len(y + y) == 8


@pytest.mark.parametrize(
    "counter",
    [PeakStepCounter(0.001), PerWindow(DummyRegressor())],
    ids=["peaks", "rate"],
)
def test_a_gate_keeps_its_stretches_when_the_windows_change(counter):
    start = make_pipeline(Windower(2.0), WalkGate(BAYES)).fit(X, y)
    for stage in (Windower(7.3, overlap=0.5), Windower(25.0), Resampler(11.3)):
        rows = stage.transform(start.transform(X))
        totals = counter.fit(rows, y).predict(rows)
        if isinstance(counter, PerWindow):  # a steady rate shows for how long the gate is open
            a_second = counter.predict_windows(rows)[0][0] * rows[0].recording.sample_rate
            assert_allclose(totals, 30 * a_second / rows[0]._size)
        elif isinstance(stage, Windower):
            assert_array_equal(totals, counter.predict(start.transform(X)))


@pytest.mark.parametrize("cv", [GroupKFold(2), LeaveOneGroupOut()])
def test_cross_val_predict_takes_recordings_of_unequal_length(cv):
    labels = cross_val_predict(CLASSIFIER, UNEQUAL, UNEQUAL_Y, groups=groups, cv=cv)
    for train, test in cv.split(X, groups=groups):
        model = CLASSIFIER.fit([UNEQUAL[row] for row in train], UNEQUAL_Y[train])
        for row in test:
            assert_array_equal(labels[row], model.predict([UNEQUAL[row]])[0])
    assert cross_val_predict(CLASSIFIER, X, y, groups=groups, cv=cv).shape == (4, 30)


def test_probabilities_come_from_our_own_cross_val_predict():
    options = {"groups": groups, "cv": LeaveOneGroupOut(), "method": "predict_proba"}
    with pytest.raises(ValueError, match=r"sksteps\.evaluation\.cross_val_predict"):
        cross_val_predict(CLASSIFIER, UNEQUAL, UNEQUAL_Y, **options)
    found = evaluation.cross_val_predict(CLASSIFIER, UNEQUAL[::-1], UNEQUAL_Y[::-1], **options)
    expected = CLASSIFIER.fit(UNEQUAL[1:], UNEQUAL_Y[1:]).predict_proba(UNEQUAL[:1])[0]
    assert_allclose(found[-1], expected)
    with pytest.raises(ValueError, match="both sides"):
        evaluation.cross_val_predict(
            CLASSIFIER, X, y, groups=list("abab"), cv=[([0], [2, 1, 3, 0])]
        )


def test_totals_are_not_taken_for_classes():
    with pytest.raises(ValueError, match=r"for a class.*cv=GroupKFold"):
        cross_val_score(CLASSIFIER, X, y, cv=2)
    assert cross_val_score(CLASSIFIER, X, y, cv=GroupKFold(2), groups=groups).min() > 0.9
    search = HalvingGridSearchCV(CLASSIFIER, {"perwindow__min_steps": [1, 2]}, cv=GroupKFold(2))
    with pytest.raises(ValueError, match=r"for a class.*min_resources"):
        search.fit(X, y, groups=groups)
    assert search.set_params(min_resources=4).fit(X, y, groups=groups).best_score_ > 0.9


def test_a_halving_search_tunes_a_counter():
    rows, steps, persons = people([25] * 12)
    search = HalvingGridSearchCV(PeakStepCounter(), {"prominence": [5, 0.1, 9]}, cv=GroupKFold(2))
    assert search.fit(rows, steps, groups=persons).best_params_ == {"prominence": 0.1}


def test_a_permutation_test_says_what_to_shuffle():
    options = {"cv": 2, "n_permutations": 5}
    with pytest.raises(ValueError, match=r"permutation_test_score.*np\.asarray\(y\)"):
        permutation_test_score(PeakStepCounter(), UNEQUAL, UNEQUAL_Y, **options)
    totals = np.asarray(UNEQUAL_Y)
    score, shuffled, _ = permutation_test_score(PeakStepCounter(), UNEQUAL, totals, **options)
    assert score > 0.99 > shuffled.min()
    with pytest.raises(ValueError, match=r"permutation_test_score.*FrozenEstimator"):
        permutation_test_score(gated(BAYES), UNEQUAL, totals, **options)
    frozen = FrozenEstimator(gated(BAYES).fit(X, y))
    assert permutation_test_score(frozen, UNEQUAL, totals, **options)[0] > 0.9


@pytest.mark.parametrize("sampler", [RandomUnderSampler(random_state=0), SMOTE(random_state=0)])
def test_a_sampler_may_come_before_the_features_of_three_axes(sampler, tmp_path):
    classifier = with_sampler(sampler, FEATURES, GaussianNB())
    grid = {f"{classifier.steps[0][0]}__random_state": [0, 1]}
    model = gated(GridSearchCV(classifier, grid, cv=GroupKFold(2))).fit(UNEQUAL, UNEQUAL_Y)
    assert np.ptp(model[1].estimator_.best_estimator_[-1].class_count_) == 0
    sksteps.save(model, tmp_path / "model")
    assert_allclose(sksteps.load(tmp_path / "model").predict(X), TOTALS, atol=3)


class Watched(GroupKFold):
    seen = None

    def split(self, X, y=None, groups=None):
        Watched.seen = groups
        return super().split(X, y, groups)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "classifier",
    [
        CalibratedClassifierCV(BAYES, cv=Watched(2)),
        make_pipeline(FEATURES, RFECV(DecisionTreeClassifier(), cv=Watched(2))),
        TunedThresholdClassifierCV(BAYES, cv=Watched(2)),
        GridSearchCV(CalibratedClassifierCV(BAYES, cv=Watched(2)), {}, cv=GroupKFold(2)),
    ],
    ids=["calibrated", "elimination", "threshold", "nested"],
)
def test_a_grouped_splitter_inside_a_gate_is_told_the_participants(classifier, routing):
    Watched.seen = None
    with config_context(enable_metadata_routing=routing):
        assert_allclose(gated(classifier).fit(X, y).predict(X), TOTALS, atol=3)
    assert_array_equal(Watched.seen, np.repeat(range(4), 30))


def test_a_stack_cannot_be_told_the_participants():
    with pytest.raises(ValueError, match=r"does not pass groups.*KFold"):
        gated(StackingClassifier([("bayes", BAYES)], cv=GroupKFold(2))).fit(X, y)
    model = gated(StackingClassifier([("bayes", BAYES)], cv=KFold(2)))
    assert_allclose(model.fit(X, y).predict(X), TOTALS, atol=3)


def test_a_threshold_can_be_tuned_inside_a_gate():
    model = gated(TunedThresholdClassifierCV(BAYES, cv=2))
    assert_allclose(model.fit(X, y).predict(X), TOTALS, atol=3)


def test_a_sampler_before_a_grouped_splitter_is_moved_into_it():
    sampler, cv = RandomUnderSampler(random_state=0), GroupKFold(2)
    outside = with_sampler(FEATURES, sampler, CalibratedClassifierCV(GaussianNB(), cv=cv))
    with pytest.raises(ValueError, match="Move the sampler into it"):
        gated(outside).fit(X, y)
    inside = CalibratedClassifierCV(with_sampler(sampler, GaussianNB()), cv=cv)
    assert_allclose(gated(make_pipeline(FEATURES, inside)).fit(X, y).predict(X), TOTALS, atol=3)


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_features_before_the_smoother_are_shown_the_chain_that_works(output):
    wrong = make_pipeline(
        Windower(), FeatureExtractor(), HMMSmoother(GaussianNB()), PeakStepCounter()
    )
    with pytest.raises(TypeError, match="goes inside the wrapper") as caught:
        wrong.set_output(transform=output).fit(UNEQUAL, UNEQUAL_Y)
    chain = str(caught.value).split(": ")[1].split(". ")[0]
    model = eval(chain, globals() | {"classifier": GaussianNB()})
    assert_allclose(model.fit(X, y).predict(X), TOTALS, atol=3)


def test_a_table_may_hold_a_column_of_recordings_for_each_wrist():
    still = [each.replace(acceleration=np.tile([0, 0, 1], (1500, 1))) for each in X]
    frame = pd.DataFrame({"who": groups, "right": still, "left": X})
    model = make_pipeline(Resampler(), BilateralFusion("left"))
    assert cross_val_score(model, frame, y, cv=2).min() > 0.9
    assert evaluation.cross_evaluate(model, (frame, y), cv=2)["error"].abs().max() <= 3
    assert_allclose(PeakStepCounter().predict(frame[["left"]]), TOTALS, atol=1)
    with pytest.raises(ValueError, match="name two of them left and right"):
        BilateralFusion().fit(frame.set_axis(["who", "a", "b"], axis=1))
    with pytest.raises(TypeError, match="End the pipeline in BilateralFusion"):
        PeakStepCounter().predict(frame)


@pytest.mark.parametrize("scoring", ["neg_mean_absolute_error", None])
@pytest.mark.parametrize("cv", [None, [([], [0, 1, 2, 3])]])
def test_weights_decide_which_rows_a_tuned_counter_follows(scoring, cv):
    counter = PeakStepCounterCV([0.1, 5], [0.3], [1.0], scoring=scoring, cv=cv)
    totals = [*TOTALS[:2], 0, 0]
    for weights, best in (([9, 9, 1, 0], 0.1), ([1, 1, 9, 9], 5)):
        assert counter.fit(X, totals, sample_weight=weights).best_params_["prominence"] == best


@pytest.mark.parametrize(
    "counter",
    [
        PerWindow(DummyRegressor()),
        sksteps.PoissonCNNRegressor(max_epochs=10, validation_fraction=0, random_state=0),
    ],
)
def test_weights_decide_which_rows_a_counter_of_windows_follows(counter):
    rows, steps = Windower(2.0).transform(X[:1] * 3), Steps([y[0], [], y[1]])
    heavy, light = (
        counter.fit(rows, steps, sample_weight=weights).predict(rows)[0]
        for weights in ([9, 1, 0], [1, 9, 0])
    )
    assert_allclose([heavy, light], [0.9 * 54, 0.1 * 54], atol=10)


def test_routed_weights_for_a_scorer_still_pass_a_counter_by():
    for counter in (PeakStepCounter(), ConformalStepCounter(PeakStepCounter(), cv=2)):
        with config_context(enable_metadata_routing=True):
            counter.set_score_request(sample_weight=True)
            params = {"sample_weight": np.arange(1, 5)}
            assert cross_val_score(counter, X, y, cv=2, params=params).min() > 0.9


@pytest.mark.filterwarnings("error::sksteps.exceptions.UnfilteredSignalWarning")
def test_enmo_without_a_filter_before_the_peaks_is_pointed_out():
    rows = make_recordings(1, sample_rate=50, random_state=0).X
    alone = PeakStepCounter().predict(rows)
    with pytest.warns(UnfilteredSignalWarning, match=r"ENMOTransformer\.from_paper") as caught:
        raw = make_pipeline(ENMOTransformer(), Windower(), PeakStepCounter()).predict(rows)
    assert caught[0].filename == __file__
    assert raw != alone
    assert make_pipeline(ENMOTransformer.from_paper(), PeakStepCounter()).predict(rows) == alone
    make_pipeline(ENMOTransformer(), PeakStepCounter(band=(1, 3))).predict(rows)


@pytest.mark.parametrize(
    "network",
    [DANNClassifier(max_epochs=1), sksteps.SelfSupervisedPretrainer(width=4, max_epochs=1)],
)
def test_embeddings_can_be_tables(network):
    model = make_pipeline(Windower(2.0), network).set_output(transform="pandas").fit(X, y)
    table = model.transform(X)[0]
    assert table.shape == (30, 32)
    assert list(table) == network.get_feature_names_out().tolist()
    assert_array_equal(table, model.set_output(transform="default").transform(X)[0])


def test_the_score_of_a_head_per_placement_is_told_the_placements():
    windows, labels, _ = sksteps.make_windows(X, y, length=2.0, overlap=0.5, min_steps=1)
    placement = np.resize(["hip", "wrist"], len(labels))
    labels = np.where(placement == "hip", labels, 1 - labels)
    options = {"max_epochs": 15, "batch_size": 16, "validation_fraction": 0, "random_state": 0}
    model = DANNClassifier(head_per_placement=True, adversarial_weight=0, **options)
    with config_context(enable_metadata_routing=True):
        params, cv = {"placement": placement}, [(np.arange(150), np.arange(150, len(labels)))]
        assert cross_val_score(model, windows, labels, params=params, cv=cv) > 0.9
    with pytest.warns(PlacementWarning, match="enable_metadata_routing"):
        model.set_params(max_epochs=1).fit(windows, labels, placement=placement).score(
            windows, labels
        )
