"""Count steps in raw accelerometer data with scikit-learn estimators."""

import lazy_loader as _lazy_loader

__version__ = "0.3.0"

# The names are listed in __init__.pyi and imported on first use, which keeps torch out of
# programs that do not need it.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
