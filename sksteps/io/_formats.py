"""Recognise a file's format from its first bytes."""

from ._csv import CsvTable
from ._cwa import CwaSource
from ._errors import ReadError
from ._files import InputFile
from ._geneactiv import GeneactivSource
from ._gt3x import Gt3xSource
from ._options import Options
from ._parquet import ParquetTable
from ._source import Source
from ._table_source import TableSource

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save it as CSV",
    b"SQLite format": "a database, such as an ActiGraph .agd of epoch counts. Use the raw .gt3x",
    b"\x89HDF": "an HDF5 file. Export it as CSV or Parquet",
    b"\x93NUMPY": "a NumPy array. Load it and pass it to sksteps.Recording",
    b"BZh": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"\x1f\x8b": "gzipped twice. Unpack it once",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
}


def open_source(file: InputFile, options: Options) -> Source:
    """Scan the file with the source for its format."""
    head = file.head(1024)
    if not head:
        raise ReadError("The file is empty. Copy or export it again.")
    if head.startswith(b"MD\xfc"):
        return CwaSource(file)
    if head.startswith(b"PK\x03\x04"):
        return Gt3xSource(file)
    if b"Device Identity" in head[:32]:
        return GeneactivSource(file)
    if head.startswith(b"PAR1"):
        return TableSource(ParquetTable(file), file, options)
    for magic, description in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise ReadError(f"This is {description}.")
    return TableSource(CsvTable(file), file, options)
