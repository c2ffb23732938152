"""The files of a data set, in a folder or a zip."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path, PurePosixPath

from ..io._common.errors import ReadError

_FREE_BYTES, _HIGHEST_COMPRESSION = 16 * 10**6, 50


class Folder:
    """A folder or a zip. Names are relative, with forward slashes."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        if not self.path.exists():
            raise FileNotFoundError(f"There is no folder or zip at {self.path}.")
        self._is_zip = not self.path.is_dir()
        if self._is_zip and not zipfile.is_zipfile(self.path):
            raise ReadError(
                f"{self.path} is neither a folder nor a whole zip. Name the data set's folder, or "
                "download the zip again."
            )

    def find(self, pattern: str) -> list[re.Match[str]]:
        """Match a pattern, in any case, to the last parts of every name."""
        if self._is_zip:
            with zipfile.ZipFile(self.path) as archive:
                names = archive.namelist()
        else:
            # The extra level reaches into linked folders, which ** does not follow.
            files = {*self.path.glob("*"), *self.path.glob("*/**/*")}
            names = [file.relative_to(self.path).as_posix() for file in files]
        matches = (re.search(rf"(?:^|/){pattern}$", name, re.IGNORECASE) for name in sorted(names))
        return [match for match in matches if match and not _is_hidden(match.string)]

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """Yield a path to a file, and put its name on any ValueError raised meanwhile."""
        base = PurePosixPath(name).name
        try:
            if not self._is_zip:
                if not (self.path / name).is_file():
                    raise FileNotFoundError(f"{self.path} has no file {name}.")
                yield self.path / name
                return
            with tempfile.TemporaryDirectory() as scratch:
                self._unpack(name, Path(scratch) / "member")
                yield Path(scratch) / "member"
        except ValueError as error:
            cause = str(error).removeprefix(f"{base}: ").removeprefix("member: ")
            raise ReadError(f"{self.path / name}: {cause}") from error

    def _unpack(self, name: str, target: Path) -> None:
        try:
            with (
                zipfile.ZipFile(self.path) as archive,
                archive.open(name) as packed,
                target.open("wb") as unpacked,
            ):
                entry = archive.getinfo(name)
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ReadError(
                        "The zip is packed in a way whose size cannot be limited. Unpack it."
                    )
                # A data set's tables are read whole, so they get less room than a device's file.
                if entry.file_size > max(
                    _FREE_BYTES, _HIGHEST_COMPRESSION * min(entry.compress_size, archive.start_dir)
                ):
                    raise ReadError(
                        f"It unpacks to {entry.file_size:,} bytes, above the limit of "
                        f"{_HIGHEST_COMPRESSION} times its packed size. If it is sound, unpack the "
                        "zip."
                    )
                shutil.copyfileobj(packed, unpacked)
        except KeyError:
            raise FileNotFoundError(f"{self.path} has no file {name}.") from None
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise ReadError(f"The zip is damaged ({error}). Download it again.") from error


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in name.split("/"))


def only(matches: list[re.Match[str]]) -> str | None:
    """Return the name of the one match, if there is any."""
    if len(matches) > 1:
        raise ReadError(
            f"Both {matches[0].string} and {matches[1].string} are there. Name a folder that "
            "holds one copy of the data set."
        )
    return matches[0].string if matches else None
