"""StepNet's torch module: acceleration in, step rate and step phase out."""

import torch
from torch import nn
from torch.nn import functional

from .context import N_WEIGHTS
from .frames import FRAMES_PER_BLOCK, SAMPLE_RATE, SAMPLES_PER_FRAME

_GRAVITY_TAPS = 31
_LONGEST_CROP = 96  # blocks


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
        gravity = _filter_axes(acceleration, self.smoother[None])[0][:, :, 0]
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
        first, second = _filter_axes(horizontal, *self.filters.chunk(2))
        products = _dot(first, second)[:, 0]
        # Compress the range, as a square root does, so that weak and strong gait have a like scale.
        learned = 4 * products * torch.rsqrt(products.abs() + 0.003)
        linear = 6 * torch.cat(fixed, dim=1)
        return torch.cat([linear * torch.rsqrt(1 + linear.abs()), learned], dim=1)


def _filter_axes(vectors: torch.Tensor, *banks: torch.Tensor) -> list[torch.Tensor]:
    """Apply each bank's filters to each axis alike, giving (batch, 3, n_filters, n_samples)."""
    n_taps = banks[0].shape[1]
    padded = functional.pad(vectors, (n_taps // 2, n_taps // 2), mode="replicate")
    if banks[0].requires_grad and torch.is_grad_enabled():  # a product is far quicker to train
        shifted = padded.unfold(2, vectors.shape[2], 1).movedim(2, 0).contiguous()
        return [torch.tensordot(filters, shifted, 1).movedim(0, 2) for filters in banks]
    axes = padded.flatten(0, 1)[:, None]
    return [functional.conv1d(axes, bank[:, None]).unflatten(0, (-1, 3)) for bank in banks]


def _dot(first: torch.Tensor, second: torch.Tensor) -> torch.Tensor:
    if first.requires_grad:
        return (first * second).sum(dim=1, keepdim=True)
    x, y, z = (first * second).split(1, dim=1)
    return x + y + z  # quicker than a sum over the axis, once exported


def _length(vectors: torch.Tensor) -> torch.Tensor:
    return _dot(vectors, vectors).sqrt()


class _Convolution(nn.Conv1d):
    """A convolution over (batch, channels, 1, time), which a CPU runs fastest, channels last."""

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        stride, padding, dilation = (
            (1, *self.stride),
            (0, int(self.padding[0])),
            (1, *self.dilation),
        )
        return functional.conv2d(
            hidden, self.weight[:, :, None], self.bias, stride, padding, dilation
        )


class _Residual(nn.Module):
    def __init__(self, width: int, kernel: int, dilation: int) -> None:
        super().__init__()
        self.convolution = _Convolution(
            width, width, kernel, dilation=dilation, padding=dilation * (kernel // 2)
        )

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        return hidden + self.convolution(hidden).relu_()


class _Surroundings(nn.Module):
    """What goes on in the `n_blocks` around, averaged: one stroke can look like one step."""

    def __init__(self, width: int, n_blocks: int) -> None:
        super().__init__()
        self.n_blocks = n_blocks
        self.before, self.after = _Convolution(width, width, 1), _Convolution(width, width, 1)

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        seen, half = self.before(hidden).relu_(), self.n_blocks // 2
        if seen.shape[-1] <= _LONGEST_CROP and not torch.jit.is_tracing():
            blocks = torch.arange(seen.shape[-1], device=seen.device)
            is_near = (blocks[:, None] - blocks).abs() <= half  # a product is far quicker to train
            mean = ((is_near / self.n_blocks) @ seen[:, :, 0].mT).mT[:, :, None]
        else:
            mean = functional.avg_pool2d(seen, (1, self.n_blocks), 1, (0, half))
        return hidden + self.after(mean).relu_()


class StepNetModule(nn.Module):
    """A fully convolutional network with a fast path for steps and a slow one for context.

    The slow one also averages over `surroundings` blocks. With `obscured`, a fourth output tells
    how far a disturbance could hide steps. With `leg_width`, a second network serves the leg. With
    `minutes`, the module carries the weights of `context.weigh_by_context`. Saved models from
    before any of these have it off.
    """

    def __init__(
        self,
        *,
        width: int = 32,
        surroundings: int = 0,
        obscured: bool = False,
        leg_width: int = 0,
        minutes: bool = False,
    ) -> None:
        super().__init__()
        wide, factor = 2 * width, FRAMES_PER_BLOCK
        self.features = InvariantFeatures()
        self.detail = nn.Sequential(
            _Convolution(self.features.n_channels, width, 8, stride=SAMPLES_PER_FRAME, padding=3),
            nn.ReLU(inplace=True),
            _Residual(width, 5, 1),
            _Residual(width, 5, 2),
        )
        self.context = nn.Sequential(
            _Convolution(width, wide, factor, stride=factor),
            nn.ReLU(inplace=True),
            *(_Residual(wide, 3, dilation) for dilation in (1, 2, 4)),
            *([_Surroundings(wide, surroundings)] if surroundings else []),
            _Residual(wide, 3, 6),
            _Convolution(wide, width, 1),
        )
        self.merge = nn.Sequential(_Residual(width, 5, 1), _Residual(width, 3, 3))
        self.head = _Convolution(width, 5 if obscured else 4, 1)
        if leg_width:
            self.leg = StepNetModule(width=leg_width, surroundings=surroundings, obscured=obscured)
        if minutes:
            self.register_buffer("minutes", torch.zeros(N_WEIGHTS))

    def forward(
        self, acceleration: torch.Tensor, on_leg: torch.Tensor | None = None
    ) -> torch.Tensor:
        """Map (batch, 3, n_samples) to (batch, 3 or 4, n_frames).

        The outputs are steps per second, and the cosine and sine of the phase within a step.
        A batch is all from the leg, or none of it is.
        """
        if on_leg is not None and on_leg.all():
            return self.leg(acceleration)
        # Under mixed precision the two ends stay exact: a faint step is a small change in 1 g.
        with torch.autocast("cpu", enabled=False):
            features = self.features(acceleration)[:, :, None]
        detail = self.detail(features.contiguous(memory_format=torch.channels_last))
        context = functional.interpolate(self.context(detail), scale_factor=(1, FRAMES_PER_BLOCK))
        hidden = self.merge(detail + context)
        with torch.autocast("cpu", enabled=False):
            outputs = self.head(hidden.float())[:, :, 0]
        stepping, cadence, cosine, sine, *obscured = outputs.unbind(dim=1)
        # The probability of stepping times the cadence, so that clear walking is not biased low.
        rate = torch.sigmoid(3 * stepping) * functional.softplus(cadence + 1.5)
        shares = [torch.sigmoid(3 * row - 4) for row in obscured]
        return torch.stack([rate, cosine, sine, *shares], dim=1)
