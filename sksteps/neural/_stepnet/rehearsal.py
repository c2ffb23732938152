"""Keeping what a network knows while it is fine-tuned.

A network that trains on one activity alone forgets the others. The recordings that it first learned
from are not in the package, so simulated ones stand in. They need not be lifelike enough to teach
anything, because their labels are whatever the network gave for them before.
"""

from functools import cache
from typing import Any

import numpy as np
import torch

from ...core._recording import Recording
from ...core._signal import enmo
from ...core._steps import Steps
from . import simulated
from .augmentation import draw_batch
from .crops import CropPool, Crops
from .runners import complete_output

_SEED = 1  # not that of the shipped training, whose simulated recordings are known by heart
# A network can change much in real movement while it changes little in the simulated, so that
# change must weigh heavily. Much more than this keeps it from learning that cycling has no steps.
_WEIGHT = 7


def rehearse(
    original: Any, size: int, rng: np.random.Generator, *, on_leg: bool, n_channels: int
) -> Crops:
    """Draw simulated crops, labelled by the `original` module."""
    crops = draw_batch(_pool(on_leg, n_channels), size, rng, on_leg=on_leg)
    with torch.no_grad():
        output = (original.leg if on_leg else original)(torch.from_numpy(crops.samples))
    crops.rate, cosine, sine, *obscured = (
        complete_output(output, crops.samples.shape[2]).numpy().swapaxes(0, 1)
    )
    crops.phase, crops.exact = cosine + 1j * sine, np.ones(size, dtype=bool)
    crops.obscured = obscured[0] if obscured else crops.obscured
    crops.weight *= _WEIGHT
    return crops


@cache
def _pool(on_leg: bool, n_channels: int) -> CropPool:
    walks, times = simulated.simulate_gaits(240, _SEED, on_leg=on_leg)
    stepless = simulated.simulate_bustle(200, _SEED)
    if on_leg:
        stepless += simulated.simulate_seated_legs(200, _SEED)
    else:
        bounces, bounce_times = simulated.simulate_bounces(40, _SEED)
        pockets, pocket_times = simulated.simulate_gaits(60, _SEED, on_leg=True)
        walks, times = walks + bounces + pockets, times + bounce_times + pocket_times
        stepless += simulated.simulate_arms(200, _SEED) + simulated.simulate_blows(80, _SEED)
    recordings = walks + stepless
    if n_channels == 1:
        recordings = [Recording(enmo(r.acceleration), r.sample_rate) for r in recordings]
    # These labels only tell the augmentation which crops are walks.
    return CropPool(recordings, Steps(times + [0] * len(stepless)), np.ones(len(recordings)))
