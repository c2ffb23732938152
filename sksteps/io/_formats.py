"""Recognise a file's format from its first bytes."""

from ._cwa import CwaSource
from ._errors import ReadError
from ._files import InputFile
from ._options import Options
from ._source import Source


def open_source(file: InputFile, options: Options) -> Source:
    """Scan the file with the source for its format."""
    head = file.head(1024)
    if not head:
        raise ReadError("The file is empty. Copy or export it again.")
    return CwaSource(file, options)
