"""StepNet's torch module: acceleration in, step rate and step phase out."""

import torch
from torch import nn
from torch.nn import functional

from .frames import FRAMES_PER_BLOCK, SAMPLE_RATE, SAMPLES_PER_FRAME

_GRAVITY_TAPS = 31


class InvariantFeatures(nn.Module):
    """Channels that no rotation or mirroring of the sensor can change.

    All are dot products of filtered copies of the acceleration vector: some fixed, about the
    direction of gravity, and the rest between pairs of learned filters.
    """

    n_fixed = 5
    smoother: torch.Tensor

    def __init__(self, n_pairs: int = 8, n_taps: int = 9) -> None:
        super().__init__()
        window = torch.hann_window(_GRAVITY_TAPS + 2, periodic=False)[1:-1]
        self.register_buffer("smoother", window / window.sum(), persistent=False)
        self.filters = nn.Parameter(torch.randn(2 * n_pairs, n_taps) / n_taps**0.5)
        self.n_channels = self.n_fixed + n_pairs

    def forward(self, acceleration: torch.Tensor) -> torch.Tensor:
        """Map (batch, 3, n_samples) to (batch, n_channels, n_samples)."""
        gravity = _filter_axes(acceleration, self.smoother[None])[:, :, 0]
        gravity_size = _length(gravity)
        up = gravity / (gravity_size + 0.01)
        movement = acceleration - gravity
        vertical = _dot(movement, up)
        horizontal = movement - vertical * up
        turning = _length(up - torch.cat([up[:, :, :1], up[:, :, :-1]], dim=2)) * SAMPLE_RATE
        fixed = [
            _length(acceleration) - 1,
            vertical,
            _length(horizontal),
            gravity_size - 1,
            turning,
        ]
        first, second = _filter_axes(horizontal, self.filters).chunk(2, dim=2)
        products = (first * second).sum(dim=1)
        # Compress the range, as a square root does, so that weak and strong gait have a like scale.
        learned = 4 * products * torch.rsqrt(products.abs() + 0.003)
        linear = 6 * torch.cat(fixed, dim=1)
        return torch.cat([linear * torch.rsqrt(1 + linear.abs()), learned], dim=1)


def _filter_axes(vectors: torch.Tensor, filters: torch.Tensor) -> torch.Tensor:
    """Apply each filter to each axis alike, giving (batch, 3, n_filters, n_samples)."""
    half = filters.shape[1] // 2
    padded = functional.pad(vectors, (half, half), mode="replicate")
    filtered = functional.conv1d(padded.flatten(0, 1)[:, None], filters[:, None])
    return filtered.unflatten(0, vectors.shape[:2])


def _dot(first: torch.Tensor, second: torch.Tensor) -> torch.Tensor:
    return (first * second).sum(dim=1, keepdim=True)


def _length(vectors: torch.Tensor) -> torch.Tensor:
    return _dot(vectors, vectors).sqrt()


class _Residual(nn.Module):
    def __init__(self, width: int, kernel: int, dilation: int) -> None:
        super().__init__()
        self.convolution = nn.Conv1d(
            width, width, kernel, dilation=dilation, padding=dilation * (kernel // 2)
        )

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        return hidden + self.convolution(hidden).relu_()


class StepNetModule(nn.Module):
    """A fully convolutional network with a fast path for steps and a slow one for context."""

    def __init__(self, *, width: int = 32) -> None:
        super().__init__()
        wide, factor = 2 * width, FRAMES_PER_BLOCK
        self.features = InvariantFeatures()
        self.detail = nn.Sequential(
            nn.Conv1d(self.features.n_channels, width, 8, stride=SAMPLES_PER_FRAME, padding=3),
            nn.ReLU(inplace=True),
            _Residual(width, 5, 1),
            _Residual(width, 5, 2),
        )
        self.context = nn.Sequential(
            nn.Conv1d(width, wide, factor, stride=factor),
            nn.ReLU(inplace=True),
            *(_Residual(wide, 3, dilation) for dilation in (1, 2, 4, 6)),
            nn.Conv1d(wide, width, 1),
        )
        self.merge = nn.Sequential(_Residual(width, 5, 1), _Residual(width, 3, 3))
        self.head = nn.Conv1d(width, 4, 1)

    def forward(self, acceleration: torch.Tensor) -> torch.Tensor:
        """Map (batch, 3, n_samples) to (batch, 4, n_frames).

        The outputs are steps per second, the cosine and sine of the phase within a step, and the
        steps per second that are in doubt.
        """
        detail = self.detail(self.features(acceleration))
        context = self.context(detail).repeat_interleave(FRAMES_PER_BLOCK, dim=2)
        stepping, cadence, *phase = self.head(self.merge(detail + context)).float().unbind(dim=1)
        # The probability of stepping times the cadence, so that clear walking is not biased low.
        rate = torch.sigmoid(3 * stepping) * functional.softplus(cadence + 1.5)
        return torch.stack([rate, *phase, rate * torch.sigmoid(-3 * stepping)], dim=1)
