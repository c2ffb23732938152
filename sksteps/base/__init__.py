"""Base classes for stages of your own, and the checks that ours pass."""

from ..core._base import RecordingTransformer, SignalCounter
from ..core._batch import WindowBatch
from ..core._contract import StepCounterMixin, StepTimeline
from ..core._window_base import WindowClassifier, WindowRegressor
from ._checks import check_stage

__all__ = [
    "RecordingTransformer",
    "SignalCounter",
    "StepCounterMixin",
    "StepTimeline",
    "WindowBatch",
    "WindowClassifier",
    "WindowRegressor",
    "check_stage",
]
