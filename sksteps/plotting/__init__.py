"""Plots in the style of scikit-learn's Displays."""

import lazy_loader as _lazy_loader

# The names are listed in __init__.pyi and imported on first use, so that the HTML report loads
# none of them.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
