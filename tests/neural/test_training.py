"""What the window networks share: repeatable training, early stopping and invariance."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy.spatial.transform import Rotation
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from sksteps import (
    DANNClassifier,
    PoissonCNNRegressor,
    ResNetClassifier,
    SelfSupervisedPretrainer,
    make_windows,
)
from sksteps.neural import _base
from sksteps.neural._orientation import invariant_channels, rotate_randomly, swap_axes_randomly
from sksteps.neural._skorch import Batches
from sksteps.neural._training import plain_history, train
from tests.common.people import people

X, y, groups = make_windows(*people(), length=2.0, min_steps=1)
NETWORKS = [
    PoissonCNNRegressor(),
    DANNClassifier(),
    ResNetClassifier(width=2),
    SelfSupervisedPretrainer(width=2),
]


@pytest.fixture(params=NETWORKS, ids=lambda network: type(network).__name__)
def network(request):
    return clone(request.param).set_params(max_epochs=2, random_state=0)


def outputs(network, windows=X):
    names = ("transform", "predict_proba", "predict")
    return next(getattr(network, name) for name in names if hasattr(network, name))(windows)


def train_a_constant(validation_target, **settings):
    """Train one number from 0 towards 1, validating it against another target."""
    module = torch.nn.Linear(1, 1, bias=False)
    torch.nn.init.zeros_(module.weight)
    one = torch.ones(1, 1)
    defaults = {"max_epochs": 40, "learning_rate": 0.02, "patience": 3}
    network = PoissonCNNRegressor(**defaults | settings)
    network._loss = lambda output, targets: torch.nn.functional.mse_loss(output, targets["y"])
    net = train(
        network,
        module,
        lambda epoch: Batches([(one, {"y": one})] * 2, 2),
        None if validation_target is None else [(one, {"y": validation_target * one})],
    )
    return module.weight.item(), plain_history(net)


def test_training_stops_early_and_restores_the_best_weights():
    weight, history = train_a_constant(0.3)
    losses = [row["valid_loss"] for row in history]
    assert [row["epoch"] for row in history] == list(range(1, np.argmin(losses) + 1 + 3 + 1))
    assert (weight - 0.3) ** 2 == pytest.approx(min(losses), rel=1e-3)


def test_the_best_weights_are_restored_when_the_epochs_run_out():
    weight, history = train_a_constant(0.3, patience=100)
    assert len(history) == 40
    assert weight == pytest.approx(0.3, abs=0.03)


def test_validation_does_not_disturb_training():
    (_, watched), (weight, alone) = train_a_constant(0.3, patience=100), train_a_constant(None)
    assert [row["train_loss"] for row in watched] == [row["train_loss"] for row in alone]
    assert math.isnan(alone[-1]["valid_loss"])
    assert weight > 0.8


def test_divergence_is_an_error():
    with pytest.raises(ValueError, match="Lower learning_rate"):
        train_a_constant(None, learning_rate=1e30)


def test_held_out_participants_are_never_trained_on(monkeypatch):
    def spy(estimator, module, training, validation, **_):
        for name, batches in (("training", training(0).batches), ("validation", validation)):
            seen[name] = set(torch.cat([targets["counts"] for _, targets in batches]).tolist())
        return train(estimator, module, training, validation)

    seen = {}
    monkeypatch.setattr(_base, "train", spy)
    person = np.arange(len(X)) % 4  # as the label too, so that a batch shows who is in it
    PoissonCNNRegressor(validation_fraction=0.5, max_epochs=1).fit(X, person, groups=person)
    assert len(seen["training"]) == len(seen["validation"]) == 2
    assert not seen["training"] & seen["validation"]


def test_an_interrupted_fit_is_not_passed_off_as_finished(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(PoissonCNNRegressor, "_loss", interrupt)
    network = PoissonCNNRegressor()
    with pytest.raises(KeyboardInterrupt):
        network.fit(X, y)
    with pytest.raises(NotFittedError):
        network.predict(X)


def test_the_seed_decides_the_fit_and_global_state_is_left_alone(network):
    def global_state():
        return random.getstate(), np.random.get_state(), torch.get_rng_state().numpy()  # noqa: NPY002

    def fit(seed):
        return outputs(clone(network).set_params(random_state=seed).fit(X, y, groups))

    network.set_params(orientation="augment")
    before = global_state()
    with ThreadPoolExecutor(2) as pool:
        first, again, other = pool.map(fit, [0, 0, 1])
    assert_equal(global_state(), before)
    assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_progress_shows_only_when_asked(capsys):
    PoissonCNNRegressor(max_epochs=1).fit(X, y)
    assert capsys.readouterr() == ("", "")
    PoissonCNNRegressor(max_epochs=1, verbose=True).fit(X, y)
    assert "Training PoissonCNNRegressor" in capsys.readouterr().err


def test_a_network_does_not_see_rotation_or_mirroring(network):
    turned = X @ Rotation.from_rotvec([1.0, -2.0, 0.5]).as_matrix() * [1, -1, 1]
    network.fit(X, y, groups)
    assert_allclose(outputs(network, turned), outputs(network), atol=1e-4)


@pytest.mark.parametrize("orientation", ["augment", "fixed"])
def test_one_channel_works_in_any_orientation(network, orientation):
    enmo = np.linalg.norm(X, axis=2) - 1
    network.set_params(orientation=orientation, max_epochs=1).fit(enmo, y)
    assert np.isfinite(outputs(network, enmo)).all()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_epochs", 0),
        ("batch_size", 2.5),
        ("patience", None),
        ("learning_rate", -1),
        ("validation_fraction", 20),
        ("orientation", "any"),
        ("device", "cuda:99"),
        ("device", "gpu"),
    ],
)
def test_a_bad_parameter_is_named(network, name, value):
    with pytest.raises(ValueError, match=name):
        network.set_params(**{name: value}).fit(X, y)


def test_invariant_channels_on_a_case_worked_by_hand():
    window = torch.tensor([[[0.3, -0.3], [0.0, 0.0], [0.4, 1.6]]])
    expected = [
        [-0.5, math.hypot(0.3, 1.6) - 1],
        [-0.6, 0.6],
        [0.3, 0.3],
        [0, math.hypot(0.6, 1.2)],
    ]
    assert_allclose(invariant_channels(window)[0], expected, atol=1e-6)


@given(st.integers(0, 1000))
def test_augmentation_is_a_rotation_and_a_permutation(seed):
    generator = torch.Generator().manual_seed(seed)
    identities = torch.eye(3).expand(60, 3, 3)
    rotations = rotate_randomly(identities, generator)
    assert_allclose(rotations @ rotations.mT, identities, atol=1e-5)
    assert_allclose(rotations.det(), 1, atol=1e-5)
    assert Rotation.from_matrix(rotations.numpy()).magnitude().max() > 2.5
    orders = swap_axes_randomly(identities, generator).argmax(dim=2)
    assert (orders.sort().values == torch.arange(3)).all()
    assert len(orders.unique(dim=0)) == 6
