"""The distortions of time that self-supervised pretraining learns to spot.

Each gives, for every sample of a window, the position from which to read it.
"""

import torch

N_TASKS = 3
N_PIECES = 4
_N_SPEEDS = 6  # points of a warp's speed curve
_SPEED_SPREAD = 0.3  # standard deviation of the speed's logarithm


def distort(windows: torch.Tensor, generator: torch.Generator) -> tuple[torch.Tensor, torch.Tensor]:
    """Reverse, permute and warp (n_windows, n_channels, n_times), each for a random half.

    Return the windows, and (n_windows, 3) flags of what was done to them.
    """
    n_windows, _, n_times = windows.shape
    flags = torch.rand(n_windows, N_TASKS, generator=generator) < 0.5
    reverse, permute, warp = flags.T[:, :, None]
    even = torch.arange(n_times).expand(n_windows, -1)
    # Unwarped windows are interpolated too, so that its smoothing does not predict the label.
    shifted = even + torch.rand(n_windows, 1, generator=generator) - 0.5
    positions = torch.where(warp, warped_positions(n_windows, n_times, generator), shifted)
    order = torch.where(permute, permuted_positions(n_windows, n_times, generator), even)
    order = torch.where(reverse, order.flip(1), order)
    return _read_at(windows, positions.gather(1, order)), flags.float()


def permuted_positions(n_windows: int, n_times: int, generator: torch.Generator) -> torch.Tensor:
    """Cut time into four pieces of random length, and put them in any other order."""
    jitter = torch.rand(n_windows, N_PIECES - 1, generator=generator) - 0.5
    cuts = (torch.arange(1, N_PIECES) + 0.7 * jitter) * n_times / N_PIECES
    piece = (torch.arange(n_times)[None, :, None] >= cuts[:, None, :]).sum(dim=2)
    ranks = torch.rand(n_windows, N_PIECES, generator=generator).argsort(dim=1)
    in_order = (ranks == torch.arange(N_PIECES)).all(dim=1, keepdim=True)
    ranks = torch.where(in_order, ranks.flip(1), ranks)
    return ranks.gather(1, piece).argsort(dim=1, stable=True)


def warped_positions(n_windows: int, n_times: int, generator: torch.Generator) -> torch.Tensor:
    """Run from the first sample to the last at a speed that wanders smoothly."""
    log_speeds = _SPEED_SPREAD * torch.randn(n_windows, 1, _N_SPEEDS, generator=generator)
    curves = torch.nn.functional.interpolate(log_speeds, n_times, mode="linear", align_corners=True)
    distance = curves[:, 0].exp().cumsum(dim=1)
    distance = distance - distance[:, :1]
    return distance / distance[:, -1:] * (n_times - 1)


def _read_at(windows: torch.Tensor, positions: torch.Tensor) -> torch.Tensor:
    last = windows.shape[2] - 1
    positions = positions.clamp(0, last)[:, None, :].expand_as(windows)
    before = positions.long().clamp(max=last - 1)
    return torch.lerp(windows.gather(2, before), windows.gather(2, before + 1), positions - before)
