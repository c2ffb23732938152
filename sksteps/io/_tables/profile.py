"""What is known of a table before anything is guessed: its vendor's layout, and its header."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from .._common.errors import ReadError
from .._options import DATE_ORDERS, UNITS_PER_G, find_unit
from .._source import header_value
from .._timeline.zones import parse_zone
from .column_names import without_brackets

_RATE = re.compile(
    r"(?:(?:sampl\w*|measurement|acquisition|recording|logging|update|output|data|acc\w*)"
    r"[ _]?(?:rate|freq\w*)|^\W*(?:freq\w*|rate|fs|odr)|sampled at)"
    r"\W*(?:\(?hz\)?\W*)?(\d+(?:[.,]\d+)?) *(k?)",
    re.IGNORECASE | re.MULTILINE,
)
_START = re.compile(
    r"^\W*(?:recording[ _])?start(?:ed)?(?:[ _]?(?:date|time|at)){0,2}[:= ]+(\w.*\d:\d\d.*)$",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class Profile:
    """The facts about a table. Whatever is None is left to be inferred, and then checked."""

    vendor: str | None = None
    device: dict[str, Any] = field(default_factory=dict)
    axes: list[int] | None = None
    times: list[int] | None = None  # no column, one, or a date and a time of day
    tick: float | None = None  # seconds in a unit of a numeric time
    units: float | None = None  # in one g
    zero: float = 0.0  # the value that stands for 0 g
    rate: float | None = None
    start: str | None = None  # still to be parsed
    date_order: str | None = None
    zone: tzinfo | None = None  # of times that carry none
    clock_zone: tzinfo | None = None  # of a logger, whose times stay as on its clock
    is_logger: bool = False  # whose clock does not follow summer time
    n_rows_of_numbers: int = 0  # rows that look like samples but belong to the header
    sample_numbers: int | None = None  # a column that skips where repeats were left out
    may_mix_units: bool = False  # whether the acceleration may be in g while its gravity is in m/s²


@dataclass(frozen=True)
class FirstRows:
    """The top of a text file: `n_above` rows of titles and names, and then its first samples."""

    rows: list[list[str]]
    n_above: int
    names: list[str]  # empty if there is no header
    delimiter: str
    file_name: str

    @cached_property
    def body(self) -> list[list[str]]:
        """The first rows of samples."""
        return [row for row in self.rows[self.n_above :] if any(row)]

    def columns(self, *patterns: str) -> list[int] | None:
        """Return the first column whose name matches each regular expression, if all have one."""
        names = [without_brackets(name) for name in self.names]
        found = [
            next(
                (i for i, name in enumerate(names) if re.fullmatch(pattern, name, re.IGNORECASE)),
                -1,
            )
            for pattern in patterns
        ]
        return None if -1 in found else found

    def numbers(self, columns: list[int]) -> np.ndarray:
        """Return some columns of the first samples, without the rows that are not numbers there."""
        rows = []
        for row in self.body:
            with suppress(ValueError, IndexError):
                rows.append([float(row[index].replace(",", ".")) for index in columns])
        return np.reshape(rows, (-1, len(columns)))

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
        return header_value(match[1]) if match else ""

    def date_and_time(self) -> str | None:
        """Return a start that is stated in two lines."""
        date, time = self.after("start date"), self.after("start time")
        return f"{date} {time}" if date and time else None


def stated_rate(text: str) -> float | None:
    """Find a sample rate, as people write it."""
    found = _RATE.search(text)
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) if found else None


def stated_facts(top: FirstRows) -> Profile:
    """Find a rate, a start, units, a zone and the order of dates, as people write them."""
    start = _START.search(top.text)
    profile = Profile(
        rate=stated_rate(top.text),
        start=start[1] if start else top.date_and_time(),
        units=UNITS_PER_G.get(find_unit(top.after(r"(?:acc\w* )?units?")) or ""),
    )
    if order := re.search(r"date ?format[:= ]+%?([dmy])", top.text, re.IGNORECASE):
        profile.date_order = {name[0]: name for name in DATE_ORDERS}[order[1].lower()]
    with suppress(ReadError):
        profile.zone = parse_zone(zone) if (zone := top.after("time ?zone")) else None
    return profile
