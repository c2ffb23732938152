"""How the shipped network is trained: its settings, its folds and the balance of its data."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from sksteps import StepNetRegressor

N_FOLDS = 5
DESIGN_FOLDS = (0, 1)  # the only people whose scores guided the network's design
WIDTH, EPOCHS = 48, 90
SHORT_EPOCHS = 30  # for the networks that leave a data set out

# Relative shares of the crops. Scattered indoor steps are most of daily life, and the least data.
SHARES = {
    "clemson hip": 0.11,
    "clemson wrist, regular": 0.06,
    "clemson wrist, semiregular": 0.2,
    "clemson wrist, irregular": 0.015,
    "selfback": 0.13,
    "dsads": 0.07,
    "pebble": 0.09,
    "selfback, no steps": 0.02,
    "dsads, no steps": 0.06,
    "pebble, no steps": 0.06,
    "wisdm, no steps": 0.24,
    "hapt, no steps": 0.035,
}


def parts(index):
    """Name the part of the corpus that each recording is in."""
    name = index.dataset.where(index.truth != "zero", index.dataset + ", no steps")
    clemson = ("clemson wrist, " + index.activity).where(index.placement != "hip", "clemson hip")
    return name.where(index.dataset != "clemson", clemson)


def folds(index):
    """Deal each data set's participants, in order of name, to the folds in turn."""
    by_dataset = index.groupby("dataset").participant
    return by_dataset.transform(lambda names: pd.factorize(names, sort=True)[0] % N_FOLDS)


def weights(X, index):
    """Give each part its share, and among stepless recordings prefer those with movement."""
    movement = np.array([np.linalg.norm(r.acceleration, axis=1).std() for r in X])
    interest = pd.Series(movement.clip(0.01, 0.2) ** 0.35, index.index).where(index.steps == 0, 1)
    part = parts(index)
    return part.map(SHARES) * interest / (interest * index.seconds).groupby(part).transform("sum")


def train(data, chosen, epochs):
    """Train on the chosen recordings of the corpus."""
    X = [data.X[row] for row in np.flatnonzero(chosen)]
    network = StepNetRegressor(width=WIDTH, max_epochs=epochs, random_state=0)
    with threadpool_limits(1):  # the order of additions, and so the weights, depends on threads
        return network.fit(X, data.y[chosen], sample_weight=weights(X, data.index[chosen]))
