"""Finding the steps of a block, and joining blocks so that none is lost or doubled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...core import Recording
from .engines import Engine

_SEAM_REACH = 10.0  # seconds from the edge of a core within which a seam may lie


@dataclass(frozen=True)
class BlockSteps:
    """What a model found in a block, margins included, in seconds from the result's start."""

    begin: float  # of the core
    end: float
    times: np.ndarray
    cumulative: np.ndarray | None = None  # the running total at `times`, for a rate's counter
    doubt: tuple[np.ndarray, np.ndarray] | None = None

    def doubt_between(self, edges: np.ndarray) -> np.ndarray:
        """Add up the doubt from each edge to the next. It is NaN if the model tells none."""
        if self.doubt is None:
            return np.full(len(edges) - 1, np.nan)
        periods = np.searchsorted(edges, self.doubt[0], side="right")
        return np.bincount(periods, self.doubt[1], len(edges) + 1)[1:-1]


def find_steps(
    engine: Engine,
    recordings: Sequence[Recording],
    offsets: Sequence[float],
    begin: float,
    end: float,
) -> BlockSteps:
    """Run the model on one recording or a pair, which start `offsets` seconds into the result."""
    if not any(recording.observed.any() for recording in recordings):
        return BlockSteps(begin, end, np.empty(0))
    found = engine.find(
        recordings[0] if len(recordings) == 1 else _overlapping(recordings, offsets)
    )
    if found.times is None:  # the model's own stages left it no data
        return BlockSteps(begin, end, np.empty(0))
    times, cumulative = found.running_total or (found.times, None)
    doubt = found.doubt and (found.doubt[0] + min(offsets), found.doubt[1])
    return BlockSteps(begin, end, times + min(offsets), cumulative, doubt)


def _overlapping(pair: Sequence[Recording], offsets: Sequence[float]) -> tuple[Recording, ...]:
    """Pad both wrists with NaN to a common end: in one block, they may share no moment."""
    end = max(offset + wrist.duration for wrist, offset in zip(pair, offsets, strict=True))
    padded = []
    for wrist, offset in zip(pair, offsets, strict=True):
        short = max(0, round((end - offset) * wrist.sample_rate) - len(wrist)) + 2
        samples = np.pad(wrist.acceleration, ((0, short), (0, 0)), constant_values=np.nan)
        padded.append(wrist._replace(acceleration=samples))
    return tuple(padded)


def join_blocks(blocks: Iterable[BlockSteps]) -> np.ndarray:
    """Return the step times of the whole recording."""
    parts, total = [], 0.0
    previous = BlockSteps(-np.inf, -np.inf, np.empty(0))
    held = previous.times  # the previous block's steps after its first seam
    for block in blocks:
        if block.cumulative is not None:
            # Rounding each block on its own would gain or lose a step at every other edge.
            before, after = np.interp([block.begin, block.end], block.times, block.cumulative)
            levels = np.arange(np.ceil(total - 0.5) + 0.5, total + after - before) - total + before
            parts += [held, np.interp(levels, block.cumulative, block.times)]
            held, total = np.empty(0), total + after - before
        else:
            seam = _seam(previous, block)
            parts.append(held[held < seam])
            held = block.times[block.times >= seam]
        previous = block
    return np.sort(np.concatenate([*parts, held])).clip(min=0)


def _seam(earlier: BlockSteps, later: BlockSteps) -> float:
    """Choose a moment in the longest pause that both blocks see near their common edge."""
    if later.begin - earlier.end > _SEAM_REACH:
        return later.begin - _SEAM_REACH
    limits = later.begin + np.array([-_SEAM_REACH, _SEAM_REACH])
    times = np.unique(np.concatenate([earlier.times, later.times, limits]).clip(*limits))
    longest = np.diff(times).argmax()
    return float(times[longest : longest + 2].mean())
