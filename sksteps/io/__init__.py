"""Read device files and tables of raw acceleration, whole or in chunks."""

from ._common.errors import ReadError, ReadWarning
from ._read import read
from ._reader import RecordingReader, open_recording

__all__ = ["ReadError", "ReadWarning", "RecordingReader", "open_recording", "read"]
