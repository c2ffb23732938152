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
from ..neural._stepnet.inference import find_frames
from ..neural._stepnet.runners import onnx_runner
from ..neural._stepnet.timeline import make_timeline

VERSIONS: tuple[int, ...] = (1, 2)  # a released version's files never change


def weights_path(version: int) -> Path:
    """Return a version's saved model. Beside it lie its graph (.onnx) and errors (.npz)."""
    return Path(__file__).with_name(f"stepnet-{version}.sksteps")


@cache
def read_graph(version: int) -> bytes:
    """Return a version's module, exported to ONNX."""
    return weights_path(version).with_suffix(".onnx").read_bytes()


class ExportedCounter(StepCounterMixin):
    """Gives for single recordings what ``load_pretrained(version)`` does."""

    tells_doubt = True

    def __init__(self, version: int) -> None:
        self._run = onnx_runner(read_graph(version))
        with np.load(weights_path(version).with_suffix(".npz")) as errors:
            self._errors = dict(errors)

    def predict_timeline(self, X: list[Recording]) -> list[StepTimeline]:
        """Give each recording's total, step times and doubt."""
        return [
            make_timeline([(0.0, find_frames(recording, self._run)[0])], recording)
            if recording.observed.any()
            else StepTimeline()
            for recording in X
        ]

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
