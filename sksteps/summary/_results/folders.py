"""Writing a result's folder whole or not at all, and touching nothing that is not ours."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pyarrow import parquet

from .._one_file.schema import (
    COLLATED_COLUMNS,
    RECEIPT_FILE,
    RECEIPT_SCHEMA,
    RESULT_FILES,
    SCHEMA,
    SUMMARY_FILE,
)

_OUR_FILES = (*RESULT_FILES, RECEIPT_FILE)
_LEFTOVER = re.compile(r"\.sksteps-([0-9a-f]{16})-[0-9a-f]{32}\.(partial|replaced)")


def read_json(path: Path, schema: str) -> dict[str, Any] | None:
    """Return a JSON file's contents, or None unless it exists and has this schema."""
    try:
        contents = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return contents if isinstance(contents, dict) and contents.get("schema") == schema else None


def write_json(contents: dict[str, Any], path: Path) -> None:
    """Write strict JSON, in ASCII."""
    path.write_bytes(json.dumps(contents, indent=2, allow_nan=False).encode() + b"\n")


def is_result(folder: Path) -> bool:
    """Tell whether sksteps wrote this folder, even if it has since been damaged."""
    return bool(
        read_json(folder / RECEIPT_FILE, RECEIPT_SCHEMA) or read_json(folder / SUMMARY_FILE, SCHEMA)
    )


def is_collated(path: Path) -> bool:
    """Tell whether this is a table as `collate` wrote it, with no column added."""
    try:
        if path.name in ("participants.csv", "days.csv"):
            with path.open(encoding="utf-8") as file:
                columns = file.readline(10_000).strip().split(",")
        elif path.name in ("participants.parquet", "days.parquet"):
            columns = parquet.read_schema(path).names
        else:
            return False
    except (OSError, ValueError):
        return False
    return {"participant", "schema_version"} <= set(columns) <= COLLATED_COLUMNS


def is_vacant(path: Path) -> bool:
    """Tell whether nothing is there but, at most, an empty folder."""
    return not any(path.iterdir()) if path.is_dir() else not os.path.lexists(path)


@contextmanager
def atomic_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder that becomes `folder` only if the block succeeds.

    Files that someone added to an earlier result move into the new one.
    """
    folder = folder.resolve()
    if not (is_vacant(folder) or is_result(folder)):
        raise FileExistsError(
            f"{folder} exists and is not a result of sksteps, so it was left alone. Choose a new "
            "or empty folder."
        )
    staging = _staging(folder)
    staging.mkdir(parents=True)
    replaced = staging.with_suffix(".replaced")
    try:
        yield staging
        for path in staging.iterdir():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        if folder.exists():
            folder.rename(replaced)
        staging.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if replaced.exists():
            _retire(replaced, folder)


def clear_leftovers(parent: Path, names: Iterable[str]) -> None:
    """Finish or undo whatever a killed process was doing to these folders.

    Those of other names may belong to a run that is still going.
    """
    by_tag = {_tag(name): name for name in names}
    for path in list(parent.iterdir()):
        if (match := _LEFTOVER.fullmatch(path.name)) and match[1] in by_tag:
            if match[2] == "partial":
                # Renamed first, so that a worker that outlived its run cannot publish half of it.
                with suppress(FileNotFoundError):
                    shutil.rmtree(path.rename(_staging(parent / by_tag[match[1]])))
            else:
                _retire(path, parent / by_tag[match[1]])


def _retire(replaced: Path, folder: Path) -> None:
    """Put an earlier result back if nothing took its place, and else delete our part of it."""
    if not folder.exists():
        replaced.rename(folder)
        return
    for path in list(replaced.iterdir()):
        if path.name in _OUR_FILES:
            path.unlink()
        elif not os.path.lexists(folder / path.name):
            path.rename(folder / path.name)
    with suppress(OSError):
        replaced.rmdir()


def _staging(folder: Path) -> Path:
    return folder.with_name(f".sksteps-{_tag(folder.name)}-{uuid.uuid4().hex}.partial")


def _tag(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:16]
