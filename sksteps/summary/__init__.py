"""From device files to steps by minute, hour and day: one file, or a whole cohort."""

import lazy_loader as _lazy_loader

# Imported on first use, so that counting a file does not wait for what collates and validates.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
