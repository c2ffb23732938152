"""Writing a result's folder whole or not at all, and touching nothing that is not ours."""

import errno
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

from .._one_file.schema import (
    COHORT_REPORT_MARK,
    COLLATED_COLUMNS,
    GATHERED,
    PART_PREFIX,
    RECEIPT_FILE,
    RECEIPT_SCHEMA,
    REPORT_FILE,
    RESULT_FILES,
    SCHEMA,
    SECOND_REPORT_FILE,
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
    """Tell whether this is a report or a table as `collate` wrote it, with no column added."""
    try:
        if path.name in (REPORT_FILE, SECOND_REPORT_FILE):
            with path.open("rb") as page:
                return COHORT_REPORT_MARK.encode() in page.read(500)
        if path.stem not in ("participants", "days", "parts", *GATHERED):
            return False
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                columns = file.readline(100_000).strip().split(",")
        else:
            from pyarrow import parquet

            columns = parquet.read_schema(path).names
    except (OSError, ValueError):
        return False
    fixed = {name for name in columns if not name.startswith(PART_PREFIX)}
    return {"participant", "schema_version"} <= fixed <= COLLATED_COLUMNS


def is_vacant(path: Path) -> bool:
    """Tell whether nothing is there but, at most, an empty folder."""
    return not any(path.iterdir()) if path.is_dir() else not os.path.lexists(path)


def make_writable_folder(folder: Path) -> None:
    """Make an output folder if need be, and try it before any time is spent."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "It is a file")
    folder.mkdir(parents=True, exist_ok=True)
    # Not tempfile, which on Windows retries almost for ever where writing is denied.
    probe = folder / f".sksteps-{uuid.uuid4().hex}"
    probe.touch()
    probe.unlink()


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
            _set_aside(folder, replaced)
        staging.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if replaced.exists():
            _retire(replaced, folder)


def _set_aside(folder: Path, replaced: Path) -> None:
    try:
        folder.rename(replaced)
    except PermissionError as error:  # Windows moves no folder in which a file is open
        raise FileExistsError(
            f"{folder} cannot be replaced ({error.strerror}). If one of its files is open, as in "
            "Excel, close it and run again."
        ) from error


def clear_leftovers(parent: Path, names: Iterable[str]) -> None:
    """Finish or undo whatever a killed process was doing to these folders.

    Those of other names may belong to a run that is still going.
    """
    by_tag = {_tag(name): name for name in names}
    for path in list(parent.iterdir()):
        if (match := _LEFTOVER.fullmatch(path.name)) and match[1] in by_tag:
            if match[2] == "partial":
                # Renamed first, so that a worker that outlived its run cannot publish half of it.
                with suppress(FileNotFoundError, PermissionError):
                    shutil.rmtree(path.rename(_staging(parent / by_tag[match[1]])))
            else:
                _retire(path, parent / by_tag[match[1]])


def _retire(replaced: Path, folder: Path) -> None:
    """Put an earlier result back if nothing took its place, and else delete our part of it."""
    if not folder.exists():
        replaced.rename(folder)
        return
    for path in list(replaced.iterdir()):
        with suppress(PermissionError):  # it is open, and a later run will clear it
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
