"""``sksteps collate``."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ._options import text_option
from ._terminal import complain, say


class _Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"


def collate(
    results: Annotated[Path, Argument(help="The output folder of sksteps count.", metavar="DIR")],
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", help="The folder for the tables.  [default: DIR]", metavar="FOLDER"
        ),
    ] = None,
    table_format: Annotated[_Format, Option("--format", help="The tables' format.")] = _Format.CSV,
    include: Annotated[
        list[str] | None,
        text_option(
            "Also gather these tables, as Parquet: hours, minutes or bouts. Separate the names by "
            "commas.",
            "TABLES",
        ),
    ] = None,
    flagged: Annotated[
        Path | None,
        text_option(
            "Write the flagged stretches to this new file. After you review it, give it to "
            "sksteps count --exclude.",
            "CSV",
        ),
    ] = None,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Print nothing but problems.")] = False,
) -> None:
    """Gather results into tables of participants and days, and a report of the cohort."""
    from .. import summary
    from ..summary._batches.collation import check_included, check_new_diary

    if output and output.suffix.lower() in (".csv", ".parquet") and not output.is_dir():
        raise ValueError(
            "--output is a folder, as there are several tables. Choose their kind with --format."
        )
    names = check_included(include or [])
    if flagged:
        check_new_diary(flagged)
    tables = summary.collate(results, verbose=not quiet and sys.stderr.isatty())
    paths = tables.save(output or results, format=table_format.value, include=names)
    if flagged:
        paths.append(tables.save_flagged(flagged))
    if failed := tables.participants["error"].notna().sum():
        complain(
            "warning",
            f"{failed:,} of {len(tables.participants):,} files have no result; the error column "
            "says why.",
        )
    if not quiet:
        for path in paths:
            table = None if path == flagged else vars(tables).get(path.stem)
            say(path if table is None else f"{path}: {len(table):,} row{'s' * (len(table) != 1)}")
        say(tables._report_path(output or results))
        if n_flagged := (tables.participants["n_flags"] > 0).sum():
            say(f"{n_flagged:,} of the recordings have a flag. The report lists them first.")
