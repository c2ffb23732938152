"""The optimiser that trains StepNet."""

from collections.abc import Callable, Iterable
from typing import Any

import torch

_WARM_UP = 50  # updates
_DECAY_SHARE = 0.7  # of all updates, over which the learning rate falls to zero
_MOMENTUM, _SECOND_MOMENTUM = 0.95, 0.99
_ADAM_RATE_FACTOR = 0.3
_FEWEST_OUTPUTS = 8  # a narrower layer is an output layer, which Adam suits better
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)


class Muon(torch.optim.Optimizer):
    """Orthogonalised momentum (Jordan et al. 2024) for convolutions, and Adam for the rest.

    It reaches a given loss in far fewer updates than Adam alone, which matters on a CPU. Torch's
    own Muon takes only 2-D weights. The learning rate rises, holds and falls over `n_updates`.
    """

    def __init__(
        self, params: Iterable[Any], *, lr: float, n_updates: int, weight_decay: float = 0.02
    ) -> None:
        super().__init__(params, {"lr": lr, "weight_decay": weight_decay})
        self._n_updates, self._done = n_updates, 0

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Make one update."""
        loss = None if closure is None else closure()
        left = (self._n_updates - self._done) / (_DECAY_SHARE * self._n_updates)
        self._done += 1
        pace = min(self._done / min(_WARM_UP, self._n_updates / 5), 1, left)
        with torch.no_grad():
            for group in self.param_groups:
                torch.nn.utils.clip_grad_norm_(group["params"], 1.0)
                for weights in group["params"]:
                    if weights.grad is not None:  # a callback may have frozen them
                        self._update(weights, pace * group["lr"], group["weight_decay"])
        return loss

    def _update(self, weights: Any, rate: float, decay: float) -> None:
        state, gradient = self.state[weights], weights.grad
        if not state:
            state.update(mean=torch.zeros_like(weights), square=torch.zeros_like(weights), step=0)
        state["step"] += 1
        mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM)
        if weights.ndim == 3 and len(weights) >= _FEWEST_OUTPUTS:
            direction = _orthogonalize(gradient.lerp(mean, _MOMENTUM).flatten(1))
            weights.mul_(1 - rate * decay).sub_(direction.view_as(weights), alpha=rate)
        else:
            square = state["square"].lerp_(gradient.square(), 1 - _SECOND_MOMENTUM)
            spread = (square / (1 - _SECOND_MOMENTUM ** state["step"])).sqrt_().add_(1e-8)
            size = rate * _ADAM_RATE_FACTOR / (1 - _MOMENTUM ** state["step"])
            weights.addcdiv_(mean, spread, value=-size)


def _orthogonalize(matrix: torch.Tensor) -> torch.Tensor:
    """Push every singular value towards 1."""
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        polynomial = torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrix = torch.addmm(matrix, polynomial, matrix, beta=linear)
    return matrix
