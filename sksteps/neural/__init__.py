"""Neural networks as scikit-learn estimators."""

import lazy_loader as _lazy_loader

# Imported on first use, since a shipped model counts without torch.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
