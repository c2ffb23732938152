"""The networks take what a skorch user types."""

import os
import pickle
import signal

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from skorch import NeuralNet
from skorch.callbacks import (
    Callback,
    Checkpoint,
    EarlyStopping,
    EpochScoring,
    InputShapeSetter,
    LRScheduler,
)
from torch import nn

import sksteps
from sksteps import (
    DANNClassifier,
    PoissonCNNRegressor,
    ResNetClassifier,
    SelfSupervisedPretrainer,
    StepNetRegressor,
    Windower,
)
from tests.common.people import people

RECORDINGS, Y, GROUPS = people()
X = Windower(length=2.0).transform(RECORDINGS)


class Tiny(nn.Module):
    def __init__(self, n_channels, n_times, n_outputs=1, hidden=4):
        super().__init__()
        self.encoder = nn.Sequential(
            nn.Flatten(), nn.Linear(n_channels * n_times, hidden), nn.Dropout(0.1)
        )
        self.head = nn.Sequential(nn.Linear(hidden, n_outputs), nn.Softplus())

    def forward(self, windows):
        return self.head(self.encoder(windows))


class Rate(nn.Module):
    def __init__(self, hidden=4):
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(3, hidden, 2, stride=2), nn.Conv1d(hidden, 1, 1), nn.Softplus()
        )

    def forward(self, samples):
        return self.layers(samples)


@pytest.fixture(
    params=[
        PoissonCNNRegressor(),
        DANNClassifier(),
        ResNetClassifier(width=2),
        SelfSupervisedPretrainer(width=2),
        StepNetRegressor(width=8, batches_per_epoch=2, batch_size=4, validation_fraction=0.25),
    ],
    ids=lambda network: type(network).__name__,
)
def network(request):
    return clone(request.param).set_params(max_epochs=2, random_state=0)


def outputs(network):
    names = ("transform", "predict_proba", "predict")
    return np.hstack(next(getattr(network, name) for name in names if hasattr(network, name))(X))


def test_the_optimizer_and_callbacks_reach_the_net_and_are_saved(network, tmp_path):
    network = type(network)(
        **network.get_params()
        | {
            "optimizer": torch.optim.AdamW,
            "optimizer__weight_decay": 0.25,
            "callbacks": [
                ("slower", LRScheduler(torch.optim.lr_scheduler.StepLR, step_size=1, gamma=1))
            ],
            "callbacks__slower__gamma": 0.5,
        }
    )
    assert not hasattr(network, "net_")
    network = clone(network).fit(X, Y)
    assert isinstance(network.net_, NeuralNet)
    assert network.net_.module_ is network.module_
    group = network.net_.optimizer_.param_groups[-1]
    assert (type(network.net_.optimizer_), group["weight_decay"]) == (torch.optim.AdamW, 0.25)
    assert group["lr"] == pytest.approx(network.learning_rate / 4)

    sksteps.save(network, tmp_path / "model")
    for copy in (sksteps.load(tmp_path / "model"), pickle.loads(pickle.dumps(network))):
        assert_array_equal(outputs(copy), outputs(network))
        assert copy.get_params()["optimizer__weight_decay"] == 0.25
        assert copy.net_.history[:, "train_loss"] == network.net_.history[:, "train_loss"]


def test_a_module_of_ones_own_trains_repeatably_and_loads_if_trusted(network, tmp_path):
    own = Rate if isinstance(network, StepNetRegressor) else Tiny
    network.set_params(module=own, module__hidden=7).fit(X, Y)
    assert any(isinstance(layer, own) for layer in network.module_.modules())
    assert len(next(network.module_.parameters())) == 7
    assert_array_equal(outputs(clone(network).fit(X, Y)), outputs(network))
    sksteps.save(network, tmp_path / "model")
    with pytest.raises(ValueError, match="not trusted"):
        sksteps.load(tmp_path / "model")
    assert_array_equal(outputs(sksteps.load(tmp_path / "model", trusted=[own])), outputs(network))


def test_a_warm_start_goes_on_from_the_last_fit(network):
    first = outputs(network.set_params(warm_start=True).fit(X, Y))
    network.set_params(learning_rate=1e-9, max_epochs=1).fit(X, Y)
    assert [row["epoch"] for row in network.history_] == [1, 2, 3]
    if not hasattr(network, "depth"):  # batch normalisation learns at any rate
        assert_allclose(outputs(network), first, rtol=1e-3, atol=1e-3)
    assert len(network.set_params(warm_start=False).fit(X, Y).history_) == 1


def test_a_warm_start_refuses_other_layers():
    network = PoissonCNNRegressor(max_epochs=1, warm_start=True).fit(X, Y)
    with pytest.raises(ValueError, match="hidden_size has changed"):
        network.set_params(hidden_size=3).fit(X, Y)


def test_routed_parameters_and_layer_sizes_are_searchable():
    model = make_pipeline(
        Windower(length=2.0),
        PoissonCNNRegressor(max_epochs=1, validation_fraction=0, random_state=0),
    )
    grid = {"module__hidden_size": [3, 5], "optimizer__weight_decay": [0, 9], "channels": [(2, 4)]}
    grid = {f"poissoncnnregressor__{name}": values for name, values in grid.items()}
    search = GridSearchCV(model, grid, cv=GroupKFold(2)).fit(RECORDINGS, Y, groups=GROUPS)
    assert len(set(search.cv_results_["mean_test_score"])) == 4
    assert search.best_estimator_[-1].module_.rate.in_features in (3, 5)


def test_stock_callbacks_score_stop_and_checkpoint(tmp_path):
    callbacks = [
        EpochScoring("accuracy", name="valid_accuracy", lower_is_better=False),
        Checkpoint(dirname=tmp_path),
        EarlyStopping(patience=2, threshold=10, threshold_mode="abs"),
    ]
    network = ResNetClassifier(width=2, callbacks=callbacks, random_state=0).fit(X, Y)
    assert len(network.history_) == 3
    assert 0 <= network.history_[-1]["valid_accuracy"] <= 1
    saved = torch.load(tmp_path / "params.pt")
    assert_array_equal(saved["head.weight"], network.module_.head.weight.detach())


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_during_a_callback_is_not_taken_for_early_stopping():
    class Press(Callback):
        def on_epoch_end(self, net, **_):
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    network = PoissonCNNRegressor(callbacks=[Press()])
    try:
        with pytest.raises(KeyboardInterrupt):
            network.fit(X, Y)
    finally:
        signal.signal(signal.SIGINT, previous)
    with pytest.raises(NotFittedError):
        network.predict(X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"module": Tiny(3, 50)}, "not an instance"),
        ({"module": Tiny, "module__n_outputs": 2}, "must return a tensor of shape"),
        ({"callbacks": EarlyStopping()}, "takes a list"),
        ({"optimizer": "adam"}, "takes a class"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        PoissonCNNRegressor(**options).fit(X, Y)


def test_a_misspelt_parameter_is_refused():
    with pytest.raises(TypeError, match="learning_rate"):
        PoissonCNNRegressor(lr=0.1)


@pytest.mark.parametrize(("orientation", "is_turned"), [("augment", True), ("fixed", False)])
def test_augmentation_turns_the_training_windows(orientation, is_turned):
    gravity = []

    class Watch(Callback):
        def on_batch_begin(self, net, batch=None, training=None, **_):
            gravity.extend(batch[0]["inputs"][:, 2].mean(dim=1).tolist() if training else [])

    PoissonCNNRegressor(orientation=orientation, max_epochs=1, callbacks=[Watch()]).fit(X, Y)
    assert (min(gravity) < 0) == is_turned


def test_the_papers_totals_are_plain_sums_of_whole_windows():
    windows = Windower(length=2.0, overlap=0.5).transform(RECORDINGS)
    for kind, share in ((PoissonCNNRegressor, 0.5), (DANNClassifier, 1)):
        network = kind.from_paper(max_epochs=6, random_state=0).fit(windows, Y)
        sums = [share * counts.sum() for counts in network.predict_windows(windows)]
        assert_allclose(network.predict(windows), sums, rtol=1e-5)


def test_a_confounded_nuisance_is_reported_and_the_adversaries_losses_are_kept():
    resting = [
        r.replace(acceleration=np.resize(r.acceleration[:200], (1500, 3)), recorded_rate=100)
        for r in RECORDINGS
    ]
    windows = Windower(length=2.0).transform(RECORDINGS + resting)
    with pytest.warns(UserWarning, match="recorded_rate is confounded"):
        network = DANNClassifier(max_epochs=1).fit(windows, Y + sksteps.Steps([0] * 4))
    row = network.history_[0]
    parts = [row[f"train_{part}_loss"] for part in ("step", "placement", "recorded_rate")]
    assert row["train_loss"] == pytest.approx(sum(parts), rel=0.02)
    assert row["valid_loss"] == pytest.approx(row["valid_step_loss"])


@pytest.mark.parametrize(
    ("callback", "advice"),
    [(EpochScoring("r2", use_caching=False), "use_caching=True"), (InputShapeSetter(), "n_times")],
)
def test_a_callback_that_needs_whole_arrays_is_told_why_it_cannot_work(callback, advice):
    network = PoissonCNNRegressor(max_epochs=1, callbacks=[callback])
    with pytest.raises(ValueError, match=f"trained on batches.*{advice}"):
        network.fit(np.zeros((10, 8)), np.ones(10))
