"""Neural networks as scikit-learn estimators."""

from typing import Any as _Any

import lazy_loader as _lazy_loader

from . import _requirements

# Imported on first use, since a shipped model counts without torch.
_import, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> _Any:
    try:
        return _import(name)
    except ModuleNotFoundError:
        _requirements.require_torch()
        raise
