"""The models that come with the package."""

import lazy_loader as _lazy_loader

# Imported on first use, since the command counts with a shipped model without scikit-learn.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
