"""A counted file: its summary and tables, in memory and on disk."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...core._support import atomic_path, writing
from .._one_file.schema import (
    LATER_KEYS,
    OPTIONAL_TABLES,
    REPORT_FILE,
    SCHEMA,
    SCHEMA_VERSION,
    SUMMARY_FILE,
    TABLES,
)
from .._one_file.settings import CONTINUOUS
from .._reports.person import render_report
from .folders import atomic_folder, read_json, write_json
from .table_files import empty_table, read_table, write_table


@dataclass(frozen=True, eq=False, repr=False)
class CountResult:
    """What :func:`count_file` found, or :func:`load_result` read back.

    Every result has the same keys and columns. A measure that cannot be had is None in the
    summary and NaN in a table.

    Attributes
    ----------
    summary : dict
        The contents of ``summary.json``.
    steps : DataFrame
        A row for each step.
    minutely, hourly, daily : DataFrame
        Steps, walking, ENMO and wear in each period.
    bouts : DataFrame
        A row for each bout of walking.
    day_parts : DataFrame
        A row for each named part of each day.
    bad_stretches : DataFrame
        A row for each stretch that was not counted or was flagged, with its ``reason``.
    flag_signals : DataFrame
        The outline of the signal that the report shows beside each flag.
    """

    summary: dict[str, Any]
    steps: pd.DataFrame
    minutely: pd.DataFrame
    hourly: pd.DataFrame
    daily: pd.DataFrame
    bouts: pd.DataFrame
    day_parts: pd.DataFrame = field(default_factory=lambda: empty_table(TABLES["day_parts"]))
    bad_stretches: pd.DataFrame = field(
        default_factory=lambda: empty_table(TABLES["bad_stretches"])
    )
    flag_signals: pd.DataFrame = field(default_factory=lambda: empty_table(TABLES["flag_signals"]))

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the summary, the tables and the report, all at once or not at all.

        Parameters
        ----------
        folder : path
            A new or empty folder, or an earlier result, which is replaced.

        Returns
        -------
        Path
            The folder.
        """
        with writing(Path(folder)), atomic_folder(Path(folder)) as staging:
            write_files(self, staging)
        return Path(folder)

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"CountResult({summary['file']!r}, total_steps={summary['total_steps']}, "
            f"{summary['valid_days']} of {summary['days']} days valid)"
        )


def write_files(result: CountResult, folder: Path) -> None:
    """Fill an empty folder. The summary comes last, so that no partial folder has one."""
    for name in TABLES:
        unit = "ms" if name in ("steps", "bouts", "bad_stretches") else "s"
        if len(table := getattr(result, name)) or name not in OPTIONAL_TABLES:
            write_table(table, folder / f"{name}.csv", time_unit=unit)
    page = render_report(result.summary, vars(result))
    (folder / REPORT_FILE).write_bytes(page.encode(errors="replace"))
    with atomic_path(folder / SUMMARY_FILE) as path:
        write_json(result.summary, path)


def load_result(folder: str | os.PathLike[str]) -> CountResult:
    """Read a result that ``sksteps count`` or :meth:`CountResult.save` wrote.

    Parameters
    ----------
    folder : path
        The folder that holds ``summary.json``.

    Returns
    -------
    CountResult

    See Also
    --------
    count_file : Has an example.
    collate : Reads a folder of results.
    """
    summary = load_summary(Path(folder))
    tables, timezone = {}, summary["timezone"]
    for name, columns in TABLES.items():
        path = Path(folder) / f"{name}.csv"
        is_expected = name not in OPTIONAL_TABLES or (name == "day_parts" and summary[name])
        if is_expected or path.exists():
            tables[name] = read_table(path, columns, timezone)
        else:
            tables[name] = empty_table(columns, timezone)
    return CountResult(summary, **tables)


def load_summary(folder: Path) -> dict[str, Any]:
    """Read a result's summary, if this version of sksteps understands it."""
    path = folder / SUMMARY_FILE
    if not path.exists():
        raise FileNotFoundError(
            f"There is no {SUMMARY_FILE} in {folder}. Give the folder of one result, which is "
            "named after its input file."
        )
    if (summary := read_json(path, SCHEMA)) is None:
        raise ValueError(f"{path} is damaged, or was not written by sksteps. Count the file again.")
    if (version := summary.get("schema_version")) != SCHEMA_VERSION:
        raise ValueError(
            f"{path} has schema version {version}, and this sksteps reads version "
            f"{SCHEMA_VERSION}. Upgrade sksteps."
        )
    later = dict.fromkeys(LATER_KEYS) | {"protocol": CONTINUOUS}
    return summary | {name: later[name] for name in later if name not in summary}
