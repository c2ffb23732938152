"""StepNet's loss, and its training on random crops."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from .._skorch import Batch, Batches, Net
from .._training import train
from .augmentation import CROP_SAMPLES, draw_batch
from .crops import CropPool, Crops
from .frames import SAMPLES_PER_FRAME
from .muon import Muon
from .runners import complete_output, torch_runner

_PHASE_WEIGHT, _COUNT_WEIGHT, _OBSCURED_WEIGHT = 0.5, 1.2, 0.3
_COUNTED_FRAMES = 48  # 6.4 s
_PHASE_ANCHOR = 0.3
_EPOCHS_BETWEEN_SPREADS = 5
_VALIDATION_BATCHES = 10


def train_on_crops(
    estimator: Any,
    module: Any,
    pools: dict[bool, CropPool],
    held_out: dict[bool, CropPool] | None,
    earlier: Net | None,
    rehearse: Callable[..., Crops] | None,
) -> Net:
    """Train on augmented crops of `pools`, and validate on plain ones of `held_out`.

    The key of a pool says whether it is for the module's network for the leg. `rehearse` draws
    as many crops again for each batch.
    """
    n_batches, size = estimator.batches_per_epoch, estimator.batch_size
    validation = None
    if held_out is not None:
        rng = np.random.default_rng(estimator._seed)
        validation = [
            as_batch(pool.draw(pool.chances, np.ones(size), CROP_SAMPLES, rng), on_leg)
            for on_leg, pool in islice(cycle(held_out.items()), _VALIDATION_BATCHES)
        ]
    rng = np.random.default_rng([estimator._seed, len(earlier.history) if earlier else 0])
    starts_trained = estimator.pretrained is not None or earlier is not None
    turns = cycle(pools.items())

    def batches(epoch: int) -> Iterator[Batch]:
        if (epoch > 0 or starts_trained) and epoch % _EPOCHS_BETWEEN_SPREADS == 0:
            for on_leg, pool in pools.items():
                pool.spread_totals(torch_runner((module.leg if on_leg else module).eval()))
        for on_leg, pool in islice(turns, n_batches):
            crops = draw_batch(pool, size, rng, on_leg=on_leg)
            if rehearse is not None:
                crops = crops.join(rehearse(size, rng, on_leg=on_leg))
            yield as_batch(crops, on_leg)

    optimizer = partial(Muon, n_updates=estimator.max_epochs * n_batches)
    return train(
        estimator,
        module,
        lambda epoch: Batches(batches(epoch), n_batches),
        validation,
        earlier=earlier,
        optimizer=optimizer,
    )


def as_batch(crops: Crops, on_leg: bool = False) -> Batch:
    """Return the inputs and the targets as tensors."""
    targets = {name: torch.from_numpy(values) for name, values in vars(crops).items()}
    samples = targets.pop("samples")
    if on_leg:  # skorch takes only inputs that have a row for each crop
        marks = torch.ones(len(samples), dtype=torch.bool)
        return {"acceleration": samples, "on_leg": marks}, targets
    return samples, targets


def loss(output: torch.Tensor, targets: dict[str, torch.Tensor]) -> torch.Tensor:
    """Add up the errors in the rate, in the count over a few seconds, and in the phase."""
    output = complete_output(output, SAMPLES_PER_FRAME * targets["rate"].shape[1])
    rate, true_rate, known = output[:, 0], targets["rate"], targets["known"]
    deviance = rate - true_rate - true_rate * torch.log((rate + 1e-3) / (true_rate + 1e-3))
    # The deviance is flat near the truth, so an absolute error is added to remove small biases.
    excess = ((rate - true_rate) * known)[:, None]
    miscount = functional.avg_pool1d(excess, _COUNTED_FRAMES, _COUNTED_FRAMES // 2)[:, 0]
    phase = torch.complex(output[:, 1], output[:, 2])
    weight = targets["weight"][:, None]
    return (
        (weight * deviance * known).mean()
        + _COUNT_WEIGHT * (weight * (miscount.square() + 1e-4).sqrt()).mean()
        + _PHASE_WEIGHT * (weight * _phase_errors(phase, targets)).mean()
        + sum(
            _OBSCURED_WEIGHT * functional.binary_cross_entropy(row, targets["obscured"], weight)
            for row in output[:, 3:].unbind(1)
        )
    )


def _phase_errors(phase: torch.Tensor, targets: dict[str, torch.Tensor]) -> torch.Tensor:
    """Compare phases after turning each crop's labels to fit.

    Even exact labels are only pulled part of the way back, since a video's clock can be off by a
    good part of a step.
    """
    true_phase = targets["phase"]
    with torch.no_grad():
        offset = torch.sgn((phase * true_phase.conj()).sum(dim=1, keepdim=True))
        offset = torch.sgn(offset + _PHASE_ANCHOR * targets["exact"][:, None])
    squared = torch.view_as_real(phase - true_phase * offset).square().sum(dim=2)
    return squared * true_phase.abs()
