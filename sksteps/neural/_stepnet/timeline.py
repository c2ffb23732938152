"""From the network's frames to what a counter gives."""

import numpy as np

from ...core._contract import StepTimeline
from ...core._recording import Recording
from .frames import STEPS
from .inference import on_clock_of, steps_and_doubt


def make_timeline(
    stretches: list[tuple[float, np.ndarray]], recording: Recording | None
) -> StepTimeline:
    """Join (offset in seconds, frames). Those of one `recording` leave out its skips."""
    parts = []
    for offset, frames in stretches:
        *times, doubts = steps_and_doubt(frames)
        if recording is not None:
            times = [on_clock_of(recording, seconds) for seconds in times]
        parts.append((offset + times[0], offset + times[1], doubts))
    steps, moments, doubts = map(np.concatenate, zip(*parts, strict=True))
    total = sum(frames[STEPS].sum(dtype=np.float64) for _, frames in stretches)
    return StepTimeline(float(total), steps, doubt=(moments, doubts))
