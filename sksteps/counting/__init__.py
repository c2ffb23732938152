"""Counters that find steps in the signal, and intervals for any counter."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach(
    __name__,
    submod_attrs={
        "_conformal": ["ConformalStepCounter"],
        "_fusion": ["BilateralFusion"],
        "_peaks": ["PeakStepCounter"],
        "_peaks_cv": ["PeakStepCounterCV"],
        "_threshold": ["ThresholdStepCounter"],
        "_verisense": ["VerisenseStepCounter"],
    },
)
