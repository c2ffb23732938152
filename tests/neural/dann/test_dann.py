import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline

from sksteps import DANNClassifier, Recording, Steps, Windower, make_windows, predict_windows
from sksteps.neural._dann.module import DANN
from tests.common.people import people, with_samples

X, y, groups = people()
WINDOWS, LABELS, PEOPLE = make_windows(X, y, groups, length=2.0, min_steps=1, central_fraction=0.25)
PLACEMENTS = np.where(np.isin(PEOPLE, ["P0", "P2"]), "wrist", "hip")


def pipeline(length=2.0, **options):
    options = {"max_epochs": 12, "batch_size": 16, "random_state": 0} | options
    return make_pipeline(Windower(length=length, overlap=0.5), DANNClassifier(**options))


def adversary_gradients(module, reversal):
    """Return the gradients of the adversary's loss, in the encoder and in the adversary."""
    windows, zeros = torch.tensor(WINDOWS[4:12]).mT, torch.zeros(8, dtype=torch.long)
    if reversal is None:
        logits = module.adversaries["placement"](module.encoder(windows))
    else:
        logits = module(windows, zeros, torch.full((8, 1), reversal))["placement"]
    weights = module.encoder[1].weight, module.adversaries["placement"][0].weight
    return torch.autograd.grad(torch.nn.functional.cross_entropy(logits, zeros), weights)


@pytest.mark.parametrize("weight", [0.0, 0.5, 2.0])
def test_the_gradient_is_reversed_for_the_encoder_only(weight):
    sizes = {"n_channels": 3, "n_times": 50, "embedding_size": 8, "n_classes": 2, "n_heads": 1}
    module = DANN(invariant=True, n_levels={"placement": 2}, **sizes)
    encoder, adversary = adversary_gradients(module, None)
    reversed_encoder, same_adversary = adversary_gradients(module, weight)
    assert encoder.abs().max() > 1e-4
    assert_allclose(reversed_encoder, -weight * encoder, atol=1e-6)
    assert_allclose(same_adversary, adversary)


def test_without_weight_the_adversaries_leave_the_encoder_alone():
    def embed(weight, placement):
        network = DANNClassifier(adversarial_weight=weight, max_epochs=2, random_state=0)
        return network.fit(WINDOWS, LABELS, placement=placement).transform(WINDOWS)

    assert_allclose(embed(0, PLACEMENTS), embed(0, None), atol=1e-5)
    assert np.abs(embed(1, PLACEMENTS) - embed(1, None)).max() > 0.01


def test_the_ramp_is_ganins_schedule():
    network = DANNClassifier(adversarial_weight=2.0, schedule="ramp")
    for done in (0.0, 0.1, 1.0):
        inputs, _ = network._make_batch(torch.ones(1, 3, 9), {"head": 0}, torch.Generator(), done)
        assert inputs["reversal"].item() == pytest.approx(2 * (2 / (1 + np.exp(-10 * done)) - 1))


# With a dozen long windows each, it learns the mean cadence and not each person's.
@pytest.mark.parametrize(("length", "tolerance"), [(2.0, 0.15), (10.0, 0.2)])
def test_totals_are_right_however_many_steps_the_centre_holds(length, tolerance):
    model = pipeline(length).fit(X, y)
    assert_allclose(model.predict(X), np.asarray(y), rtol=tolerance)
    assert model.predict(X).sum() == pytest.approx(np.sum(y), rel=0.05)
    assert model[-1].step_scale_ == pytest.approx(4, rel=0.25)
    assert set(np.concatenate(predict_windows(model, X))) == {0, 1}
    assert model.score(X, y) > 0.8


def test_only_what_varies_gets_an_adversary():
    def nuisances(rates, placements):
        recordings, steps, _ = people(rates)
        rows = [
            with_samples(row, row.acceleration, placement=placement)
            for row, placement in zip(recordings, placements, strict=True)
        ]
        return pipeline(max_epochs=1).fit(rows, steps)[-1].nuisances_

    assert nuisances([25, 25.1, 24.9, 25], ["hip", "hip", None, None]) == []
    assert nuisances([25, 100, 25, 100], [None] * 4) == ["recorded_rate"]
    assert nuisances([25] * 4, ["hip", "wrist", None, "hip"]) == ["placement"]


def test_nuisances_of_plain_windows_are_routed():
    params = {"placement": PLACEMENTS, "recorded_rate": np.resize([25, 100], len(WINDOWS))}
    with config_context(enable_metadata_routing=True):
        result = cross_validate(
            DANNClassifier(max_epochs=1),
            WINDOWS,
            LABELS,
            params=params,
            cv=2,
            return_estimator=True,
        )
    assert result["estimator"][0].nuisances_ == ["placement", "recorded_rate"]


def test_each_placement_has_its_own_head():
    # The two placements get opposite labels for the same windows, which one head cannot learn.
    both, labels = np.concatenate([WINDOWS, WINDOWS]), np.concatenate([LABELS, 1 - LABELS])
    placements = np.repeat(["hip", "wrist"], len(WINDOWS))
    options = {"conditional": False, "validation_fraction": 0, "max_epochs": 4}
    network = pipeline(head_per_placement=True, **options)[-1]
    network.fit(both, labels, placement=placements)
    assert np.mean(network.predict(both, placement=placements) == labels) > 0.8
    odds = [
        np.log(network.predict_proba(WINDOWS, placement=name)) @ [-1, 1]
        for name in ("hip", "wrist", None)
    ]
    assert_allclose(odds[2], (odds[0] + odds[1]) / 2, atol=1e-4)
    with pytest.raises(ValueError, match=r"none for \['ankle'\]"):
        network.predict(WINDOWS, placement="ankle")


def test_a_still_sensor_counts_zero():
    still = Recording(np.tile([0.0, 0.0, 1.0], (500, 1)), 25)
    assert_array_equal(pipeline(max_epochs=1).fit(X, y).predict([still]), [0])


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="exact step times"):
        pipeline().fit(X, Steps(y, phase_free=True))
    with pytest.raises(ValueError, match=r"Recording\.placement"):
        pipeline().fit(X, y, dannclassifier__placement="hip")
    with pytest.raises(ValueError, match="placement has shape"):
        DANNClassifier().fit(WINDOWS, LABELS, placement=["hip", "wrist"])
    with pytest.raises(ValueError, match="positive number of Hz"):
        DANNClassifier().fit(WINDOWS, LABELS, recorded_rate="fast")
    with pytest.raises(ValueError, match="both steps and pauses"):
        pipeline().fit(X, [0] * 4)
    network = DANNClassifier(max_epochs=1, sample_rate=25).fit(WINDOWS, LABELS + 1)
    with pytest.raises(ValueError, match="need the labels 0"):
        network.predict(Windower(length=2.0).transform(X))
