"""The torch module of the domain-adversarial network."""

import math
from typing import Any

import torch
from torch import nn

from .._orientation import InputChannels

UNKNOWN = -1  # the code of a window whose placement or rate is not known


class _ReverseGradient(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, values: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
        context.weight = weight
        return values.view_as(values)

    @staticmethod
    def backward(context: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor, None]:
        return -context.weight * gradients[0], None


def reverse_gradient(values: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
    """Pass values on unchanged, and their gradient back multiplied by ``-weight``."""
    return _ReverseGradient.apply(values, weight)


class DANN(nn.Module):
    """An encoder, step heads, and an adversary for each nuisance variable."""

    def __init__(
        self,
        *,
        n_channels: int,
        invariant: bool,
        n_times: int,
        embedding_size: int,
        n_classes: int,
        n_heads: int,
        n_levels: dict[str, int],
        n_strata: int = 1,
        channels: tuple[int, int] = (32, 32),
        hidden_size: int = 64,
        encoder: nn.Module | None = None,
    ) -> None:
        super().__init__()
        inputs = InputChannels(n_channels, invariant)
        self.encoder = encoder or nn.Sequential(
            inputs,
            nn.Conv1d(inputs.n_outputs, channels[0], 6, stride=2, padding=3),
            nn.ReLU(),
            nn.Conv1d(*channels, 5, padding=2),
            nn.ReLU(),
            nn.MaxPool1d(2, ceil_mode=True),
            nn.Flatten(),  # not a mean over time: the label depends on where the step falls
            nn.Linear(channels[1] * math.ceil((n_times // 2 + 1) / 2), hidden_size),
            nn.ReLU(),
            nn.Linear(hidden_size, embedding_size),
            # Normalised, or the encoder could raise the adversaries' loss by scaling up.
            nn.LayerNorm(embedding_size, elementwise_affine=False),
        )
        self.heads = nn.ModuleList(
            _head(embedding_size, hidden_size, n_classes + 1) for _ in range(n_heads)
        )
        self.adversaries = nn.ModuleDict(
            {
                name: _head(embedding_size, hidden_size, n_strata * count)
                for name, count in n_levels.items()
            }
        )

    def forward(
        self,
        windows: torch.Tensor,
        head: torch.Tensor | None = None,
        reversal: torch.Tensor | None = None,
    ) -> dict[str, torch.Tensor]:
        """Return class logits, the steps expected beyond the first, and each adversary's logits.

        `head` picks each window's step head, or the mean of them all if `UNKNOWN`. The
        adversaries run only when given `reversal`, a column of λ for each window. Each gives a
        set of logits for each stratum of windows.
        """
        embedding = self.encoder(windows)
        every = torch.stack([layers(embedding) for layers in self.heads], dim=1)
        head = torch.full((len(every),), UNKNOWN, device=every.device) if head is None else head
        own = every[torch.arange(len(every)), head]
        step = torch.where((head == UNKNOWN)[:, None], every.mean(dim=1), own)
        output = {"logits": step[:, :-1], "further_steps": nn.functional.softplus(step[:, -1])}
        if reversal is not None:
            embedding = reverse_gradient(embedding, reversal)
            output |= {name: layers(embedding) for name, layers in self.adversaries.items()}
        return output

    def central_steps(self, windows: torch.Tensor, head: torch.Tensor) -> torch.Tensor:
        """Return the chance of a step, times the steps expected if there is one."""
        output = self(windows, head)
        return output["logits"].softmax(dim=1)[:, 1] * (1 + output["further_steps"])


def _head(n_inputs: int, width: int, n_outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(n_inputs, width), nn.ReLU(), nn.Linear(width, n_outputs))
