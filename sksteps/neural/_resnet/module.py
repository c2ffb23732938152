"""An 18-layer one-dimensional ResNet-V2, and its weights apart from torch."""

from dataclasses import dataclass, field

import numpy as np
import torch
from torch import nn

from .._orientation import InputChannels

HIGHEST_DEFAULT_RATE = 30.0  # Hz, as in Yuan et al.; above it the kernels span too little time


@dataclass(eq=False)
class EncoderWeights:
    """A pretrained encoder.

    It is no estimator, so ``clone`` copies it rather than resetting it. It holds arrays rather
    than tensors, whose pickles differ from copy to copy and would defeat ``Pipeline(memory=...)``.
    """

    width: int
    n_channels: int
    invariant: bool
    sample_rate: float | None
    arrays: dict[str, np.ndarray] = field(repr=False)


def _normalization(n_channels: int) -> nn.Module:
    # Training averages these statistics along with the weights. A momentum of their own would
    # leave them behind, and on a small data set make the first epoch look the best.
    return nn.BatchNorm1d(n_channels, momentum=1.0)


class _Block(nn.Module):
    """The pre-activation block of He et al. (2016): nothing but addition on the shortcut."""

    def __init__(self, n_inputs: int, n_outputs: int, stride: int) -> None:
        super().__init__()
        self.activation = nn.Sequential(_normalization(n_inputs), nn.ReLU())
        last = nn.Conv1d(n_outputs, n_outputs, 3, padding=1, bias=False)
        nn.init.zeros_(last.weight)  # so that a block starts as its shortcut
        self.residual = nn.Sequential(
            nn.Conv1d(n_inputs, n_outputs, 3, stride=stride, padding=1, bias=False),
            _normalization(n_outputs),
            nn.ReLU(),
            last,
        )
        self.projection = None
        if stride != 1:
            self.projection = nn.Conv1d(n_inputs, n_outputs, 1, stride=stride, bias=False)

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        activated = self.activation(hidden)
        shortcut = hidden if self.projection is None else self.projection(activated)
        return shortcut + self.residual(activated)


class ResNet(nn.Module):
    """A stem, four stages of `depth` blocks, a mean over time and a linear head."""

    def __init__(
        self, *, n_channels: int, invariant: bool, width: int, n_outputs: int, depth: int = 2
    ) -> None:
        super().__init__()
        inputs = InputChannels(n_channels, invariant)
        blocks = [_Block(width, width, 1) for _ in range(depth)]
        for wide in (2 * width, 4 * width, 8 * width):
            blocks += [
                _Block(wide // 2, wide, 2),
                *(_Block(wide, wide, 1) for _ in range(depth - 1)),
            ]
        self.encoder = nn.Sequential(
            inputs,
            nn.Conv1d(inputs.n_outputs, width, 7, stride=2, padding=3, bias=False),
            nn.MaxPool1d(3, stride=2, padding=1),
            *blocks,
            _normalization(8 * width),
            nn.ReLU(),
            nn.AdaptiveAvgPool1d(1),
            nn.Flatten(),
        )
        self.head = nn.Linear(8 * width, n_outputs)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        if self.training and len(windows) == 1:  # batch normalisation needs two values
            return self(windows.expand(2, -1, -1))[:1]
        return self.head(self.encoder(windows))
