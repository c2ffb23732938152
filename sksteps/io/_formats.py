"""Recognise what a file or folder is, from its first bytes or the names in it."""

import zipfile
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath

from ._common.errors import Findings, ReadError
from ._common.input_file import InputFile
from ._common.zip_archive import list_members
from ._devices import DEVICES
from ._options import Options
from ._source import Source
from ._tables.delimited import CsvTable, NotText
from ._tables.parquet import ParquetTable
from ._tables.sessions import is_session, open_session
from ._tables.source import TableSource

SUFFIXES = (
    *(suffix for device in DEVICES for suffix in device.suffixes),
    ".csv",
    ".tsv",
    ".parquet",
)
_UNISENS = "a Unisens recording, as from movisens, which sksteps does not read. Export it as CSV"
# By the offset and bytes of their marks.
_UNSUPPORTED = {
    (0, b"\xd0\xcf\x11\xe0"): "an Excel workbook. Save it as CSV",
    (0, b"SQLite format"): "a database, such as an ActiGraph .agd of epochs. Use the raw .gt3x",
    (8, b"WAVE"): "a WAV file, as OmGui exports, which sksteps does not read. Use the .cwa",
    (512, b"MDTC"): "a Parmay Matrix file, which sksteps does not read. Export it as CSV",
    (0, b"\xffBIOSEMI"): "a BDF file, which sksteps does not read. Export it as EDF",
    (0, b"\x89HDF"): "an HDF5 file. Export it as CSV or Parquet",
    (0, b"\x93NUMPY"): "a NumPy array. Load it and pass it to sksteps.Recording",
    (0, b"BZh"): "compressed with bzip2. Unpack it first",
    (0, b"\xfd7zXZ"): "compressed with xz. Unpack it first",
    (0, b"\x28\xb5\x2f\xfd"): "compressed with Zstandard. Unpack it first",
    (0, b"7z\xbc\xaf"): "a 7-Zip archive. Unpack it first",
    (0, b"\x1f\x8b"): "gzipped twice. Unpack it once",
    (0, b"version https://git-lfs"): "a Git LFS pointer. Fetch the data with git lfs pull",
}


def is_one_recording(path: Path) -> bool:
    """Say whether a folder or zip is plainly a single recording."""
    if path.is_dir():
        return is_session(
            [entry.name for entry in path.iterdir() if not entry.name.startswith(".")]
        )
    if path.suffix.lower() == ".zip":
        with suppress(OSError, ValueError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = [PurePosixPath(name).name for name in archive.namelist()]
            shown = [name for name in names if not name.startswith(".")]
            return is_session(shown) or shown == ["ACC.csv"]
    return False


def open_source(
    path: Path, options: Options, preview: int | None, findings: Findings, resources: ExitStack
) -> Source:
    """Scan a file or folder with the source for its format."""

    def open_file(path: Path) -> InputFile:
        return InputFile(path, findings, resources, preview=preview)

    if path.is_dir():
        sizes = {entry.name: entry.stat().st_size for entry in path.iterdir() if entry.is_file()}
        if source := open_session(sizes, lambda name: open_file(path / name), options):
            return source
        if "unisens.xml" in sizes:
            raise ReadError(f"This is {_UNISENS}.")
        raise ReadError(
            "This is a folder, but not one of Empatica E4 or Sensor Logger. Name a file inside it "
            "or, to count its files as one recording, use the join option."
        )
    file = open_file(path)
    if not (head := file.head(1024)):
        raise ReadError("The file is empty. Copy or export it again.")
    for device in DEVICES:
        if device.recognises(file):
            findings.basis.update(
                dict.fromkeys(("format", "start"), "the device's own format"),
                rate="its stamps",
            )
            return device(file, options)
    if head.startswith(b"PK\x03\x04"):
        return _open_zip(file, options)
    if head.startswith(b"PAR1"):
        return TableSource(ParquetTable(file), file, options)
    for (offset, mark), description in _UNSUPPORTED.items():
        if head.startswith(mark, offset):
            raise ReadError(f"This is {description}.")
    try:
        return TableSource(CsvTable(file), file, options)
    except NotText:
        if path.with_name("unisens.xml").exists():
            raise ReadError(f"This is part of {_UNISENS}.") from None
        if path.suffix.lower() in (".dat", ".datx"):
            raise ReadError(
                "This may be activPAL's own format, which sksteps does not read. Export "
                "uncompressed CSV."
            ) from None
        known = ", ".join(device.description for device in DEVICES)
        raise ReadError(
            f"The format is not recognised, or the header is damaged. The formats are {known}, "
            "CSV and Parquet."
        ) from None


def _open_zip(file: InputFile, options: Options) -> Source:
    members, _ = list_members(content := file.unpacked())

    def open_member(name: str) -> InputFile:
        opened = file.member(name, members[name].blocks(content))
        if not members[name].is_intact:
            raise ReadError(f"{name} is damaged in the zip. Copy or download it again.")
        return opened

    # An empty file deflates to two bytes.
    sizes = {
        name: member.packed_size if member.packed_size > 2 else 0
        for name, member in members.items()
    }
    if source := open_session(sizes, open_member, options):
        return source
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise ReadError("This is a spreadsheet workbook. Save it as CSV.")
    if any(name.endswith("unisens.xml") for name in members):
        raise ReadError(f"This is {_UNISENS}.")
    raise ReadError(
        "This is a zip archive, but not of ActiGraph, Empatica E4 or Sensor Logger. Unpack it "
        "first."
    )
