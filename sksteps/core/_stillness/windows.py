"""The mean and spread of short windows: all that calibration and non-wear need to know."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .stream import Chunk, SampleStream

WINDOW_LENGTH = 10.0  # seconds
_SAMPLES_AT_ONCE = 131_072  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class WindowMoments:
    """Statistics of the consecutive windows that hold any data. Empty windows have no row."""

    sample_rate: float
    size: int  # samples in a window
    index: np.ndarray  # each window's number, from the start of the recording
    count: np.ndarray  # its samples that are present
    mean: np.ndarray  # (n_windows, n_channels)
    spread: np.ndarray  # the largest standard deviation among its channels


def measure_windows(
    chunks: Iterable[Chunk], rate: float, length: float = WINDOW_LENGTH
) -> WindowMoments:
    """Measure every window of a stream. The result does not depend on how it is chunked."""
    size = max(2, round(length * rate))
    span_size = size * max(1, _SAMPLES_AT_ONCE // size)
    stream, position, parts = SampleStream(chunks), 0, []
    while (found := stream.seek(position)) is not None:
        first = found - found % size
        position = first + span_size
        if (span := stream.take(first, position)) is not None:
            count, mean, spread = _moments(span, size)
            present = np.flatnonzero(count)
            parts.append((first // size + present, count[present], mean[present], spread[present]))
    nothing = (np.empty(0, int), np.empty(0, int), np.empty((0, 3)), np.empty(0))
    columns = [np.concatenate(column) for column in zip(*parts or [nothing], strict=True)]
    return WindowMoments(rate, size, *columns)


def _moments(span: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each window's count, mean and spread. `span` is overwritten."""
    channels = span.T
    if short := -len(span) % size:
        channels = np.pad(channels, ((0, 0), (0, short)), constant_values=np.nan)
    windows = channels.reshape(len(channels), -1, size)
    count = np.full(windows.shape[1], size)
    sums = windows.sum(axis=2)

    gappy = np.flatnonzero(np.isnan(sums).any(axis=0))
    missing = np.isnan(windows[:, gappy]).any(axis=0)
    count[gappy] -= missing.sum(axis=1)
    sums[:, gappy] = np.where(missing, 0, windows[:, gappy]).sum(axis=2)

    divisor = np.maximum(count, 1).astype(np.float32)
    mean = sums / divisor
    windows -= mean[..., np.newaxis]
    windows[:, gappy] = np.where(missing, 0, windows[:, gappy])
    variance = np.einsum("cwt,cwt->cw", windows, windows) / divisor
    return count, mean.T, np.sqrt(variance.max(axis=0))
