"""Facts in the lines above a table, as ActiLife, GENEActiv, Empatica and people write them."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from ._errors import ReadError
from ._source import printable
from ._zones import parse_offset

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


def read_preamble(rows: list[list[str]], n_above: int, delimiter: str) -> Preamble:
    """Gather the facts in the first `n_above` rows. Two more rows of numbers follow them."""
    if n_above == 0:
        return _empatica(rows) or Preamble()
    text = "\n".join(" ".join(filter(None, row)) for row in rows[:n_above])
    if delimiter == ",":
        text = re.sub(r"(\d) (\d+ Hz)", r"\1.\2", text)  # "85,7 Hz" was split at its comma
    if re.search("created by actigraph", text, re.IGNORECASE):
        return _actilife(text)
    preamble = Preamble()
    if rate := _RATE.search(text):
        preamble.rate = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1)
    date, time = _after("start date", text), _after("start time", text)
    if start := _START.search(text):
        preamble.start = start[1]
    elif date and time:
        preamble.start = f"{date} {time}"
    if "geneactiv" in text.lower():
        preamble.clock_zone = parse_offset(_after("time zone", text))
        preamble.device = {
            "make": "Activinsights",
            "model": "GENEActiv",
            "serial_number": _after("device unique serial code", text),
        }
    return preamble


def _after(label: str, text: str) -> str:
    match = re.search(rf"^[^\w\n]*{label}[:= ]*(.*)$", text, re.IGNORECASE | re.MULTILINE)
    return printable(match[1]) if match else ""


def _actilife(text: str) -> Preamble:
    period = _after(r"epoch period \(hh:mm:ss\)", text)
    if re.search("[1-9]", period):
        raise ReadError(
            f"This ActiLife export holds activity counts per epoch (of {period}), not raw "
            "acceleration. Export the raw data, or read the .gt3x file."
        )
    preamble = Preamble(
        device={"make": "ActiGraph", "serial_number": _after("serial number", text)}
    )
    if rate := re.search(r" at (\d+) Hz", text, re.IGNORECASE):
        preamble.rate = float(rate[1])
    if order := re.search(r"date format ([dm])", text, re.IGNORECASE):
        preamble.date_order = "day-first" if order[1].lower() == "d" else "month-first"
    date, time = _after("start date", text), _after("start time", text)
    preamble.start = f"{date} {time}" if date and time else None
    return preamble


def _empatica(rows: list[list[str]]) -> Preamble | None:
    """Recognise an E4's ACC.csv: the Unix start thrice, the rate thrice, then 64 counts per g."""
    if len(rows) < 2 or any(row != row[:1] * 3 for row in rows):
        return None
    start = re.fullmatch(r"\d{10}([.,]\d*)?|\d{4}-\d\d-\d\d .*", rows[0][0])
    if not start or not re.fullmatch(r"32([.,]0*)?", rows[1][0]):
        return None
    device = {"make": "Empatica", "model": "E4"}
    stamp = start[0] if "-" not in start[0] else f"{start[0]}Z"
    return Preamble(device, rate=32.0, start=stamp, units=64.0, n_rows_of_numbers=2)
