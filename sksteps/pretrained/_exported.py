"""The shipped models as they were exported, which count without scikit-learn or torch.

Importing those two takes longer than counting a day.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..core import Recording
from ..core._contract import StepCounterMixin, StepTimeline
from ..core._error_scales import bound_totals
from ..core._placements import is_on_leg
from ..neural._stepnet.inference import find_frames
from ..neural._stepnet.placement import check_placement
from ..neural._stepnet.runners import onnx_runner
from ..neural._stepnet.timeline import make_timeline

VERSIONS: tuple[int, ...] = (1, 2, 3)  # a released version's files never change
FIRST_WITH_LEG = 3


def weights_path(version: int) -> Path:
    """Return a version's saved model. Beside it lie its graphs (.onnx) and arrays (.npz)."""
    return Path(__file__).with_name(f"stepnet-{version}.sksteps")


@cache
def read_graphs(version: int) -> tuple[bytes, ...]:
    """Return a version's network, and then any for the leg, exported to ONNX."""
    path = weights_path(version)
    suffixes = (".onnx", ".leg.onnx") if version >= FIRST_WITH_LEG else (".onnx",)
    return tuple(path.with_suffix(suffix).read_bytes() for suffix in suffixes)


class ExportedCounter(StepCounterMixin):
    """Gives for single recordings what ``load_pretrained(version)`` does."""

    tells_doubt = True

    def __init__(self, version: int) -> None:
        self._graphs = read_graphs(version)
        with np.load(weights_path(version).with_suffix(".npz")) as arrays:
            self._errors = dict(arrays)
        self._minutes = self._errors.pop("minutes", None)
        onnx_runner(self._graphs[0])  # made once, before any threads ask for it

    def predict_timeline(self, X: list[Recording]) -> list[StepTimeline]:
        """Give each recording's total, step times and doubt."""
        return [self._count(row) if row.observed.any() else StepTimeline() for row in X]

    def _count(self, recording: Recording) -> StepTimeline:
        has_leg_network = len(self._graphs) > 1
        check_placement(recording.placement, has_leg_network=has_leg_network)
        on_leg = has_leg_network and is_on_leg(recording.placement)
        run = onnx_runner(self._graphs[on_leg])
        frames, _ = find_frames(recording, run, None if on_leg else self._minutes)
        return make_timeline([(0.0, frames)], recording)

    def interval_for_totals(
        self,
        totals: ArrayLike,
        durations: ArrayLike,
        *,
        confidence: float,
        doubts: ArrayLike | None = None,
    ) -> np.ndarray:
        """Return lower and upper bounds."""
        return bound_totals(self._errors, totals, durations, confidence, doubts)
