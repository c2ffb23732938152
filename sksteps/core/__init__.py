"""Recordings, step labels and windows."""

import lazy_loader as _lazy_loader

# Imported on first use, so that the command can use `_printable` without loading NumPy.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
