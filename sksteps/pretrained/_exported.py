"""The shipped models as they were exported, which count without scikit-learn or torch.

Importing those two takes longer than counting a day.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..core import Recording
from ..core._error_scales import bound_totals
from ..neural._stepnet.inference import find_frames, on_clock_of, steps_and_doubt
from ..neural._stepnet.runners import onnx_runner

VERSIONS: tuple[int, ...] = (1, 2)  # a released version's files never change


def weights_path(version: int) -> Path:
    """Return a version's saved model. Beside it lie its graph (.onnx) and errors (.npz)."""
    return Path(__file__).with_name(f"stepnet-{version}.sksteps")


@cache
def read_graph(version: int) -> bytes:
    """Return a version's module, exported to ONNX."""
    return weights_path(version).with_suffix(".onnx").read_bytes()


class ExportedCounter:
    """Gives for one recording what ``load_pretrained(version)`` does."""

    def __init__(self, version: int) -> None:
        self._run = onnx_runner(read_graph(version))
        with np.load(weights_path(version).with_suffix(".npz")) as errors:
            self._errors = dict(errors)

    def steps_and_doubt(self, recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the times of the steps, and the time and size of each frame's doubt."""
        steps, moments, doubts = steps_and_doubt(find_frames(recording, self._run)[0])
        return on_clock_of(recording, steps), on_clock_of(recording, moments), doubts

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
