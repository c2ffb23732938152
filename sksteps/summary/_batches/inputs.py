"""Finding the files that folders, patterns and lists stand for."""

import glob
import os
import re
from pathlib import Path
from typing import Any

from ...io._common.encodings import decode_names, utf8_lines
from .._files import Search, as_paths
from .._results.folders import is_result


def find_inputs(inputs: Any, search: Search, *, join: bool) -> list[tuple[Path, ...]]:
    """Return each file, folder to join or pair once, in order. A named one need not exist."""
    found: list[tuple[Path, ...]] = []
    for item in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        paths = as_paths(item)
        found += [paths] if len(paths) == 2 else map(as_paths, _expand(Path(item), search, join))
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


def _expand(given: Path, search: Search, join: bool) -> list[Path]:
    given = given.expanduser()
    if given.is_dir() and not join:
        return search.recordings_in(given)
    if os.path.lexists(given) or not glob.has_magic(str(given)):
        return [given]
    matches = sorted(map(Path, glob.glob(str(given), recursive=True)))  # noqa: PTH207
    files = [
        file
        for match in matches
        for file in (search.walk(match) if match.is_dir() and not join else [match])
        if not (is_result(file.parent) or search.is_ours(file))
    ]
    folders = set(filter(Path.is_dir, files))
    # A pattern with ** matches both a folder that is one recording and the files in it.
    return [file for file in files if file.parent not in folders] or [given]
