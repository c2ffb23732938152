"""Wrappers that put any scikit-learn estimator to work on windows."""

from ._gate import WalkGate
from ._hmm import HMMSmoother
from ._per_window import PerWindow

__all__ = ["HMMSmoother", "PerWindow", "WalkGate"]
