"""A table of recordings, each with the reference that was worn with it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...io._options import READ_OPTIONS
from .._one_file.settings import Settings
from .participants import COLUMNS
from .sheet import Sheet, read_sheet

# These say when and where the person was. The other options describe one of the two files.
_FOR_BOTH = ("start", "end", "timezone")
_FOR_EACH = [name for name in READ_OPTIONS if name not in _FOR_BOTH]
_OWN_COLUMNS = COLUMNS | {name.replace("_", ""): name for name in _FOR_EACH}
_COLUMNS = {
    **_OWN_COLUMNS,
    **{
        prefix + spelling: "reference" if name == "file" else f"reference_{name}"
        for spelling, name in (_OWN_COLUMNS | {"": "file"}).items()
        for prefix in ("reference", "ref")
        if name not in _FOR_BOTH
    },
}
_NEEDED = ["participant", "file", "reference"]


@dataclass(frozen=True)
class Side:
    """One file of a pair."""

    name: str  # as the table gives it
    path: Path
    settings: Settings


@dataclass(frozen=True)
class Pair:
    """A row of the table. Its line identifies it."""

    line: int
    participant: str = field(compare=False)
    partner: Side = field(compare=False)
    reference: Side = field(compare=False)
    problem: str = field(compare=False)  # why it cannot be used, if that is plain from the table


def read_pairs(table: Any, settings: Settings) -> list[Pair]:
    """Read a DataFrame or a file. A faulty row becomes a pair with a problem."""
    sheet = read_sheet(table, "table of pairs", _COLUMNS, _NEEDED, settings)
    if not sheet.rows:
        raise ValueError(f"{sheet.name} lists no pair. Give it a row for each.")
    sheet.warn_of_unused()
    # The reference is compared only where its partner counts, so it loses no days of its own.
    for_leg = replace(settings, placement=None, drop_first_day=False, drop_last_day=False)
    pairs, first_lines = [], dict[Any, int]()
    for line, row in sheet.rows.items():
        partner = _side(sheet, row, "file", "", settings)
        reference = _side(sheet, row, "reference", "reference_", for_leg)
        paths = partner.path.resolve(), reference.path.resolve()
        first = first_lines.setdefault((*paths, row.get("start"), row.get("end")), line)
        problem = ""
        if lacking := [name for name in _NEEDED if name not in row]:
            problem = f"It has no {lacking[0]}. Fill in that cell."
        elif paths[0] == paths[1]:
            problem = "Its file is also its reference. The reference must be a second sensor."
        elif first != line:
            problem = f"It repeats line {first}. List each pair once."
        pairs.append(Pair(line, row.get("participant", ""), partner, reference, problem))
    return pairs


def _side(sheet: Sheet, row: dict[str, Any], column: str, prefix: str, settings: Settings) -> Side:
    columns = {name: name for name in _FOR_BOTH} | {name: prefix + name for name in _FOR_EACH}
    reading = settings.read_options | {name: row[c] for name, c in columns.items() if c in row}
    placement = row.get(f"{prefix}placement", settings.placement)
    name = row.get(column, "")
    own = replace(settings, placement=placement, read_options=reading)
    return Side(name, sheet.locate(name.replace("\\", "/")), own)
