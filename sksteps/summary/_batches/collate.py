"""Gathering a folder of results into a table of participants and a table of days."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core._support import progress
from ...core._warn import warn
from ...exceptions import BatchWarning, MixedResultsWarning
from .._files import DATA_SUFFIX
from .._one_file.model_names import describe_model, version_in
from .._one_file.schema import (
    FAILURE_SCHEMA,
    FAILURE_SUFFIX,
    FLAG_COLUMNS,
    HOUR_COLUMNS,
    PART_PREFIX,
    PARTICIPANTS,
    SCHEMA_VERSION,
    TABLES,
)
from .._one_file.settings import PERSONAL, Settings
from .._reports.methods import describe_methods
from .._results.folders import is_result, read_json
from .._results.result import load_summary
from .._results.table_files import arrow_schema, read_arrow, to_frame
from .collation import Collation
from .reruns import sources_of

_RESULTS_AT_ONCE = 1000  # as a table, they take a tenth of the memory
_MIXED = "The results differ in their settings, so no one paragraph describes them."
_USUAL_SETTINGS = {k: v for k, v in Settings().describe().items() if k not in PERSONAL}


def collate(folder: str | os.PathLike[str], *, verbose: bool = False) -> Collation:
    """Gather the results in a folder into a table of participants and a table of days.

    Parameters
    ----------
    folder : path
        The output of :func:`count_files` or ``sksteps count``. Folders within it are searched too.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    Collation

    Warns
    -----
    MixedResultsWarning
        If the results differ in model, protocol or other settings.
    BatchWarning
        If two results come from the same file or from identical ones, or have the same participant.

    Examples
    --------
    >>> import tempfile
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.summary import collate, count_files
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for recording in make_recordings(2, random_state=0).X:
    ...         recording.to_dataframe().to_csv(f"{folder}/{recording.participant}.csv")
    ...     run = count_files(folder, f"{folder}/results", model="verisense")
    ...     tables = collate(f"{folder}/results")
    >>> run["status"].tolist()
    ['counted', 'counted']
    >>> tables.participants[["participant", "valid_days", "quality_passed"]]
      participant  valid_days  quality_passed
    0         P01         0.0           False
    1         P02         0.0           False
    """
    root = Path(folder).expanduser()
    if not (found := dict(_find_results(root))):
        raise FileNotFoundError(f"{root} holds no results. Give the output of sksteps count.")
    gathered, waiting = _Gathered(root), iter(progress(found.items(), "Collating", show=verbose))
    while batch := list(islice(waiting, _RESULTS_AT_ONCE)):
        gathered.add(batch)
    participants = _name_participants(pd.concat(gathered.rows, ignore_index=True))
    _warn_of_mixtures(gathered.models, gathered.recipes)
    _warn_of_repeats(participants, gathered.inputs)
    days, parts = (gathered.stack(name, participants) for name in ("daily", "day_parts"))
    flags = pd.DataFrame(gathered.flags, columns=FLAG_COLUMNS)
    flags["participant"] = participants["participant"].to_numpy()[
        flags["participant"].to_numpy(int)
    ]
    methods = _MIXED if len({recipe[1:] for recipe in gathered.recipes}) > 1 else ""
    if gathered.recipes and not methods:
        methods = describe_methods(participants, gathered.settings, gathered.versions)
    return Collation(participants, days, parts, root.resolve(), flags, methods)


class _Gathered:
    """The results that have been read so far."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.rows: list[pd.DataFrame] = []
        self.models: Counter[tuple[str, str]] = Counter()  # by fingerprint and name
        self.recipes: set[tuple[str, ...]] = set()  # the fingerprint, and then each setting
        self.settings: dict[str, Any] = {}  # of the latest result
        self.versions: set[str] = set()  # of sksteps
        self.inputs: list[tuple[str, str]] = []  # each path, and the folder of its result
        self.flags: list[dict[str, Any]] = []  # with the number of the row as the participant
        self._n_read = 0
        self._tables = {name: [arrow_schema(TABLES[name], None).empty_table()] for name in TABLES}
        self._sizes: dict[str, list[int]] = {name: [] for name in TABLES}

    def add(self, batch: list[tuple[Path, dict[str, Any] | None]]) -> None:
        rows, tables = zip(*(self._read(*item) for item in batch), strict=True)
        self.rows.append(_tabulate(rows))
        for name in ("daily", "day_parts"):
            self._sizes[name] += [len(own.get(name, ())) for own in tables]
            if present := [own[name] for own in tables if name in own]:
                self._tables[name].append(pa.concat_tables(present).combine_chunks())

    def _read(
        self, path: Path, failure: dict[str, Any] | None
    ) -> tuple[dict[str, Any], dict[str, pa.Table]]:
        row: dict[str, Any] = {"file": path.name, "folder": path.relative_to(self.root).as_posix()}
        row["schema_version"] = SCHEMA_VERSION
        self._n_read += 1
        if failure:  # an earlier result beside it no longer stands for the file
            return row | {key: failure.get(key) for key in ("file", "participant", "error")}, {}
        try:
            summary = load_summary(path)
            names = ["daily", "day_parts"] if summary["day_parts"] else ["daily"]
            tables = {name: read_arrow(path / f"{name}.csv", TABLES[name], None) for name in names}
            flat, settings = _flatten(summary), _USUAL_SETTINGS | summary["settings"]
            inputs = [(source["path"], row["folder"]) for source in sources_of(summary)]
            self.versions.add(summary["versions"]["sksteps"])
            self.models[summary["model"]["fingerprint"], describe_model(summary["model"])] += 1
        except KeyError as error:
            return row | {"error": f"Its summary has lost {error}. Count the file again."}, {}
        except (OSError, ValueError) as error:
            return row | {"error": str(error)}, {}
        values = (repr(settings[name]) for name in _USUAL_SETTINGS)
        self.recipes.add((summary["model"]["fingerprint"], *values))
        self.settings = settings
        self.inputs += inputs
        owner = {"participant": self._n_read - 1, "folder": _spelled_out(row["folder"])}
        self.flags += [flag | owner for flag in summary["flags"] or []]
        return row | flat, tables

    def stack(self, name: str, participants: pd.DataFrame) -> pd.DataFrame:
        table = to_frame(pa.concat_tables(self._tables.pop(name)), TABLES[name], None)
        owners = participants[["participant", "file"]].take(
            np.repeat(np.arange(len(participants)), self._sizes[name])
        )
        table.insert(0, "participant", owners["participant"].to_numpy())
        return table.assign(file=owners["file"].to_numpy(), schema_version=SCHEMA_VERSION)


def _find_results(folder: Path) -> Iterator[tuple[Path, dict[str, Any] | None]]:
    """Yield each result's folder, and after it the record of a failure if there is one."""
    if is_result(folder):
        yield folder, None
        return
    for path in sorted(folder.iterdir()):
        if path.name.endswith(FAILURE_SUFFIX):
            if failure := read_json(path, FAILURE_SCHEMA):
                yield path.with_name(path.name.removesuffix(FAILURE_SUFFIX)), failure
        elif path.name.startswith(".sksteps-") or (path.is_symlink() and not is_result(path)):
            continue  # unfinished, or a way into a loop
        elif path.is_dir():
            yield from _find_results(path)


def _flatten(summary: dict[str, Any]) -> dict[str, Any]:
    quality, flags = dict(summary["quality"]), summary["flags"]
    flat = summary | {
        "daily_steps": summary["median_daily_steps_imputed"],
        "quality_passed": quality.pop("passed"),
        **quality,
        "warnings": " ".join(summary["warnings"]) or None,
        "flags": " ".join(dict.fromkeys(flag["name"] for flag in flags or [])) or None,
        "n_flags": None if flags is None else len(flags),
        "min_valid_days": summary["settings"].get("min_valid_days"),
        "model": summary["model"]["name"],
        "model_version": version_in(summary["model"]),
        "path": summary["source"]["path"],
        "sha256": summary["source"]["sha256"],
    }
    hours = dict(zip(HOUR_COLUMNS, summary["steps_by_hour"] or [], strict=False))
    parts = {
        f"{PART_PREFIX}{part}_{name}": value
        for part, measures in (summary["day_parts"] or {}).items()
        for name, value in measures.items()
    }
    return {name: flat[name] for name in PARTICIPANTS if name in flat} | hours | parts


def _tabulate(rows: tuple[dict[str, Any], ...]) -> pd.DataFrame:
    parts = {name: "float64" for row in rows for name in row if name.startswith(PART_PREFIX)}
    columns = {}
    for name, kind in (PARTICIPANTS | parts).items():
        values = [row.get(name) for row in rows]
        if kind == "object":
            values = [text and _spelled_out(text) for text in values]
        columns[name] = pd.Series(values, dtype=kind)
    return pd.DataFrame(columns)


def _spelled_out(text: str) -> str:
    """Make text valid Unicode, which a file's name need not be."""
    return text.encode(errors="backslashreplace").decode()


def _name_participants(table: pd.DataFrame) -> pd.DataFrame:
    """Where no ID was given, use the file's name or, if that is not unique, the folder's."""
    stems = pd.Series([DATA_SUFFIX.sub("", name) for name in table["file"]], dtype=object)
    given = table["participant"]
    is_shared = given.where(given.notna(), stems).duplicated(keep=False)
    table["participant"] = given.where(given.notna(), stems.mask(is_shared, table["folder"]))
    # Text takes whichever type this version of pandas reads it as.
    text = [name for name, kind in PARTICIPANTS.items() if kind == "object"]
    return table.assign(**{name: pd.Series(table[name].tolist()) for name in text})


def _warn_of_mixtures(models: Counter[tuple[str, str]], recipes: set[tuple[str, ...]]) -> None:
    differences = [
        name for at, name in enumerate(_USUAL_SETTINGS, 1) if len({r[at] for r in recipes}) > 1
    ]
    if len({fingerprint for fingerprint, _ in models}) > 1:
        listed = ", ".join(f"{n:,} by {name}" for (_, name), n in models.most_common(5))
        differences.insert(0, f"their models ({listed})")
    if differences:
        warn(
            f"The results come from {len(recipes)} combinations of model and settings, so they may "
            f"not be comparable. They differ in {' and '.join(differences)}. Count all the files "
            "again with one.",
            MixedResultsWarning,
        )


def _warn_of_repeats(participants: pd.DataFrame, inputs: list[tuple[str, str]]) -> None:
    names = participants["participant"]
    if len(repeated := names[names.duplicated()].unique()):
        warn(
            f"{len(repeated):,} of the participants, such as {repeated[0]}, have several rows. If "
            "a person's files follow each other in time, put them in a folder and use the join "
            "option.",
            BatchWarning,
        )
    digests = participants["sha256"].dropna()
    if len(twins := digests[digests.duplicated(keep=False)].sort_values(kind="stable")):
        first, second = participants.loc[twins.index[:2], "folder"]
        warn(
            f"{len(twins)} results come from identical files, such as {first} and {second}.",
            BatchWarning,
        )
    # A file may be counted alone, and again as part of a joined folder or of a pair.
    owners, known_twins = dict(inputs), set(participants["folder"][twins.index])
    shared = [
        (folder, owners[other])
        for path, folder in inputs
        for other in _with_parents(path)
        if owners.get(other, folder) != folder and not {folder, owners[other]} <= known_twins
    ]
    if shared:
        warn(
            f"{len({name for pair in shared for name in pair}):,} results share files, such as "
            f"{' and '.join(shared[0])}, so some steps are in the tables twice. Delete the results "
            "that you do not want.",
            BatchWarning,
        )


def _with_parents(path: str) -> list[str]:
    """Return a path and the folders above it, whichever system wrote it."""
    return [path[: separator.start()] for separator in re.finditer(r"[/\\]|$", path)]
