"""Recognise a file's format from its first bytes."""

from ._common.errors import ReadError
from ._common.input_file import InputFile
from ._devices import DEVICES
from ._options import Options
from ._source import Source
from ._tables.delimited import CsvTable, NotText
from ._tables.parquet import ParquetTable
from ._tables.source import TableSource

SUFFIXES = (
    *(suffix for device in DEVICES for suffix in device.suffixes),
    ".csv",
    ".tsv",
    ".parquet",
)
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
    for device in DEVICES:
        if device.recognises(file):
            return device(file)
    if head.startswith(b"PAR1"):
        return TableSource(ParquetTable(file), file, options)
    for magic, description in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise ReadError(f"This is {description}.")
    try:
        return TableSource(CsvTable(file), file, options)
    except NotText:
        known = ", ".join(device.description for device in DEVICES)
        raise ReadError(
            f"The format is not recognised, or the header is damaged. The formats are {known}, "
            "CSV and Parquet."
        ) from None
