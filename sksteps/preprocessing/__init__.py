"""Transformers that prepare recordings and windows."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach(
    __name__,
    submod_attrs={
        "_calibration": ["GravityCalibrator"],
        "_enmo": ["ENMOTransformer"],
        "_features": ["FeatureExtractor"],
        "_nonwear": ["NonWearDetector"],
        "_resampler": ["Resampler"],
        "_windower": ["Windower", "make_windows"],
    },
)
