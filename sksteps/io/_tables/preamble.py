"""Facts in the lines above a table."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import Any

from .._source import printable

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|measurement frequency|update rate|^\W*(?:frequency|rate|fs))"
    r"\W*(?:\(?hz\)?\W*)?(\d+(?:[.,]\d+)?) *(k?)",
    re.IGNORECASE | re.MULTILINE,
)
_START = re.compile(
    r"^\W*(?:recording[ _])?start(?:ed)?(?:[ _]?(?:date|time|at)){0,2}[:= ]+(\w.*\d:\d\d.*)$",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class Preamble:
    """What is stated above the column names. `start` is text, still to be parsed."""

    device: dict[str, Any] = field(default_factory=dict)
    rate: float | None = None
    start: str | None = None
    date_order: str | None = None
    clock_zone: tzinfo | None = None
    units: float | None = None
    n_rows_of_numbers: int = 0  # rows that look like samples but belong to the preamble


@dataclass(frozen=True)
class FirstRows:
    """The top of a text file: `n_above` rows above the samples, and then two rows of numbers."""

    rows: list[list[str]]
    n_above: int
    delimiter: str

    @cached_property
    def text(self) -> str:
        """The rows above the samples, with spaces between their cells."""
        text = "\n".join(" ".join(filter(None, row)) for row in self.rows[: self.n_above])
        if self.delimiter == ",":  # "85,7 Hz" was split at its comma
            return re.sub(r"(\d) (\d+ Hz)", r"\1.\2", text)
        return text

    def after(self, label: str) -> str:
        """Return the rest of the line that begins with a label, which is a regular expression."""
        match = re.search(rf"^[^\w\n]*{label}[:= ]*(.*)$", self.text, re.IGNORECASE | re.MULTILINE)
        return printable(match[1]) if match else ""

    def date_and_time(self) -> str | None:
        """Return a start that is stated in two lines."""
        date, time = self.after("start date"), self.after("start time")
        return f"{date} {time}" if date and time else None


def plain_preamble(top: FirstRows) -> Preamble:
    """Find a rate and a start, as people write them."""
    rate, start = _RATE.search(top.text), _START.search(top.text)
    return Preamble(
        rate=float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else None,
        start=start[1] if start else top.date_and_time(),
    )
