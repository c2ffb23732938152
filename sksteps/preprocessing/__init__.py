"""Transformers that prepare recordings and windows."""

from ._calibration import GravityCalibrator
from ._enmo import ENMOTransformer
from ._features import FeatureExtractor
from ._nonwear import NonWearDetector
from ._resampler import Resampler
from ._windower import Windower, make_windows

__all__ = [
    "ENMOTransformer",
    "FeatureExtractor",
    "GravityCalibrator",
    "NonWearDetector",
    "Resampler",
    "Windower",
    "make_windows",
]
