"""The second pass over a file: counting it in overlapping blocks.

Each block answers for its core. The model also sees a margin on each side, so that its filters
and windows behave there as they would on the whole recording.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core import Recording
from ...core._signal import enmo
from ...core._stillness.nonwear import blank_out
from ...core._stillness.stream import SampleStream
from ...io._timeline.even_clock import ranks_within
from .._progress import Advance, share_among
from .._threads import gathering_warnings, map_in_order
from .block_steps import BlockSteps, find_steps, join_blocks
from .engines import Engine
from .first_pass import ScannedFile, Wear
from .signals import Signals, coarsen, outline
from .stretches import UNWORN, Reason
from .tables import Tally
from .wall_clock import WallClock

BLOCK_MINUTES = 120
_MOST_SAMPLES = 1_000_000  # in a core; faster devices get shorter blocks
_MARGIN = 60.0  # seconds
_SEARCHED = 120.0  # seconds before the margin, for a start that lies on the model's grids
_COMMON_PERIOD = 8.0  # seconds; whole samples at any whole rate, and whole frames of our networks


@dataclass(frozen=True)
class _Block:
    minutes: np.ndarray  # the numbers of its core's minutes, and of the next one
    spans: list[tuple[int, np.ndarray]]  # for each file: the first sample's index, and the samples


class _Device(NamedTuple):
    """A file, and what is done to its samples before they are counted."""

    file: ScannedFile
    placement: str | None
    elsewhere: np.ndarray  # (first, stop) samples where another device counts instead
    unworn: np.ndarray  # likewise


class SecondPass(NamedTuple):
    """What the second pass finds."""

    tally: Tally
    signals: Signals
    view: pd.DataFrame  # the outline that was asked for


class _Counted(NamedTuple):
    minutes: pd.DataFrame
    signals: list[Signals]  # of each device
    view: pd.DataFrame
    warnings: list[str]


def count_blocks(
    wear: Wear,
    model: Engine,
    placement: str | tuple[str | None, ...] | None,
    n_jobs: int,
    advance: Advance,
    view: np.ndarray,
) -> SecondPass:
    """Count the steps, and measure each minute. The model's warnings are added to those of `wear`.

    Outline the signal between the times in `view`, if any. Of a pair, that is the left wrist's.
    """

    def blanks(file: ScannedFile, *reasons: Reason) -> np.ndarray:
        spans = wear.stretches.spans(*reasons, device=file.number)
        return file.sample_at(spans.clip(file.offset, file.end))

    placements = placement if isinstance(placement, tuple) else repeat(placement)
    devices = [
        _Device(file, site, blanks(file, Reason.OVERLAP), blanks(file, *UNWORN))
        for file, site in zip(wear.files, placements, strict=False)
    ]
    groups = [devices] if wear.is_pair else [[device] for device in devices]
    blocks: list[_Counted] = []
    steps = [
        join_blocks(_count_group(group, model, wear.clock, view, n_jobs, share, blocks.append))
        for group, share in zip(groups, share_among(advance, len(groups)), strict=True)
    ]
    wear.warnings.extend(dict.fromkeys(text for block in blocks for text in block.warnings))
    minutes = pd.concat([block.minutes for block in blocks]).groupby(level=0).sum(min_count=1)
    return SecondPass(
        Tally(np.sort(np.concatenate(steps)), minutes),
        Signals.join([part for block in blocks for part in block.signals]),
        coarsen([block.view for block in blocks], view),
    )


def _count_group(
    devices: Sequence[_Device],
    model: Engine,
    clock: WallClock,
    view: np.ndarray,
    n_jobs: int,
    advance: Advance,
    keep: Callable[[_Counted], None],
) -> Iterator[BlockSteps]:
    """Yield the steps of each block of one device or two wrists, and `keep` its other measures."""
    files = [device.file for device in devices]
    fastest = max(file.rate for file in files)
    size = int(np.clip(_MOST_SAMPLES / fastest // 60, 1, BLOCK_MINUTES))
    occupied = [clock.minute_of(file.elapsed_at(file.occupied)) for file in files]
    lowest, highest = np.concatenate(occupied).T // size
    n_blocks = highest - lowest + 1
    firsts = np.unique(np.repeat(lowest, n_blocks) + ranks_within(n_blocks)) * size
    blocks = _read_blocks(files, firsts, size, clock, model)
    count = partial(_count_block, devices=devices, model=model, clock=clock, view=view)
    for done, (counted, steps) in enumerate(map_in_order(count, blocks, n_jobs), start=1):
        keep(counted)
        advance(done / len(firsts))
        yield steps


def _read_blocks(
    files: Sequence[ScannedFile], firsts: np.ndarray, size: int, clock: WallClock, model: Engine
) -> Iterator[_Block]:
    streams = [SampleStream(file.reader.chunks()) for file in files]
    periods = [[*model.window_hops(file.rate), _COMMON_PERIOD] for file in files]
    for first_minute in firsts:
        minutes = first_minute + np.arange(size + 1)
        begin, end = clock.elapsed_at(minutes[[0, -1]])
        spans = []
        for file, stream, grid in zip(files, streams, periods, strict=True):
            latest, stop = file.sample_at(np.array([begin - _MARGIN, end + _MARGIN])).tolist()
            first = min(_align(latest, file, grid), stop)
            samples = stream.take(first, stop)
            spans.append((first, np.empty((0, 3), np.float32) if samples is None else samples))
        yield _Block(minutes, spans)


def _align(latest: int, file: ScannedFile, periods: Sequence[float]) -> int:
    """Choose a block's first sample, so that the model's windows fall as in the whole recording.

    It is at or before `latest`, or else before the next data, and as near as can be to a multiple
    of each period in turn.
    """
    runs = file.reader.runs
    run = min(int(np.searchsorted(runs[:, 1], latest, side="right")), len(runs) - 1)
    latest = max(latest, runs[run, 0])
    candidates = np.arange(latest, max(latest - round(_SEARCHED * file.rate), 0) - 1, -1)
    for period in periods:
        cycles = (candidates - file.omitted[run]) / file.rate / period
        misses = (np.abs(cycles - cycles.round()) * period).round(6)
        candidates = candidates[misses == misses.min()]
    return int(candidates[0])


def _count_block(
    block: _Block,
    devices: Sequence[_Device],
    model: Engine,
    clock: WallClock,
    view: np.ndarray,
) -> tuple[_Counted, BlockSteps]:
    edges = clock.elapsed_at(block.minutes)
    measures, signals, recordings, offsets = [], [], [], []
    for device, (first, samples) in zip(devices, block.spans, strict=True):
        file = device.file
        blank_out(file.calibration.correct(samples), first, device.elsewhere)
        measures.append(_measure_minutes(samples, first, device, edges))
        offsets.append(file.offset + first / file.rate)
        signals.append(Signals.of(samples, offsets[-1], file.rate, block.minutes, edges))
        if device is devices[0]:
            low, high = (file.sample_at(edges[[0, -1]]) - first).clip(min=0)
            seen = outline(samples[low:high], offsets[-1] + low / file.rate, file.rate, view)
        blank_out(samples, first, device.unworn)
        start = (clock.start or pd.Timestamp(0)) + pd.Timedelta(seconds=offsets[-1])
        # The check of units is skipped, since one block need not average 1 g.
        empty = Recording(samples[:0], file.rate, start=start, placement=device.placement)
        recordings.append(empty._replace(acceleration=samples))

    # With two wrists, each minute takes its measures from the one that was worn longer.
    recorded, wear, enmo_seconds = np.stack(measures, axis=1)
    better = wear.argmax(axis=0), np.arange(wear.shape[1])
    with gathering_warnings() as warnings:
        steps = find_steps(model, recordings, offsets, edges[0], edges[-1])
    columns = {
        "wear_seconds": wear[better],
        "nonwear_seconds": recorded.max(axis=0) - wear[better],
        "enmo_seconds": enmo_seconds[better],
        "lone_seconds": np.ptp(wear, axis=0),
        "doubt": steps.doubt_between(edges),
    }
    table = pd.DataFrame(columns, index=block.minutes[:-1])[recorded.max(axis=0) > 0]
    return _Counted(table, signals, seen, warnings), steps


def _measure_minutes(
    samples: np.ndarray, first: int, device: _Device, edges: np.ndarray
) -> np.ndarray:
    """Return, by minute: seconds recorded, seconds worn, and worn seconds times mean ENMO."""
    bounds = device.file.sample_at(edges) - first
    values = enmo(samples)
    recorded = worn = _count_known(values, bounds)
    if (np.diff(device.unworn.clip(first, first + len(values))) > 0).any():
        worn = _count_known(blank_out(values, first, device.unworn), bounds)
    total = _sum_between(np.fmax(values, 0, out=values), bounds)
    # As a share of the minute's own samples, a whole minute is 60 s at any rate.
    return np.stack([recorded, worn, total]) * 60 / np.diff(bounds).clip(min=1)


def _count_known(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    is_missing = np.isnan(values)
    counts = np.diff(bounds.clip(0, len(values)))
    return counts - _sum_between(is_missing, bounds) if is_missing.any() else counts


def _sum_between(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    bounds = bounds.clip(0, len(values))
    sums, filled = np.zeros(len(bounds) - 1), np.diff(bounds) > 0
    if filled.any():
        sums[filled] = np.add.reduceat(values[: bounds[-1]], bounds[:-1][filled], dtype=np.float32)
    return sums
