"""``sksteps inspect``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from ._options import (
    flag,
    with_reading_flags,
)
from ._terminal import complain, say


@with_reading_flags
def inspect(
    file: Annotated[Path, Argument(help="A recording's file, folder or zip.", metavar="FILE")],
    *,
    reading: dict[str, Any],
    whole: Annotated[
        bool, flag("Read all of a large table, not only its first 32 MB.", "--whole")
    ] = False,
) -> None:
    """Show the columns, units and times that are found in a file, without counting it."""
    from .. import io
    from ..summary._one_file.settings import with_whole_day

    reading["end"] = with_whole_day(reading["end"], "end", "00:00")  # as when counting
    try:
        found = io.inspect(file, whole=whole, **reading)
    except io.ReadError as error:
        complain("error", error)
        raise Exit(1) from error
    say(file.name or file, bold=True)
    facts = found.drop(index="warning", errors="ignore")
    width = min(facts["value"].str.len().max(), 40)
    for name, value, basis in facts.itertuples():
        say(f"  {name:<14}{value:<{width}}  {f'from {basis}' if basis else ''}".rstrip())
    for warning in found.loc[found.index == "warning", "value"]:
        complain("warning", warning)
