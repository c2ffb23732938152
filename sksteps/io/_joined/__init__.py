"""Many files of one person, as one recording for each device.

Each file is read once, into one temporary file, so that only one is open at a time.
"""

from .opening import open_joined

__all__ = ["open_joined"]
