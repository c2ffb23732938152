"""Finding the files that folders, patterns and lists stand for."""

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...io._common.encodings import decode_names, utf8_lines
from ...io._formats import SUFFIXES
from .._count import as_paths
from .._one_file.schema import FAILURE_SUFFIX
from .._results.folders import is_collated, is_result

DATA_SUFFIX = re.compile(rf"({'|'.join(map(re.escape, SUFFIXES))})(\.gz)?$", re.IGNORECASE)


def find_inputs(inputs: Any, output: Path) -> list[tuple[Path, ...]]:
    """Return each file or pair once, in the order given. A named file need not exist."""
    found: list[tuple[Path, ...]] = []
    for item in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        paths = as_paths(item)
        found += [paths] if len(paths) == 2 else map(as_paths, _expand(Path(item), output))
    if not found:
        raise ValueError("There is nothing to count. Give files, folders or patterns.")
    if len({len(paths) for paths in found}) > 1:
        raise ValueError("Single files and pairs need different models. Count them separately.")
    return list(dict.fromkeys(found))


def read_list(path: Path) -> list[str]:
    """Read a path from each line, without the quotes and empty cells that spreadsheets add."""
    lines = re.split(r"[\r\n]", decode_names(b"".join(utf8_lines([path.read_bytes()]))))
    names = [line.strip().rstrip(",;\t \x1a") for line in lines]
    names = [n[1:-1].replace('""', '"') if re.fullmatch('".*"', n) else n for n in names]
    return [name for name in names if name and not name.startswith(("#", "sep="))]


def _expand(given: Path, output: Path) -> list[Path]:
    given = given.expanduser()
    if given.is_dir():
        if not (files := list(_walk(given, output))):
            raise FileNotFoundError(
                f"{given} holds no file to count ({', '.join(SUFFIXES)}). Name "
                "other files one by one, or with a pattern."
            )
        return files
    if os.path.lexists(given) or not glob.has_magic(str(given)):
        return [given]
    matches = sorted(map(Path, glob.glob(str(given), recursive=True)))  # noqa: PTH207
    files = [
        file
        for match in matches
        for file in (_walk(match, output) if match.is_dir() else [match])
        if not (is_result(file.parent) or is_collated(file) or file.name.endswith(FAILURE_SUFFIX))
    ]
    return files or [given]  # then it is reported as a missing file


def _walk(folder: Path, output: Path, seen: set[Path] | None = None) -> Iterator[Path]:
    """Yield the data files below a folder, but no hidden ones and none that sksteps wrote."""
    seen = {output} if seen is None else seen
    seen.add(folder.resolve())
    if is_result(folder):
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            if DATA_SUFFIX.search(path.name) and not is_collated(path):
                yield path
        elif path.resolve() not in seen:
            yield from _walk(path, output, seen)
