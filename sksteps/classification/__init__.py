"""Wrappers that put any scikit-learn estimator to work on windows."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach(
    __name__,
    submod_attrs={
        "_gate": ["WalkGate"],
        "_hmm": ["HMMSmoother"],
        "_per_window": ["PerWindow"],
    },
)
