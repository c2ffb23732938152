import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline

from sksteps import PoissonCNNRegressor, Recording, Windower, predict_interval
from sksteps.datasets import load_corpus
from tests.common.people import people, with_gap

X, y, _ = people()


@pytest.fixture(scope="module")
def model():
    network = PoissonCNNRegressor(max_epochs=15, batch_size=16, random_state=0)
    return make_pipeline(Windower(length=2.56, overlap=0.5), network).fit(X, y)


def test_it_learns_to_count(model):
    assert_allclose(model.predict(X), np.asarray(y), rtol=0.1)


def test_the_loss_is_the_poisson_negative_log_likelihood():
    rates, counts = torch.tensor([0.2, 1.5, 3.0]), torch.tensor([0.0, 1.0, 5.0])
    loss = PoissonCNNRegressor()._loss(rates, {"counts": counts})
    assert loss.item() == pytest.approx(-stats.poisson.logpmf(counts, rates).mean(), abs=0.01)


def test_the_interval_holds_the_stated_share_of_the_distribution(model):
    totals = model.predict(X)
    lower, upper = predict_interval(model, X, confidence=0.8).T
    cdf = stats.poisson(totals).cdf
    assert ((cdf(lower - 1) < 0.1) & (cdf(lower) >= 0.1)).all()
    assert ((cdf(upper - 1) < 0.9) & (cdf(upper) >= 0.9)).all()


def test_a_still_sensor_counts_zero_and_no_data_counts_nothing(model):
    noise = np.random.default_rng(0).normal(0, 0.005, (5000, 3))
    rows = [Recording(noise + np.array([0, 0.6, 0.8]), 25), with_gap(X[0], 0, np.inf)]
    assert_array_equal(model.predict(rows), [0, np.nan])
    assert_array_equal(predict_interval(model, rows), [[0, 0], [np.nan, np.nan]])


def test_bad_input_is_refused(model):
    with pytest.raises(ValueError, match="between 0 and 1"):
        predict_interval(model, X, confidence=95)
    with pytest.raises(ValueError, match="negative"):
        PoissonCNNRegressor().fit(np.zeros((4, 10)), [0, 1, -1, 2])


def test_it_counts_real_laps_of_unseen_people(real_data):
    data = load_corpus(real_data / "corpus", dataset="clemson", placement="hip", activity="regular")
    train, test = next(GroupKFold(3).split(data.X, groups=data.groups))
    network = PoissonCNNRegressor(max_epochs=6, random_state=0)
    model = make_pipeline(Windower(length=2.56), network).fit(
        [data.X[i] for i in train], data.y[train]
    )
    true, seconds = np.asarray(data.y), data.index["seconds"].to_numpy()
    error = np.abs(model.predict([data.X[i] for i in test]) / true[test] - 1).mean()
    constant = seconds[test] * true[train].sum() / seconds[train].sum()
    assert error < 0.75 * np.abs(constant / true[test] - 1).mean()
