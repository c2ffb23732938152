"""Read device files and tables of raw acceleration, whole or in chunks."""

from ._common.errors import ReadError, ReadWarning
from ._inspect import inspect
from ._read import read
from ._reader import RecordingReader, open_recording

__all__ = ["ReadError", "ReadWarning", "RecordingReader", "inspect", "open_recording", "read"]
