"""What an output folder knows: whose result each name holds, and whether it is still current."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ... import __version__
from ...core._support import atomic_path
from .._files import Paths, digest_of, stamp_of
from .._one_file.model_names import describe_model, version_in
from .._one_file.models import ModelChoice
from .._one_file.schema import (
    FAILURE_SCHEMA,
    FAILURE_SUFFIX,
    RECEIPT_FILE,
    RECEIPT_SCHEMA,
    RESULT_FILES,
    SCHEMA,
    SCHEMA_VERSION,
    SUMMARY_FILE,
)
from .._one_file.settings import Settings
from .._results.folders import is_result, is_vacant, read_json, write_json
from .._results.result import load_summary

NEW = "it is new"
_DAMAGED = "the earlier result has been changed or damaged"
_LONGEST_NAME = 230  # bytes; file systems allow 255, and a tag and a suffix may follow


def assign_folders(inputs: Sequence[Paths], output: Path) -> list[Path]:
    """Choose each input's folder: its own name, with a tag if that is not its alone.

    An input keeps the folder that it had, whatever else is in the run. The tag comes from its
    path.
    """
    names = [possible_names(paths) for paths in inputs]
    namesakes = Counter(name.casefold() for name, _ in names)  # some file systems ignore case
    taken, folders = set(), []
    for paths, (name, tagged_name) in zip(inputs, names, strict=True):
        folder, tagged = output / name, output / tagged_name
        if _is_claimed(tagged) or folder in taken:
            folder = tagged
        elif _is_claimed(folder):
            folder = folder if _belongs_to(folder, paths) else tagged
        elif namesakes[name.casefold()] > 1:
            folder = tagged
        taken.add(folder)
        folders.append(folder)
    return folders


def possible_names(paths: Paths) -> tuple[str, str]:
    """Return the name of an input's folder, without and with its tag."""
    name = "+".join(path.name for path in paths)
    while len(os.fsencode(name)) > _LONGEST_NAME:
        name = name[:-1]
    tag = hashlib.sha256(b"\0".join(map(os.fsencode, paths))).hexdigest()[:8]
    return name, f"{name}~{tag}"


def recipe_of(choice: ModelChoice, settings: Settings) -> str:
    """Return a digest of all that decides a result, apart from its input."""
    recipe = [__version__, SCHEMA_VERSION, choice.fingerprint, settings.describe()]
    return hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()


def write_receipt(
    folder: Path, summary: dict[str, Any], stamps: list[list[int]], recipe: str
) -> None:
    """Record what the files in `folder` were made from."""
    receipt = {
        "schema": RECEIPT_SCHEMA,
        "schema_version": SCHEMA_VERSION,
        "recipe": recipe,
        "inputs": [
            {"path": source["path"], "sha256": source["sha256"], "stamp": stamp}
            for source, stamp in zip(sources_of(summary), stamps, strict=True)
        ],
        "sizes": _sizes(folder),
    }
    write_json(receipt, folder / RECEIPT_FILE)


def reason_to_count(
    folder: Path, paths: Paths, choice: ModelChoice, settings: Settings
) -> str | None:
    """Say why these files must be counted, or return None if the folder holds their result."""
    if not is_result(folder):
        return NEW
    receipt = read_json(folder / RECEIPT_FILE, RECEIPT_SCHEMA)
    try:
        if not receipt:
            return "the earlier result was not made by a batch"
        if receipt["recipe"] != recipe_of(choice, settings):
            return _what_changed(load_summary(folder), choice, settings)
        if receipt["sizes"] != _sizes(folder):
            return _DAMAGED
        for known, path in zip(receipt["inputs"], paths, strict=True):
            if known["path"] != str(path):
                return "the input has moved"
            # Reading a whole cohort would take hours, so an untouched file is taken on trust.
            if not path.exists() or (
                known["stamp"] != stamp_of(path) and known["sha256"] != digest_of(path)
            ):
                return "the input has changed"
    except (OSError, KeyError, ValueError):
        return _DAMAGED
    return None


def _what_changed(earlier: dict[str, Any], choice: ModelChoice, settings: Settings) -> str:
    if earlier["model"]["fingerprint"] != choice.fingerprint:
        old, new = map(describe_model, (earlier["model"], vars(choice)))
        change = f"{old} has changed" if old == new else f"has changed from {old} to {new}"
        keep = f" (to keep the earlier counts, name the model {old})"
        return f"the model {change}{keep * (version_in(earlier['model']) is not None)}"
    before = Settings().describe() | earlier["settings"]
    if changed := [name for name, value in settings.describe().items() if before[name] != value]:
        is_diary = changed == ["exclude"]
        return f"the {'diary' if is_diary else 'setting of ' + ', '.join(changed)} has changed"
    if earlier["flags"] is None:
        return "the earlier result was made before sksteps raised flags"
    return f"sksteps has changed from {earlier['versions']['sksteps']} to {__version__}"


def record_failure(
    folder: Path, paths: Paths, reason: str | None, participant: str | None = None
) -> None:
    """Keep the reason why an input failed beside its folder or, given None, forget it."""
    path = _failure_path(folder)
    is_ours = read_json(path, FAILURE_SCHEMA) is not None
    if reason is None:
        if is_ours:
            path.unlink()
    elif is_ours or not os.path.lexists(path):
        record = {
            "schema": FAILURE_SCHEMA,
            "schema_version": SCHEMA_VERSION,
            "file": "+".join(item.name for item in paths),
            "participant": participant,
            "error": reason,
            "inputs": [{"path": str(item)} for item in paths],
        }
        with atomic_path(path) as temporary:
            write_json(record, temporary)


def sources_of(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Return what a summary says of its file, or of both its files."""
    return [wrist["source"] for wrist in (summary, summary["other_wrist"]) if wrist]


def _failure_path(folder: Path) -> Path:
    return folder.with_name(folder.name + FAILURE_SUFFIX)


def _sizes(folder: Path) -> dict[str, int]:
    paths = [folder / name for name in RESULT_FILES]
    return {path.name: path.stat().st_size for path in paths if path.exists()}


def _is_claimed(folder: Path) -> bool:
    return not is_vacant(folder) or os.path.lexists(_failure_path(folder))


def _belongs_to(folder: Path, paths: Paths) -> bool:
    """Tell whether the result or failure under this name is of these files, perhaps since moved."""
    if is_result(folder):
        receipt = read_json(folder / RECEIPT_FILE, RECEIPT_SCHEMA)
        summary = {} if receipt else read_json(folder / SUMMARY_FILE, SCHEMA)
        known = receipt["inputs"] if receipt else sources_of(summary or {})
    elif is_vacant(folder) and (failure := read_json(_failure_path(folder), FAILURE_SCHEMA)):
        known = failure["inputs"]
    else:
        return False
    if [source["path"] for source in known] == [str(path) for path in paths]:
        return True
    if len(known) != len(paths) or any(os.path.lexists(source["path"]) for source in known):
        return False
    # Its input is gone. Any file may replace a failure, but only the same bytes a result.
    return all(
        "sha256" not in source or (path.exists() and source["sha256"] == digest_of(path))
        for source, path in zip(known, paths, strict=True)
    )
