"""The options of reading, which several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option


def text_option(description: str, metavar: str, *names: str) -> Any:
    """Declare an option that takes a value."""
    return Option(*names, help=description, metavar=metavar, show_default=False)


def flag(description: str, *names: str) -> Any:
    """Declare an option that is on or off."""
    return Option(*names, help=description)


_READING_FLAGS = {
    "columns": (
        "The three axes of a table or EDF file. Give their names, or their positions counted "
        "from 1.",
        "X,Y,Z",
    ),
    "time_column": (
        "The column that holds a table's times. To ignore the times, give the word none.",
        "NAME",
    ),
    "units": ("The unit of acceleration: g, mg, m/s2, or the number of raw counts in 1 g.", "UNIT"),
    "sample_rate": ("The number of samples in a second, for a table without times.", "HZ"),
    "time_format": (
        "How a table's times are written: s, ms, us, ns, excel, matlab, days, day-first, "
        "month-first, year-first or a strptime pattern.",
        "FORMAT",
    ),
    "start": (
        "Begin at this local time, or this many seconds into the file. If the file has no dates, "
        "you can give the date and time of its first sample here.",
        "TIME",
    ),
    "end": (
        "Stop at this local time, or this many seconds into the file. A date alone includes that "
        "whole day.",
        "TIME",
    ),
    "timezone": ("The time zone in which the device was worn, such as Europe/London.", "ZONE"),
    "device_timezone": (
        "The time zone in which the device's clock was set, if it was worn in another.",
        "ZONE",
    ),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of reading, in place of its parameter `reading`.

    That parameter gets their values by name. A name that the command uses itself is left to it.
    """
    own = inspect.signature(command).parameters
    names = [name for name in _READING_FLAGS if name not in own]
    kinds: dict[str, Any] = dict.fromkeys(names, str | None) | {"sample_rate": float | None}
    flags = [
        own["reading"].replace(
            name=name,
            default=None,
            annotation=Annotated[
                kinds[name],
                text_option(*_READING_FLAGS[name]),
            ],
        )
        for name in names
    ]
    parameters = [
        new for old in own.values() for new in (flags if old.name == "reading" else [old])
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        reading = {name: given.pop(name) for name in names}
        command(reading=reading, **given)

    # Typer finds the flags in these two.
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
