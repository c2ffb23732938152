"""Making a network indifferent to how the sensor was worn.

Windows are tensors of shape (n_windows, n_channels, n_times).
"""

import torch
from torch import nn

ORIENTATIONS = ("invariant", "augment", "fixed")
_GAIN = 4.0  # brings the swings of walking, about 0.25 g, to the scale that layers start at
_TINY = 1e-6


class InputChannels(nn.Module):
    """The first layer of every window network. It has no weights."""

    def __init__(self, n_channels: int, invariant: bool) -> None:
        super().__init__()
        self.invariant = invariant and n_channels == 3
        self.n_outputs = 4 if self.invariant else n_channels

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        if self.invariant:
            return _GAIN * invariant_channels(windows)
        return _GAIN * windows if self.n_outputs == 1 else windows


def invariant_channels(windows: torch.Tensor) -> torch.Tensor:
    """Return four signals that no rotation or mirroring of the axes changes.

    They are the magnitude less 1 g, the vertical part less 1 g, the size of the horizontal part,
    and the size of the change from sample to sample. Vertical is the window's mean direction.
    """
    mean = windows.mean(dim=2, keepdim=True)
    up = mean / _norm(mean).clamp(min=_TINY)
    vertical = (windows * up).sum(dim=1, keepdim=True)
    change = windows.diff(dim=2, prepend=windows[:, :, :1])
    channels = [_norm(windows) - 1, vertical - 1, _norm(windows - vertical * up), _norm(change)]
    return torch.cat(channels, dim=1)


def _norm(vectors: torch.Tensor) -> torch.Tensor:
    return vectors.square().sum(dim=1, keepdim=True).sqrt()


def rotate_randomly(windows: torch.Tensor, generator: torch.Generator) -> torch.Tensor:
    """Turn each window by a random angle about a random axis."""
    axes = nn.functional.normalize(torch.randn(len(windows), 3, 1, generator=generator), dim=1)
    angles = 2 * torch.pi * torch.rand(len(windows), 1, 1, generator=generator)
    along = axes * (axes * windows).sum(dim=1, keepdim=True)
    across = torch.linalg.cross(axes.expand_as(windows), windows, dim=1)
    return along + (windows - along) * angles.cos() + across * angles.sin()  # Rodrigues' formula


def swap_axes_randomly(windows: torch.Tensor, generator: torch.Generator) -> torch.Tensor:
    """Put each window's axes in a random order."""
    order = torch.rand(len(windows), 3, 1, generator=generator).argsort(dim=1)
    return windows.gather(1, order.expand_as(windows))
