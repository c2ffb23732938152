import joblib
import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline

from sksteps import (
    HMMSmoother,
    Recording,
    ResNetClassifier,
    SelfSupervisedPretrainer,
    Windower,
    make_resnet_pipeline,
    make_windows,
)
from sksteps.datasets import make_recordings
from sksteps.neural._resnet.pretext_tasks import distort
from tests.common.people import people

X, y, groups = people()
WINDOWS, LABELS, _ = make_windows(X, y, length=2.0, min_steps=1)
FROZEN = {"width": 2, "max_epochs": 1, "learning_rate": 1e-9}


@pytest.fixture(scope="module")
def pretrainer():
    unlabelled = Windower(length=5.0).transform(X)
    return SelfSupervisedPretrainer(width=2, max_epochs=2, sample_rate=20).fit(unlabelled)


def assert_starts_from(network, pretrainer):
    for name, weights in pretrainer.module_.encoder.named_parameters():
        assert torch.allclose(network.module_.encoder.get_parameter(name), weights, atol=1e-6)


def test_it_has_18_layers_of_the_chosen_width():
    module = ResNetClassifier(width=3, max_epochs=1).fit(WINDOWS, LABELS).module_
    convolutions = [layer for layer in module.modules() if isinstance(layer, torch.nn.Conv1d)]
    widths = [layer.out_channels for layer in convolutions if layer.kernel_size != (1,)]
    assert [*widths, module.head.out_features] == [3] * 5 + [6] * 4 + [12] * 4 + [24] * 4 + [2]


@pytest.mark.parametrize(("prevalence", "expected"), [(None, 0.75), (0.1, 0.1)])
def test_with_nothing_to_go_by_it_predicts_the_prevalence(prevalence, expected):
    blank, labels = np.zeros((32, 8)), np.arange(32) % 4 > 0
    network = ResNetClassifier(
        width=1, prevalence=prevalence, learning_rate=0.1, validation_fraction=0, random_state=0
    )
    probability = network.fit(blank, labels).predict_proba(blank)[0, 1]
    assert probability == pytest.approx(expected, abs=0.05)


def test_a_small_data_set_does_not_stop_it_untrained():
    # With lagging batch statistics, the first epoch had the lowest validation loss.
    data = make_recordings(12, random_state=2)
    model = make_pipeline(Windower(), ResNetClassifier(max_epochs=15, random_state=0))
    assert model.fit(data.X[:6], data.y[:6]).score(data.X[6:], data.y[6:]) > 0.85


def test_batches_of_one_short_window_train():
    network = ResNetClassifier(width=1, batch_size=1, max_epochs=1).fit(WINDOWS[3:8], LABELS[3:8])
    assert np.isfinite(network.history_[0]["train_loss"])


def test_pretrained_weights_survive_cloning(pretrainer):
    network = ResNetClassifier(pretrained=pretrainer.encoder_, **FROZEN)
    model = make_pipeline(Windower(length=5.0), HMMSmoother(network, validation_fraction=0.3))
    folds = [([0, 1, 2], [3])]
    fitted = cross_validate(model, X, y, cv=folds, return_estimator=True)["estimator"][0]
    assert_starts_from(fitted[-1].estimator_, pretrainer)
    assert fitted[-1].estimator_.sample_rate_ == 20

    grid = {"pretrained": [pretrainer.encoder_]}
    search = GridSearchCV(ResNetClassifier(**FROZEN), grid, cv=2).fit(WINDOWS, LABELS)
    assert_starts_from(search.best_estimator_, pretrainer)


def test_fine_tuning_leaves_the_pretrained_weights_and_their_hash_alone(pretrainer):
    network = ResNetClassifier(width=2, pretrained=pretrainer.encoder_, max_epochs=1)
    before = joblib.hash(clone(network))
    assert joblib.hash(clone(network.fit(WINDOWS, LABELS))) == before


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"width": 4}, "width=2"),
        ({"orientation": "augment"}, "orientation='invariant'"),
        ({"sample_rate": 25}, "sample_rate=20"),
    ],
)
def test_an_encoder_that_does_not_fit_says_what_it_needs(pretrainer, options, advice):
    network = ResNetClassifier(pretrained=pretrainer.encoder_, **FROZEN | options)
    with pytest.raises(ValueError, match=advice):
        network.fit(WINDOWS, LABELS)


def test_bad_input_is_refused(pretrainer):
    with pytest.raises(TypeError, match=r"\.encoder_"):
        ResNetClassifier(pretrained=pretrainer).fit(WINDOWS, LABELS)
    with pytest.raises(ValueError, match="two classes"):
        ResNetClassifier(prevalence=0.1).fit(WINDOWS, np.arange(len(WINDOWS)) % 3)
    with pytest.raises(ValueError, match=r"as in 0\.1"):
        ResNetClassifier(prevalence=10).fit(WINDOWS, LABELS)
    still = [Recording(np.tile([0.0, 0.0, 1.0], (500, 1)), 25)]
    with pytest.raises(ValueError, match="movement"):
        make_pipeline(Windower(), SelfSupervisedPretrainer()).fit(still)


@given(st.integers(0, 1000))
def test_each_distortion_is_what_its_flag_says(seed):
    clock = torch.arange(100.0)
    distorted, flags = distort(clock.expand(64, 1, 100), torch.Generator().manual_seed(seed))
    for times, (reversed_, permuted, warped) in zip(distorted[:, 0], flags, strict=True):
        steps = times.diff()
        assert (steps.median() < 0) == reversed_
        assert (steps.abs().max() > 10) == permuted
        assert ((times.sort().values - clock).abs().max() > 0.51) <= warped
    assert (distorted[flags[:, 2] == 1, 0].sort().values - clock).abs().amax(dim=1).mean() > 2
    assert 0.3 < flags.mean() < 0.7


def test_pretraining_learns_the_arrow_of_time():
    sawteeth = (np.arange(40) + np.arange(256)[:, np.newaxis]) % 10 / 20
    pretrainer = SelfSupervisedPretrainer(width=4, max_epochs=8, learning_rate=0.01, random_state=0)
    module = pretrainer.fit(sawteeth).module_
    forwards = torch.tensor(sawteeth[:10, np.newaxis], dtype=torch.float32)
    assert (module(forwards)[:, 0] < 0).all()
    assert (module(forwards.flip(2))[:, 0] > 0).all()


def test_the_whole_pipeline_counts_and_repeats():
    model = make_resnet_pipeline(width=4, max_epochs=10, learning_rate=0.01, random_state=0)
    totals = model.fit(X, y).predict(X)
    assert_allclose(totals, np.asarray(y), rtol=0.05)
    name = "gate__estimator__estimator__prevalence"
    assert model.get_params()[name] is None
    assert make_resnet_pipeline(paper=True).get_params()[name] == 0.1
    assert model.get_params()["gate__estimator__random_state"] == 0


@pytest.mark.parametrize(("paper", "n_trained_on"), [(True, 8), (False, 6)])
def test_the_papers_pipeline_splits_its_people_once(paper, n_trained_on):
    X, y, _ = people([25] * 10)
    model = make_resnet_pipeline(paper=paper, width=2, max_epochs=1, random_state=0)
    network = model[:-1].fit(X, y)[-1].estimator_.estimator_
    batches = network.net_.history[-1, "batches"]
    sizes = [sum(b.get(f"{side}_batch_size", 0) for b in batches) for side in ("train", "valid")]
    assert sizes == [6 * n_trained_on, 6 * 2]  # six windows each
