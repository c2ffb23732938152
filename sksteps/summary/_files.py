"""The files in a folder, and telling whether an input has changed."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..io._common.errors import count
from ..io._formats import SUFFIXES, is_one_recording
from ._one_file.models import file_digest
from ._one_file.schema import FAILURE_SUFFIX
from ._results.folders import is_collated, is_result

Paths = tuple[Path, ...]  # of one input: a file, a folder to join, or a pair
DATA_SUFFIX = re.compile(rf"({'|'.join(map(re.escape, SUFFIXES))})(\.gz)?$", re.IGNORECASE)


def as_paths(given: Any) -> Paths:
    """Return the absolute path of one file, or of each of a pair."""
    items = given if isinstance(given, tuple) and len(given) == 2 else (given,)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise TypeError(
            f"Give a file's path, or a (left, right) tuple of two, not a {type(given).__name__}. "
            "For many files use count_files, and for a Recording use model.predict([recording])."
        )
    paths = [Path(item).expanduser() for item in items]
    # A link keeps its own name, which may be all that says whose data it leads to.
    return tuple(
        p.resolve() if p.name in ("", "..") else p.parent.resolve() / p.name for p in paths
    )


def names_of(paths: Paths, participant: str | None, *others: str) -> list[str]:
    """Return what a table may call an input's wearer: the ID or, without one, the input's names."""
    name = "+".join(path.name for path in paths)
    return [DATA_SUFFIX.sub("", name), name, *others] if participant is None else [participant]


class Search:
    """Finds the recordings below folders, and keeps count of the other files by type."""

    def __init__(self, *excluded: Path) -> None:
        self._excluded = {path.resolve() for path in excluded}
        self._passed_over: set[Path] = set()

    def recordings_in(self, folder: Path) -> list[Path]:
        """Return the recordings, but no hidden files and none that sksteps wrote."""
        if not (found := list(self.walk(folder))):
            raise FileNotFoundError(
                f"{folder} holds no file to count ({', '.join(SUFFIXES)}). Name other files one by "
                f"one, or with a pattern. {self.describe()}".strip()
            )
        return found

    def walk(self, folder: Path, seen: set[Path] | None = None) -> Iterator[Path]:
        """Yield the recordings below a folder, or the folder if it is one itself."""
        seen = set(self._excluded) if seen is None else seen
        seen.add(folder.resolve())
        if is_one_recording(folder):
            yield folder
        elif not is_result(folder):
            for path in sorted(folder.iterdir()):
                if path.name.startswith(".") or self.is_ours(path):
                    continue
                if path.is_dir():
                    yield from () if path.resolve() in seen else self.walk(path, seen)
                elif DATA_SUFFIX.search(path.name) or is_one_recording(path):
                    yield path
                else:
                    self._passed_over.add(path)

    def is_ours(self, path: Path) -> bool:
        """Tell whether sksteps wrote this file, or was given it for another purpose."""
        is_excluded = any(path.name == p.name and path.resolve() == p for p in self._excluded)
        return is_excluded or is_collated(path) or path.name.endswith(FAILURE_SUFFIX)

    @property
    def passed_over(self) -> dict[str, int]:
        """The number of files of each type that were not taken."""
        types = Counter(path.suffix.lower() or "no suffix" for path in sorted(self._passed_over))
        return dict(types.most_common())

    def describe(self) -> str:
        """Say what was passed over, if anything."""
        types = [f"{number:,} {suffix}" for suffix, number in self.passed_over.items()]
        listed = ", ".join(types[:8] + ["more"] * (len(types) > 8))
        total = count(len(self._passed_over), "file")
        return f"Passed over {total} of other types: {listed}." if types else ""


def _files_of(path: Path) -> list[Path]:
    """Return the files whose bytes make up a folder's recordings."""
    found = list(Search().walk(path))
    inner = [file for item in found if item.is_dir() for file in sorted(item.iterdir())]
    return [file for file in found + inner if file.is_file() and not file.name.startswith(".")]


def digest_of(path: Path) -> str:
    """Return the SHA-256 of a file or, for a folder, of its files' digests in order."""
    if not path.is_dir():  # reading a pipe or a device might never end; the reader refuses it
        return file_digest(path) if path.is_file() else ""
    return hashlib.sha256("".join(sorted(map(file_digest, _files_of(path)))).encode()).hexdigest()


def stamp_of(path: Path) -> list[int]:
    """Return numbers that change whenever the file does, or any recording in the folder."""
    if not path.is_dir():
        status = path.stat()
        return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    stamps = [(os.fsencode(file), stamp_of(file)) for file in _files_of(path)]
    return [len(stamps), int(hashlib.sha256(repr(stamps).encode()).hexdigest()[:12], 16)]
