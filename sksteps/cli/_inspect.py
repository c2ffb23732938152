"""``sksteps inspect``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from ._options import (
    Columns,
    DeviceTimezone,
    End,
    SampleRate,
    Start,
    TimeColumn,
    TimeFormat,
    Timezone,
    Units,
    flag,
)
from ._terminal import complain, say


def inspect(
    file: Annotated[Path, Argument(help="A recording's file, folder or zip.", metavar="FILE")],
    columns: Columns = None,
    time_column: TimeColumn = None,
    units: Units = None,
    sample_rate: SampleRate = None,
    time_format: TimeFormat = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    device_timezone: DeviceTimezone = None,
    whole: Annotated[
        bool, flag("Read all of a large table, not its beginning.", "--whole")
    ] = False,
) -> None:
    """Show how a file is understood, and from what, without counting it."""
    from .. import io

    try:
        found = io.inspect(
            file, whole=whole, columns=columns, time_column=time_column, units=units,
            sample_rate=sample_rate, time_format=time_format, start=start, end=end,
            timezone=timezone, device_timezone=device_timezone,
        )  # fmt: skip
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
