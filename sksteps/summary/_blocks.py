"""The second pass over a file: counting it in overlapping blocks.

Each block answers for its core. The model also sees a margin on each side, so that its filters
and windows behave there as they would on the whole recording.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import Recording
from ..core._signal import enmo
from ..preprocessing._nonwear import blank_out
from ..preprocessing._stream import SampleStream
from ._clock import Clock
from ._models import window_hops
from ._progress import Advance
from ._seams import BlockSteps, find_steps, join_blocks
from ._survey import Survey
from ._tables import Tally
from ._threads import map_in_order

BLOCK_MINUTES = 120
_MOST_SAMPLES = 1_000_000  # in a core; faster devices get shorter blocks
_MARGIN = 60.0  # seconds
_SEARCHED = 120.0  # seconds before the margin, for a start that lies on the model's grids
_COMMON_PERIOD = 8.0  # seconds; whole samples at any whole rate, and whole frames of our networks


@dataclass(frozen=True)
class _Block:
    minutes: np.ndarray  # the numbers of its core's minutes, and of the next one
    spans: list[tuple[int, np.ndarray]]  # for each file: the first sample's index, and the samples


def tally_blocks(
    surveys: Sequence[Survey],
    model: Any,
    clock: Clock,
    n_jobs: int,
    advance: Advance,
) -> Tally:
    """Count the steps, and measure wear and ENMO by the minute."""
    fastest = max(survey.rate for survey in surveys)
    size = int(np.clip(_MOST_SAMPLES / fastest // 60, 1, BLOCK_MINUTES))
    occupied = [clock.minute_of(s.offset + s.occupied.ravel() / s.rate) for s in surveys]
    firsts = np.unique(np.concatenate(occupied) // size) * size
    blocks = _read_blocks(surveys, firsts, size, clock, model)
    count = partial(_count_block, surveys=surveys, model=model, clock=clock)
    minutes = []

    def steps_by_block() -> Iterator[BlockSteps]:
        for table, steps in map_in_order(count, blocks, n_jobs):
            minutes.append(table)
            advance(len(minutes) / len(firsts))
            yield steps

    steps = join_blocks(steps_by_block())
    return Tally(steps, pd.concat(minutes))


def _read_blocks(
    surveys: Sequence[Survey], firsts: np.ndarray, size: int, clock: Clock, model: Any
) -> Iterator[_Block]:
    streams = [SampleStream(survey.reader.chunks()) for survey in surveys]
    periods = [[*window_hops(model, survey.rate), _COMMON_PERIOD] for survey in surveys]
    for first_minute in firsts:
        minutes = first_minute + np.arange(size + 1)
        begin, end = clock.elapsed_at(minutes[[0, -1]])
        spans = []
        for survey, stream, grid in zip(surveys, streams, periods, strict=True):
            latest, stop = survey.sample_at(np.array([begin - _MARGIN, end + _MARGIN])).tolist()
            first = min(_align(latest, survey, grid), stop)
            samples = stream.take(first, stop)
            spans.append((first, np.empty((0, 3), np.float32) if samples is None else samples))
        yield _Block(minutes, spans)


def _align(latest: int, survey: Survey, periods: Sequence[float]) -> int:
    """Choose a block's first sample, so that the model's windows fall as in the whole recording.

    It is at or before `latest`, or else before the next data, and as near as can be to a multiple
    of each period in turn.
    """
    runs = survey.reader.runs
    run = min(int(np.searchsorted(runs[:, 1], latest, side="right")), len(runs) - 1)
    latest = max(latest, runs[run, 0])
    candidates = np.arange(latest, max(latest - round(_SEARCHED * survey.rate), 0) - 1, -1)
    for period in periods:
        cycles = (candidates - survey.omitted[run]) / survey.rate / period
        misses = (np.abs(cycles - cycles.round()) * period).round(6)
        candidates = candidates[misses == misses.min()]
    return int(candidates[0])


def _count_block(
    block: _Block, surveys: Sequence[Survey], model: Any, clock: Clock
) -> tuple[pd.DataFrame, BlockSteps]:
    edges = clock.elapsed_at(block.minutes)
    measures, recordings, offsets = [], [], []
    for survey, (first, samples) in zip(surveys, block.spans, strict=True):
        survey.calibration.correct(samples)
        measures.append(_measure_minutes(samples, first, survey, edges))
        blank_out(samples, first, survey.nonwear)
        offsets.append(survey.offset + first / survey.rate)
        start = (clock.start or pd.Timestamp(0)) + pd.Timedelta(seconds=offsets[-1])
        # Unchecked, since a part of a sound recording may look odd.
        empty = Recording(samples[:0], survey.rate, start=start)
        recordings.append(empty._replace(acceleration=samples))

    # With two wrists, a minute is as good as the better of them.
    recorded, wear, enmo_seconds = np.stack(measures, axis=1)
    better = wear.argmax(axis=0), np.arange(wear.shape[1])
    columns = {
        "wear_seconds": wear[better],
        "nonwear_seconds": recorded.max(axis=0) - wear[better],
        "enmo_seconds": enmo_seconds[better],
        "lone_seconds": np.ptp(wear, axis=0),
    }
    table = pd.DataFrame(columns, index=block.minutes[:-1])[recorded.max(axis=0) > 0]
    return table, find_steps(model, recordings, offsets, edges[0], edges[-1])


def _measure_minutes(
    samples: np.ndarray, first: int, survey: Survey, edges: np.ndarray
) -> np.ndarray:
    """Return, by minute: seconds recorded, seconds worn, and worn seconds times mean ENMO."""
    bounds = survey.sample_at(edges) - first
    values = enmo(samples)
    recorded = _sum_between(~np.isnan(values), bounds)
    worn = _sum_between(~np.isnan(blank_out(values, first, survey.nonwear)), bounds)
    total = _sum_between(np.fmax(values, 0, out=values), bounds)
    # As a share of the minute's own samples, a whole minute is 60 s at any rate.
    return np.stack([recorded, worn, total]) * 60 / np.diff(bounds).clip(min=1)


def _sum_between(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    bounds = bounds.clip(0, len(values))
    sums, filled = np.zeros(len(bounds) - 1), np.diff(bounds) > 0
    if filled.any():
        sums[filled] = np.add.reduceat(values[: bounds[-1]], bounds[:-1][filled], dtype=np.float32)
    return sums
