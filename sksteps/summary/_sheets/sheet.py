"""Reading a table that people typed, so that none of its columns is ignored in silence."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...core._warn import warn
from ...exceptions import BatchWarning
from ...io._formats import SUFFIXES
from ...io._tables.small_table import read_table
from .._files import as_paths
from .._one_file.settings import Settings
from .dates import parse_dates

# What R, Stata, SPSS, pandas, databases and spreadsheets write for an empty cell
_EMPTY = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "#null!", "."}
_ENDINGS = [suffix + packed for suffix in SUFFIXES for packed in ("", ".gz")]
_EDGES = {"start": ("start", "begin", "from"), "end": ("end", "stop", "finish", "until", "to")}
# Names as they are compared: in lower case, and with only their letters and digits.
_SHARED_COLUMNS = {
    **dict.fromkeys(("participant", "participantid", "id"), "participant"),
    **{
        name: meaning + suffix
        for meaning, words in _EDGES.items()
        for word in words
        for part, suffix in (("", ""), ("date", ""), ("datetime", ""), ("time", "_time"))
        for name in (word + part, part + word, f"wear{word}{part}")
    },
}


@dataclass(frozen=True)
class Sheet:
    """What a table says in its known columns."""

    name: str
    folder: Path
    rows: dict[int, dict[str, Any]]  # by line number, without the empty cells
    unused: str  # what to say of its other columns, if it has any

    def locate(self, file: str) -> Path:
        """Return a row's file, with or without its suffix: beside the table, or else from here."""
        given = Path(file).expanduser()
        places = [self.folder / given, given]
        guesses = (
            Path(f"{place}{ending}")
            for endings in ([""], _ENDINGS, map(str.upper, _ENDINGS))
            for ending in endings
            for place in places
        )
        return as_paths(next(filter(Path.exists, guesses), places[0]))[0]

    def warn_of_unused(self) -> None:
        """Name the columns that have no effect."""
        if self.unused:
            warn(f"{self.name}: {self.unused}", BatchWarning)


def read_sheet(
    table: Any, kind: str, own_columns: Mapping[str, str], needs: list[str], settings: Settings
) -> Sheet:
    """Read a DataFrame, or a file as a spreadsheet saves it.

    `own_columns` gives the meaning of each name beyond the participant, start and end.
    """
    if isinstance(table, pd.DataFrame):
        name, folder = f"The {kind}", Path.cwd()
        table = table.set_axis(range(2, len(table) + 2)).astype(object)
    elif isinstance(table, str | os.PathLike):
        (path,) = as_paths(table)
        name, folder = path.name, path.parent
        if not path.is_file():
            raise FileNotFoundError(f"There is no {kind} at {path}. Check the path.")
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise ValueError(f"{name} is a workbook. Save it as CSV.")
        table = read_table(path, text_columns=None)
    else:
        raise TypeError(f"The {kind} must be a path or a DataFrame, not a {type(table).__name__}.")
    known, unused = _known_columns(table, name, _SHARED_COLUMNS | dict(own_columns))
    if lacking := [need for need in needs if not {need, f"{need}_time"} & set(known)]:
        raise ValueError(
            f"{name} needs a column named {lacking[0]}. It has {', '.join(map(str, table))}."
        )
    rows = {
        line: {
            key: text for key, cell in zip(known, cells, strict=True) if (text := _text(cell, key))
        }
        for line, *cells in table[list(known.values())].itertuples(name=None)
    }
    try:
        rows = parse_dates({line: row for line, row in rows.items() if row}, settings)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    return Sheet(name, folder, rows, unused)


def _known_columns(
    table: pd.DataFrame, name: str, meanings: dict[str, str]
) -> tuple[dict[str, Any], str]:
    """Return the column that has each meaning, and what to say of the other columns."""
    plain = {column: re.sub(r"[\W_]", "", str(column).lower()) for column in table}
    # A column with the exact name wins, so that a study's own "id" or "folder" can stay.
    exact = set(plain.values()) & set(meanings.values())
    known: dict[str, Any] = {}
    others = []
    for column, key in plain.items():
        meaning = meanings.get(key)
        if meaning and (key == meaning or meaning not in exact):
            if known.setdefault(meaning, column) != column:
                raise ValueError(
                    f"{name}: Both {known[meaning]!r} and {column!r} could be the {meaning}. "
                    "Rename one."
                )
        elif not meaning and (near := difflib.get_close_matches(key, meanings, 1, 0.8)):
            advice = f"Should it be {meanings[near[0]]!r}?"
            warn(f"{name}: The column {column!r} is ignored. {advice}", BatchWarning)
        else:
            others.append(repr(column))
    usable = ", ".join(dict.fromkeys(meanings.values()))
    rest = f"These columns are ignored: {', '.join(others)}. Those that can be used are {usable}."
    return known, rest if others else ""


def _text(cell: Any, column: str) -> str:
    """Spell a cell as a file would, or return '' if it stands for nothing."""
    if pd.isna(cell):
        return ""
    # In a DataFrame, an empty cell turns a column of whole numbers into floats.
    text = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    # To keep an ID such as 007, people type ="007" or '007. collate guards a formula likewise.
    if column == "participant" and (kept := re.fullmatch(r"""="(.*)"|'(\d+|[=+\-@].*)""", text)):
        return kept[1] or kept[2] or ""
    return "" if text.lower() in _EMPTY else text
