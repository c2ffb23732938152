"""How the shipped networks are trained.

A wide network learns from the labels, and is too slow to ship. The narrow one learns from its
rate on each augmented crop, which is a steadier target than the labels and also covers the
unlabelled hours. The leg is easier, and its network learns from the labels alone.
"""

from dataclasses import dataclass

import numpy as np
import torch

from benchmarks.shipped_model._material import LEG_SHARES, SHARES, TAUGHT_SHARES
from sksteps import StepNetRegressor
from sksteps.neural._stepnet.augmentation import draw_batch
from sksteps.neural._stepnet.frames import SURROUNDINGS
from sksteps.neural._stepnet.module import StepNetModule
from sksteps.neural._stepnet.muon import Muon
from sksteps.neural._stepnet.runners import torch_runner
from sksteps.neural._stepnet.training import as_batch, loss

BATCH_SIZE = 32
LEARNING_RATE = 0.01
_UPDATES_BETWEEN_SPREADS = 500


@dataclass(frozen=True)
class Course:
    """The training of one network."""

    width: int
    n_updates: int
    weight_decay: float
    shares: dict
    seed: int = 0
    teacher: str | None = None  # a name in COURSES
    on_leg: bool = False

    @property
    def config(self):
        return {"width": self.width, "surroundings": SURROUNDINGS, "obscured": True}


COURSES = {
    "teacher": Course(64, 15_000, 0.04, SHARES),
    "student": Course(32, 15_000, 0.02, TAUGHT_SHARES, teacher="teacher"),
    "leg": Course(32, 8_000, 0.04, LEG_SHARES, on_leg=True),
}


def has_quick_bfloat16():
    """Tell whether the processor computes in bfloat16. Emulating it is five times slower."""
    abilities = torch.cpu.get_capabilities()
    return any(abilities.get(name) for name in ("avx512_bf16", "amx_bf16"))


def train(course, material, run, teacher=None):
    """Train a network on what `run` may see."""
    torch.set_num_threads(1)  # the order of additions, and so the weights, depends on threads
    torch.set_flush_denormal(True)
    torch.manual_seed(course.seed)
    rng = np.random.default_rng([course.seed, run])
    pool = material.pool(run, course.shares, on_leg=course.on_leg)
    is_simulated_person = torch.tensor((material.index.kind == "simulated people").to_numpy())
    module = StepNetModule(**course.config)
    optimizer = Muon(
        module.parameters(),
        lr=LEARNING_RATE,
        n_updates=course.n_updates,
        weight_decay=course.weight_decay,
    )
    precision = torch.autocast("cpu", torch.bfloat16, enabled=has_quick_bfloat16())
    for update in range(course.n_updates):
        if update and update % _UPDATES_BETWEEN_SPREADS == 0 and teacher is None:
            pool.spread_totals(torch_runner(module))
        samples, targets = as_batch(draw_batch(pool, BATCH_SIZE, rng, on_leg=course.on_leg))
        with precision:
            if teacher is not None:
                with torch.no_grad():
                    taught = teacher(samples)[:, 0]
                keeps_labels = is_simulated_person[targets["source"], None]
                targets["rate"] = torch.where(keeps_labels, targets["rate"], taught)
            output = module(samples)
        optimizer.zero_grad()
        loss(output, targets).backward()
        optimizer.step()
    return module.eval()


def as_estimator(student, leg, minutes):
    """Put the two networks and the weights of the minutes of context into a fitted estimator."""
    course = COURSES["student"]
    weights = student.state_dict() | leg.state_dict(prefix="leg.")
    estimator = StepNetRegressor(width=course.width, batch_size=16, average_weights=False)
    estimator._config = course.config | {"leg_width": COURSES["leg"].width, "minutes": True}
    estimator._weights = {name: v.numpy() for name, v in weights.items()} | {"minutes": minutes}
    estimator.history_, estimator.n_channels_ = [], 3
    return estimator.set_params(random_state=0)
