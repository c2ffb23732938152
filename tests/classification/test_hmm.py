from itertools import product
from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, ClassifierMixin

from sksteps import HMMSmoother, Recording, Steps, WalkGate, Windower


class Oracle(ClassifierMixin, BaseEstimator):
    """Reads its label from a window's first sample, and the person from the second."""

    trained_on: ClassVar = []

    def fit(self, X, y):
        self.classes_, self.people_ = np.unique(y), set(X[:, 1])
        self.trained_on.append(self.people_)
        return self

    def predict(self, X):
        return X[:, 0].astype(int)


class Memorizer(Oracle):
    """Right about the people it was trained on, and wrong about everyone else."""

    def predict(self, X):
        return np.where(np.isin(X[:, 1], list(self.people_)), X[:, 0], 1 - X[:, 0]).astype(int)


def windows(*sequences):
    """Make a person for each sequence of what the classifier will say, a window a second."""
    X = [
        Recording(np.ravel([(said, person / 8) for said in each]), 2, participant=person)
        for person, each in enumerate(sequences)
    ]
    return Windower(1).transform(X)


def truth(*sequences):
    return Steps([np.flatnonzero(each) + 0.5 for each in sequences])


BOUTS = [0] * 20 + [1] * 20
NOISY = [label ^ (index % 5 == 2) for index, label in enumerate(BOUTS)]


@pytest.fixture(scope="module")
def smoother():
    return HMMSmoother(Oracle()).fit(windows(*[NOISY] * 3), truth(*[BOUTS] * 3))


def test_probabilities_worked_by_hand(smoother):
    # Counts start at one. No sequence goes from walking to rest: that would cross an end.
    assert_allclose(smoother.transmat_, [[58 / 62, 4 / 62], [1 / 59, 58 / 59]])
    assert_allclose(smoother.emissionprob_, np.array([[49, 13], [13, 49]]) / 62)
    assert_allclose(smoother.startprob_, 0.5)


def test_decoding_equals_trying_every_path(smoother):
    said = [0, 0, 1, 0, 1, 1, 1]
    paths = np.array(list(product([0, 1], repeat=len(said))))
    chance = smoother.startprob_[paths[:, 0]] * smoother.emissionprob_[paths, said].prod(axis=1)
    chance *= smoother.transmat_[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    assert_array_equal(smoother.predict(windows(said))[0], paths[chance.argmax()])
    assert_allclose(smoother.predict_proba(windows(said))[0][:, 1], chance @ paths / chance.sum())


def test_never_smooths_across_a_gap_or_an_end(smoother):
    run = [1] * 6
    assert smoother.predict(windows([*run, 0, *run]))[0][6] == 1
    assert smoother.predict(windows([*run, np.nan, 0, np.nan, *run]))[0][7] == 0
    assert smoother.predict(windows(run, [0], run))[1] == [0]


def test_a_gate_around_it_keeps_the_sequences_apart(smoother):
    gate = WalkGate(HMMSmoother(Oracle())).fit(windows(*[NOISY] * 3), truth(*[BOUTS] * 3))
    assert_allclose(gate.estimator_.transmat_, smoother.transmat_)
    assert not gate.transform(windows([1, 1, 1, np.nan, 0, np.nan, 1, 1, 1]))[0].walking[4]


def test_plain_sequences_end_where_groups_change(smoother):
    X = np.column_stack([NOISY * 3, np.zeros(120)])
    plain = HMMSmoother(Oracle()).fit(X, BOUTS * 3, groups=np.repeat(list("abc"), 40))
    assert_allclose(plain.transmat_, smoother.transmat_)


@pytest.mark.parametrize("options", [{}, {"validation_fraction": 0.25}])
def test_emissions_come_from_unseen_people(options):
    model = HMMSmoother(Memorizer(), **options).fit(windows(*[BOUTS] * 4), truth(*[BOUTS] * 4))
    assert (np.diag(model.emissionprob_) < 0.05).all()


def test_a_validation_split_takes_one_fit():
    Oracle.trained_on.clear()
    HMMSmoother(Oracle(), validation_fraction=0.25).fit(windows(*[BOUTS] * 4), truth(*[BOUTS] * 4))
    assert [len(people) for people in Oracle.trained_on] == [3]


def test_a_fold_may_hold_one_class():
    sequences = (BOUTS, [1] * 40, [1] * 40)
    model = HMMSmoother(Oracle()).fit(windows(*sequences), truth(*sequences))
    assert model.emissionprob_[1, 1] > 0.95


def test_one_participant_works_with_a_warning():
    with pytest.warns(UserWarning, match="one participant"):
        model = HMMSmoother(Oracle()).fit(windows(BOUTS * 3), truth(BOUTS * 3))
    assert model.score(windows(BOUTS), truth(BOUTS)) == 1


@pytest.mark.parametrize(
    ("name", "value"), [("cv", 1), ("validation_fraction", 0), ("validation_fraction", "half")]
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        HMMSmoother(Oracle(), **{name: value}).fit(windows(BOUTS, BOUTS), truth(BOUTS, BOUTS))
