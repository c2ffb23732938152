"""Spans of samples from a stream of chunks, so that no recording need be in memory at once."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from .._recording import Recording

Chunk = tuple[int, np.ndarray]  # the index of its first sample on the even clock, and the samples


def chunks_of(recording: Recording) -> Iterator[Chunk]:
    """Yield a recording as a reader would: a skip becomes a jump in the index."""
    for offset, piece in recording._pieces():
        yield round(offset * recording.sample_rate), piece.acceleration


class SampleStream:
    """Reads ordered chunks only as far as it must, and forgets what lies behind."""

    def __init__(self, chunks: Iterable[Chunk]) -> None:
        self._unread = (chunk for chunk in chunks if len(chunk[1]))
        self._held: deque[Chunk] = deque()

    def seek(self, position: int) -> int | None:
        """Forget all before `position`, and return the first stored sample from there on."""
        while self._held or self._read():
            first, samples = self._held[0]
            if first + len(samples) > position:
                return max(first, position)
            self._held.popleft()
        return None

    def take(self, first: int, stop: int) -> np.ndarray | None:
        """Copy a span, with NaN in its gaps, up to its last stored sample; None if it has none."""
        found = self.seek(first)
        if found is None or found >= stop:
            return None
        while self._held[-1][0] + len(self._held[-1][1]) < stop and self._read():
            pass
        parts = [
            (max(at - first, 0), samples[max(first - at, 0) : stop - at])
            for at, samples in self._held
            if at < stop
        ]
        at, last = parts[-1]
        # With each axis contiguous, arithmetic on the span is several times faster.
        span = np.empty((at + len(last), last.shape[1]), dtype=np.float32, order="F")
        filled = 0
        for at, samples in parts:
            span[filled:at] = np.nan
            filled = at + len(samples)
            span[at:filled] = samples
        return span

    def _read(self) -> bool:
        chunk = next(self._unread, None)
        if chunk is not None:
            self._held.append(chunk)
        return chunk is not None
