"""The options of reading, which several commands share."""

from typing import Annotated, Any

from typer import Option


def text_option(description: str, metavar: str, *names: str) -> Any:
    """Declare an option that takes a value."""
    return Option(*names, help=description, metavar=metavar, show_default=False)


def flag(description: str, *names: str) -> Any:
    """Declare an option that is on or off."""
    return Option(*names, help=description)


Columns = Annotated[str | None, text_option("A table's axes, by name or number from 1.", "X,Y,Z")]
TimeColumn = Annotated[str | None, text_option("A table's column of times, or none.", "NAME")]
Units = Annotated[str | None, text_option("g, mg, m/s2, or the raw counts in one g.", "UNIT")]
SampleRate = Annotated[float | None, text_option("The rate of a table without times.", "HZ")]
TimeFormat = Annotated[
    str | None,
    text_option(
        "s, ms, us, ns, excel, matlab, days, day-first, month-first, year-first or a strptime "
        "pattern.",
        "FORMAT",
    ),
]
Start = Annotated[
    str | None,
    text_option("Read from this local time or second. It dates a file that has no clock.", "TIME"),
]
End = Annotated[str | None, text_option("Read until this local time or second.", "TIME")]
Timezone = Annotated[str | None, text_option("Where it was worn, as in Europe/London.", "ZONE")]
DeviceTimezone = Annotated[str | None, text_option("Where its clock was set.", "ZONE")]
