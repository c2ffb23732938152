"""``sksteps collate``."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
    table_format: Annotated[_Format, Option("--format", help="The kind of table.")] = _Format.CSV,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Print nothing but problems.")] = False,
) -> None:
    """Gather results into a table of participants and a table of days."""
    from .. import summary

    if output and output.suffix.lower() in (".csv", ".parquet") and not output.is_dir():
        raise ValueError(
            "--output is a folder, as there are two tables. Choose their kind with --format."
        )
    tables = summary.collate(results, verbose=not quiet and sys.stderr.isatty())
    paths = tables.save(output or results, format=table_format.value)
    if failed := tables.participants["error"].notna().sum():
        complain(
            "warning",
            f"{failed:,} of {len(tables.participants):,} files have no result; the error column "
            "says why.",
        )
    if not quiet:
        for path, table in zip(paths, (tables.participants, tables.days), strict=True):
            say(f"{path}: {len(table):,} row{'' if len(table) == 1 else 's'}")
