"""Counters that find steps in the signal, and intervals for any counter."""

from ._conformal import ConformalStepCounter
from ._fusion import BilateralFusion
from ._hybrid import make_hybrid_pipeline
from ._peaks import PeakStepCounter
from ._peaks_cv import PeakStepCounterCV
from ._threshold import ThresholdStepCounter
from ._verisense import VerisenseStepCounter

__all__ = [
    "BilateralFusion",
    "ConformalStepCounter",
    "PeakStepCounter",
    "PeakStepCounterCV",
    "ThresholdStepCounter",
    "VerisenseStepCounter",
    "make_hybrid_pipeline",
]
