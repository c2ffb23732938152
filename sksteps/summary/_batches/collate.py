"""Gathering a folder of results into a table of participants and a table of days."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core._support import atomic_path, progress
from .._one_file.schema import FAILURE_SCHEMA, FAILURE_SUFFIX, PARTICIPANTS, SCHEMA_VERSION, TABLES
from .._one_file.settings import READ_OPTIONS
from .._results.folders import is_collated, is_result, read_json
from .._results.result import load_summary
from .._results.table_files import arrow_schema, read_arrow, to_frame
from .inputs import DATA_SUFFIX

_FORMULA_START = r"^(?=\s*[=+\-@])|^(?=[\t\r])"


@dataclass(frozen=True, eq=False, repr=False)
class Collation:
    """The results of many files, from :func:`collate`.

    Attributes
    ----------
    participants : DataFrame
        A row for each file, which :mod:`sksteps.cohort` takes as it is. The row of a file that
        failed has an ``error`` and no measures.
    days : DataFrame
        A row for each day of each participant.
    """

    participants: pd.DataFrame
    days: pd.DataFrame

    def save(self, folder: str | os.PathLike[str], *, format: str = "csv") -> list[Path]:
        """Write ``participants`` and ``days`` into a folder.

        Parameters
        ----------
        folder : path
            Where to write. Files of the same names are replaced only if sksteps wrote them.
        format : {"csv", "parquet"}, default="csv"
            In CSV, text that a spreadsheet would run as a formula gets an apostrophe before it.

        Returns
        -------
        list of Path
            The two files.
        """
        if format not in ("csv", "parquet"):
            raise ValueError(f"format must be 'csv' or 'parquet', not {format!r}.")
        tables = {Path(folder, f"{name}.{format}"): table for name, table in vars(self).items()}
        for path in tables:
            if os.path.lexists(path) and not is_collated(path):
                raise FileExistsError(
                    f"{path} was not written by sksteps, or has had columns added, so it was left "
                    "alone. Choose another folder."
                )
        Path(folder).mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:  # neither is replaced unless both were written
            for path, table in tables.items():
                temporary = stack.enter_context(atomic_path(path))
                if format == "csv":
                    _as_inert_text(table).to_csv(temporary, index=False, lineterminator="\n")
                else:
                    table.to_parquet(temporary, index=False)
        return list(tables)

    def __repr__(self) -> str:
        failed = self.participants["error"].notna().sum()
        return f"Collation({len(self.participants)} files, {failed} failed, {len(self.days)} days)"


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
    UserWarning
        If the results differ in model or settings, or if two come from identical files.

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
    rows, days, recipes = [], [], set()
    for path, failure in progress(found.items(), "Collating", show=verbose):
        row = {"file": path.name, "folder": path.relative_to(root).as_posix()}
        if failure:  # an earlier result beside it no longer stands for the file
            rows.append(row | {"file": failure["file"], "error": failure["error"]})
            continue
        try:
            summary = load_summary(path)
            daily = read_arrow(path / "daily.csv", TABLES["daily"], None)
            recipes.add((summary["model"]["fingerprint"], *map(repr, _analysis_settings(summary))))
            rows.append(row | _flatten(summary))
            days.append((len(rows) - 1, daily))
        except KeyError as error:
            rows.append(row | {"error": f"Its summary has lost {error}. Count the file again."})
        except (OSError, ValueError) as error:
            rows.append(row | {"error": str(error)})

    participants = _tabulate(rows)
    _warn_of_mixtures(participants, len(recipes))
    return Collation(participants, _stack_days(participants, days))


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
    quality = dict(summary["quality"])
    flat = summary | {
        "daily_steps": summary["median_daily_steps_imputed"],
        "quality_passed": quality.pop("passed"),
        **quality,
        "warnings": " ".join(summary["warnings"]) or None,
        "model": summary["model"]["name"],
        "path": summary["source"]["path"],
        "sha256": summary["source"]["sha256"],
    }
    return {name: flat[name] for name in PARTICIPANTS if name in flat}


def _analysis_settings(summary: dict[str, Any]) -> list[Any]:
    """Return the settings that must agree across a cohort; how each file is read need not."""
    return [value for name, value in summary["settings"].items() if name not in READ_OPTIONS]


def _tabulate(rows: list[dict[str, Any]]) -> pd.DataFrame:
    stems = [DATA_SUFFIX.sub("", row["file"]) for row in rows]
    uses = Counter(stems)
    for row, stem in zip(rows, stems, strict=True):
        row["participant"] = stem if uses[stem] == 1 else row["folder"]
        row["schema_version"] = SCHEMA_VERSION
    columns = {}
    for name, kind in PARTICIPANTS.items():
        values = [row.get(name) for row in rows]
        if kind == "object":  # a file's name need not be valid Unicode
            values = [text and text.encode(errors="backslashreplace").decode() for text in values]
        # Text takes whichever type this version of pandas reads it as.
        columns[name] = pd.Series(values, dtype=None if kind == "object" else kind)
    return pd.DataFrame(columns)


def _stack_days(participants: pd.DataFrame, days: list[tuple[int, pa.Table]]) -> pd.DataFrame:
    empty = arrow_schema(TABLES["daily"], None).empty_table()
    table = to_frame(
        pa.concat_tables([empty, *(daily for _, daily in days)]), TABLES["daily"], None
    )
    owners = np.repeat([row for row, _ in days], [len(daily) for _, daily in days]).astype(int)
    table.insert(0, "participant", participants["participant"].to_numpy()[owners])
    return table.assign(schema_version=SCHEMA_VERSION)


def _warn_of_mixtures(participants: pd.DataFrame, n_recipes: int) -> None:
    if n_recipes > 1:
        warnings.warn(
            f"The results come from {n_recipes} combinations of model and settings, so they may "
            "not be comparable. Count all the files again with one.",
            stacklevel=3,
        )
    digests = participants["sha256"].dropna()
    if len(twins := digests[digests.duplicated(keep=False)].sort_values(kind="stable")):
        first, second = participants.loc[twins.index[:2], "folder"]
        warnings.warn(
            f"{len(twins)} results come from identical files, such as {first} and {second}.",
            stacklevel=3,
        )


def _as_inert_text(table: pd.DataFrame) -> pd.DataFrame:
    text = table.loc[:, [dtype.kind == "O" for dtype in table.dtypes]].astype("string")
    return table.assign(**{n: text[n].str.replace(_FORMULA_START, "'", regex=True) for n in text})
