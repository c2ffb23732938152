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
    # The mean and spread without the samples that only repeat one, as in a device's idle sleep.
    # The spread is NaN if under half of the window is left.
    live_mean: np.ndarray
    live_spread: np.ndarray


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
            measures = _measure_span(span, size)
            present = np.flatnonzero(measures[0])
            parts.append((first // size + present, *(each[present] for each in measures)))
    nothing = (np.empty(0, int), np.empty(0, int), *[np.empty((0, 3)), np.empty(0)] * 2)
    columns = [np.concatenate(column) for column in zip(*parts or [nothing], strict=True)]
    return WindowMoments(rate, size, *columns)


def _measure_span(span: np.ndarray, size: int) -> tuple[np.ndarray, ...]:
    """Return the columns of `WindowMoments`, from the count on. `span` is overwritten."""
    channels = span.T
    if short := -len(span) % size:
        channels = np.pad(channels, ((0, 0), (0, short)), constant_values=np.nan)
    windows = channels.reshape(len(channels), -1, size)
    shortest = max(2, size // 10)
    held = np.flatnonzero(
        _begin_held(windows, shortest) | _begin_held(windows[..., ::-1], shortest)
    )
    live = _without_held_ends(windows[:, held], shortest) if len(held) else windows[:, :0]
    count, mean, spread = _moments(windows)
    live_count, live_mean, live_spread = count.copy(), mean.copy(), spread.copy()
    if len(held):
        live_count[held], live_mean[held], live_spread[held] = _moments(live)
    return count, mean, spread, live_mean, np.where(2 * live_count >= size, live_spread, np.nan)


def _begin_held(windows: np.ndarray, length: int) -> np.ndarray:
    """Mark the windows whose first samples are all the same."""
    is_held = (windows[..., 0] == windows[..., length - 1]).all(axis=0)  # which rules out most
    firsts = windows[:, is_held, :length]
    is_held[is_held] = (firsts == firsts[..., :1]).all(axis=(0, 2))
    return is_held


def _without_held_ends(windows: np.ndarray, shortest: int) -> np.ndarray:
    """Set to NaN the equal samples at each end of the windows, if there are so many."""
    ends = [
        np.logical_and.accumulate((view == view[..., :1]).all(axis=0), axis=1)
        for view in (windows, windows[..., ::-1])
    ]
    first, last = (is_held & is_held[:, shortest - 1 : shortest] for is_held in ends)
    return np.where(first | last[:, ::-1], np.nan, windows)


def _moments(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the count, mean and spread of (channel, window, sample), which is overwritten."""
    count = np.full(windows.shape[1], windows.shape[2])
    sums = windows.sum(axis=2)

    if len(gappy := np.flatnonzero(np.isnan(sums).any(axis=0))):
        missing = np.isnan(windows[:, gappy]).any(axis=0)
        count[gappy] -= missing.sum(axis=1)
        sums[:, gappy] = np.where(missing, 0, windows[:, gappy]).sum(axis=2)

    divisor = np.maximum(count, 1).astype(np.float32)
    mean = sums / divisor
    windows -= mean[..., np.newaxis]
    if len(gappy):
        windows[:, gappy] = np.where(missing, 0, windows[:, gappy])
    variance = np.einsum("cwt,cwt->cw", windows, windows) / divisor
    return count, mean.T, np.sqrt(variance.max(axis=0))
