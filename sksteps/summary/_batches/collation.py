"""The tables of a cohort, and saving them with its report."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core._support import atomic_path, writing
from .._one_file.schema import (
    FLAG_COLUMNS,
    GATHERED,
    REPORT_FILE,
    SCHEMA_VERSION,
    SECOND_REPORT_FILE,
    TABLES,
)
from .._reports.cohort import on_disk, render_cohort_report
from .._results.folders import is_collated
from .._results.table_files import arrow_schema, read_arrow, write_for_spreadsheets

_ROWS_IN_GROUP = 250_000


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
    parts : DataFrame
        A row for each named part of those days.
    folder : Path or None
        Where the results are.
    flags : DataFrame
        A row for each flag of each participant.
    methods : str
        A paragraph for a paper's methods section, with the version and the settings filled in.
    """

    participants: pd.DataFrame
    days: pd.DataFrame
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)
    folder: Path | None = None
    flags: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=FLAG_COLUMNS))
    methods: str = ""

    def save(
        self, folder: str | os.PathLike[str], *, format: str = "csv", include: Iterable[str] = ()
    ) -> list[Path]:
        """Write the tables and the cohort's ``report.html`` into a folder.

        Parameters
        ----------
        folder : path
            Where to write. Files of the same names are replaced only if sksteps wrote them.
        format : {"csv", "parquet"}, default="csv"
            In CSV, control characters are spelled out, and text that a spreadsheet would run as a
            formula gets an apostrophe before it.
        include : list of {"hours", "minutes", "bouts"}
            Gather these tables of every result too, as Parquet. They are never in memory whole.

        Returns
        -------
        list of Path
            The tables: participants, days, any parts of days, and then those of `include`.
        """
        if format not in ("csv", "parquet"):
            raise ValueError(f"format must be 'csv' or 'parquet', not {format!r}.")
        folder = Path(folder).expanduser()
        names = ["participants", "days", *["parts"] * bool(len(self.parts))]
        paths = [folder / f"{name}.{format}" for name in names]
        paths += [folder / f"{name}.parquet" for name in check_included(include)]
        reports = [self._report_path(folder)] if self.folder else []
        for path in paths + reports:
            if os.path.lexists(path) and not is_collated(path):
                raise FileExistsError(
                    f"{path} was not written by sksteps, or has had columns added, so it was left "
                    "alone. Choose another folder."
                )
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:  # none is replaced unless all were written
            for path in reports + paths:
                stack.enter_context(writing(path))
                self._write(path, stack.enter_context(atomic_path(path)))
        return paths

    def save_flagged(self, path: str | os.PathLike[str]) -> Path:
        """Write the flagged stretches as a diary, to be reviewed and then given as `exclude`.

        Parameters
        ----------
        path : path
            A new CSV file. One that exists is never replaced, since it may have been reviewed.

        Returns
        -------
        Path
        """
        path = check_new_diary(path)
        flags = self.flags[self.flags["duration"].notna()]
        seconds = {"start": flags["elapsed"], "end": flags["elapsed"] + flags["duration"]}
        times = {
            name: flags[name].where(flags[name].notna(), values.map("{:.3f} s".format))
            for name, values in seconds.items()
        }
        diary = flags[["participant"]].assign(**times, reason=flags["message"])
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(path) as temporary:
                write_for_spreadsheets(diary, temporary)
        return path

    @staticmethod
    def _report_path(folder: str | os.PathLike[str]) -> Path:
        """Return where `save` puts the report: ``cohort-report.html`` if its name is taken."""
        usual = Path(folder, REPORT_FILE)
        is_taken = os.path.lexists(usual) and not is_collated(usual)
        return usual.with_name(SECOND_REPORT_FILE) if is_taken else usual

    def _write(self, path: Path, temporary: Path) -> None:
        if path.suffix == ".html":
            folders = self._results(), path.parent.resolve()
            page = render_cohort_report(self.participants, self.flags, self.methods, *folders)
            temporary.write_bytes(page.encode(errors="replace"))
        elif path.stem in GATHERED:
            self._gather(GATHERED[path.stem], temporary)
        elif path.suffix == ".csv":
            write_for_spreadsheets(getattr(self, path.stem), temporary)
        else:
            getattr(self, path.stem).to_parquet(temporary, index=False)

    def _results(self) -> Path:
        if self.folder is None:
            raise ValueError("Only what collate returns knows where the results are.")
        return self.folder

    def _gather(self, name: str, path: Path) -> None:
        from pyarrow import parquet

        empty = _label(arrow_schema(TABLES[name], None).empty_table(), "", "")
        with parquet.ParquetWriter(path, empty.schema, compression="zstd") as writer:
            held, n_rows = [empty], 0
            for table in self._each_table(name):
                held.append(table)
                if (n_rows := n_rows + len(table)) >= _ROWS_IN_GROUP:
                    writer.write_table(pa.concat_tables(held))
                    held, n_rows = [empty], 0
            writer.write_table(pa.concat_tables(held))

    def _each_table(self, name: str) -> Iterator[pa.Table]:
        counted = self.participants[self.participants["error"].isna()]
        for row in counted[["participant", "file", "folder"]].itertuples():
            path = self._results() / on_disk(row.folder) / f"{name}.csv"
            try:
                table = read_arrow(path, TABLES[name] | {"time": "str"}, None)
            except OSError as error:
                raise ValueError(f"{path}: {error.strerror}. Count its file again.") from error
            # A column has one zone and a cohort many, so the time is what the local clock showed.
            local = pc.replace_substring_regex(table["time"], r"[+-]\d\d:\d\d$", "")
            times = pc.if_else(pc.equal(local, ""), None, local).cast(pa.timestamp("ns"))
            yield _label(table.set_column(0, "time", times), row.participant, row.file)

    def __repr__(self) -> str:
        failed = self.participants["error"].notna().sum()
        return f"Collation({len(self.participants)} files, {failed} failed, {len(self.days)} days)"


def check_included(include: Iterable[str]) -> list[str]:
    """Return the names of the further tables, which may be separated by commas."""
    given = [include] if isinstance(include, str) else include
    names = list(dict.fromkeys(name.strip() for item in given for name in item.split(",")))
    if unknown := [name for name in names if name not in GATHERED]:
        raise ValueError(f"The tables to include are {', '.join(GATHERED)}, not {unknown[0]!r}.")
    return names


def check_new_diary(path: str | os.PathLike[str]) -> Path:
    """Return the path, unless something is there already."""
    if os.path.lexists(path := Path(path).expanduser()):
        raise FileExistsError(
            f"{path} exists and may have been reviewed, so it was left alone. Give the flagged "
            "stretches a new name."
        )
    return path


def _label(table: pa.Table, participant: str, file: str) -> pa.Table:
    return (
        table.add_column(0, "participant", pa.repeat(participant, len(table)))
        .append_column("file", pa.repeat(file, len(table)))
        .append_column("schema_version", pa.repeat(SCHEMA_VERSION, len(table)))
    )
