"""How the shipped network is trained: its settings, and the balance of its data."""

import numpy as np
import pandas as pd
import torch
from skorch.callbacks import Callback
from threadpoolctl import threadpool_limits

from benchmarks.shipped_model._simulated import SECONDS, simulate_arms, simulate_bounces
from sksteps import StepNetRegressor, Steps

SETTINGS = {"width": 24, "batch_size": 16, "average_weights": False, "random_state": 0}
EPOCHS = 150

# Each group is left out in turn, to stand in for devices and activities that the corpus lacks.
DATA_SET_GROUPS = (
    ("wisdm", "ulift", "stroke", "geotec"),
    ("clemson", "swim", "edwards", "epilepsy", "stresspredict"),
    ("umafall", "hongn", "pebble", "daphnet", "smartfall"),
    ("dsads", "selfback", "oxphone", "weda", "hapt"),
)
# Relative shares of the crops. Scattered indoor steps are most of daily life, and the least data.
SHARES = {
    "rest": 0.14,
    "hands": 0.15,
    "exercise": 0.13,
    "travel": 0.03,
    "steady": 0.27,
    "intermittent": 0.25,
    "impaired": 0.05,
    "simulated arms": 0.08,
    "simulated bounces": 0.02,
}
N_ARMS, N_BOUNCES = 800, 300
_ACTIVITY_POWER = 0.3  # an activity's share of its kind grows as this power of its length
_CROP_SECONDS = 51
_SHORT_POWER = 0.8


class _MixedPrecision(Callback):
    """Runs the convolutions in bfloat16. Where the processor has it, that saves a third."""

    def on_train_begin(self, net, **details):
        net.module_.forward = torch.autocast("cpu", torch.bfloat16)(net.module_.forward)
        torch.set_flush_denormal(True)

    def on_train_end(self, net, **details):
        del net.module_.forward
        torch.set_flush_denormal(False)


def weights(X, index):
    """Return how often each second is drawn."""
    place = index.placement.str.replace("^(left|right)_", "", regex=True)
    activity = index.seconds.groupby([index.dataset, place, index.activity]).transform("sum")
    movement = pd.Series([np.nanstd(np.linalg.norm(r.acceleration, axis=1)) for r in X])
    weight = (
        activity ** (_ACTIVITY_POWER - 1)
        * (movement.clip(0.01, 0.2) ** 0.35).where(index.steps == 0, 1)  # stillness is easy
        * np.where(place == "wrist", 1, 0.5)
        * np.where(index.truth == "video", 1.5, 1)
    )
    weight *= index.kind.map(SHARES) / (weight * index.seconds).groupby(index.kind).transform("sum")
    # A short recording fills only part of a crop.
    return weight * (_CROP_SECONDS / index.seconds).clip(1, 5) ** _SHORT_POWER


def train(data, chosen):
    """Train on the chosen recordings of the corpus, and on simulated ones."""
    rows = np.flatnonzero(chosen)
    bounces, bounce_times = simulate_bounces(N_BOUNCES)
    X = [data.X[row] for row in rows] + simulate_arms(N_ARMS) + bounces
    labels = [float(data.index.steps[row]) if data.y[row] is None else data.y[row] for row in rows]
    y = Steps(
        labels + [np.empty(0)] * N_ARMS + bounce_times,
        phase_free=[*data.y.phase_free[rows], *[False] * N_ARMS, *[True] * N_BOUNCES],
    )
    kinds = ["simulated arms"] * N_ARMS + ["simulated bounces"] * N_BOUNCES
    simulated = pd.DataFrame(dict.fromkeys(["kind", "dataset", "activity"], kinds)).assign(
        placement="wrist", steps=np.asarray(y)[len(rows) :], seconds=SECONDS
    )
    index = pd.concat([data.index.iloc[rows], simulated], ignore_index=True)
    network = StepNetRegressor(max_epochs=EPOCHS, callbacks=[_MixedPrecision()], **SETTINGS)
    with threadpool_limits(1):  # the order of additions, and so the weights, depends on threads
        network.fit(X, y, groups=np.zeros(len(X)), sample_weight=weights(X, index))
    return network.set_params(callbacks=None)
