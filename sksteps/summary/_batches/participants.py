"""A table that gives each file its ID, wear dates and time zone."""

import difflib
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...io import ReadError
from ...io._formats import SUFFIXES
from ...io._tables.small_table import read_table
from ...io._timeline.zones import parse_zone
from .._count import as_paths
from .._files import DATA_SUFFIX
from .._one_file.settings import Settings, minute_of_day
from .wear_dates import parse_wear_dates

Paths = tuple[Path, ...]
# Names as they are compared: in lower case, and with only their letters.
_COLUMNS = {
    **dict.fromkeys(("file", "filename", "folder", "path"), "file"),
    **dict.fromkeys(("participant", "participantid", "id"), "participant"),
    **dict.fromkeys(("start", "startdate", "wearstart"), "start"),
    **dict.fromkeys(("end", "enddate", "wearend"), "end"),
    **dict.fromkeys(("timezone", "tz"), "timezone"),
    "devicetimezone": "device_timezone",
}


@dataclass(frozen=True)
class Entry:
    """A row of the table."""

    line: int
    file: str
    options: dict[str, Any]  # of count_file


@dataclass(frozen=True)
class Participants:
    """The rows of a table, and the folder in which its files are looked for."""

    name: str
    folder: Path
    entries: list[Entry]

    def locate(self, entry: Entry) -> Path:
        """Return a row's file: beside the table, or else in the working folder."""
        given = Path(entry.file).expanduser()
        places = [self.folder / given, given]
        guesses = (Path(f"{place}{suffix}") for suffix in ("", *SUFFIXES) for place in places)
        return as_paths(next(filter(Path.exists, guesses), places[0]))[0]

    def match(self, inputs: Sequence[Paths] | None) -> dict[Paths, dict[str, Any]]:
        """Return each input's options, and warn of rows and inputs that have no match."""
        by_name = defaultdict(list)
        for paths in inputs or []:
            for path in paths:
                for name in {path.name.casefold(), DATA_SUFFIX.sub("", path.name).casefold()}:
                    by_name[name].append((path, paths))
        matched: dict[Paths, Entry] = {}
        for entry in self.entries:
            found: Paths | None = None
            if entry.file:
                located = self.locate(entry)
                found = (located,) if inputs is None else self._among(by_name, entry, located)
            if not entry.file or not (located.exists() or (found and inputs is not None)):
                who = entry.file or entry.options.get("participant", "an empty cell")
                _warn(f"{self.name}, line {entry.line}: No file matches {who}.")
            if found and (first := matched.setdefault(found, entry)).options != entry.options:
                raise ValueError(
                    f"{self.name}: Lines {first.line} and {entry.line} disagree about "
                    f"{found[0].name}. Give each file one row."
                )
        if others := [paths[0].name for paths in inputs or [] if paths not in matched]:
            _warn(
                f"{self.name} has no row for {len(others):,} of the inputs, which are counted "
                f"whole: {', '.join(others[:10])}{' and more' * (len(others) > 10)}."
            )
        options = {paths: entry.options for paths, entry in matched.items()}
        return options if inputs is None else {paths: options.get(paths, {}) for paths in inputs}

    def _among(
        self, by_name: dict[str, list[tuple[Path, Paths]]], entry: Entry, located: Path
    ) -> Paths | None:
        *folders, name = (part.casefold() for part in Path(entry.file).parts or [entry.file])
        namesakes = by_name.get(name, [])
        found = [paths for path, paths in namesakes if path == located] or [
            paths
            for path, paths in namesakes
            if [part.casefold() for part in path.parts[-1 - len(folders) : -1]] == folders
        ]
        if len(found) > 1:
            raise ValueError(
                f"{self.name}, line {entry.line}: {entry.file} could be {found[0][0]} or "
                f"{found[1][0]}. Add its folder or suffix."
            )
        return found[0] if found else None


def read_participants(table: Any, settings: Settings) -> Participants:
    """Read and check a DataFrame, or a file as a spreadsheet saves it."""
    if isinstance(table, pd.DataFrame):
        name, folder = "The table of participants", Path.cwd()
        table = table.set_axis(range(2, len(table) + 2)).map(_as_text, na_action="ignore")
    else:
        (path,) = as_paths(table)
        name, folder = path.name, path.parent
        if not path.is_file():
            raise FileNotFoundError(f"There is no table of participants at {path}. Check the path.")
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise ValueError(f"{name} is a workbook. Save it as CSV.")
        table = read_table(path, text_columns=None)
    table = _known_columns(table, name).astype(object)
    try:
        day_start = pd.Timedelta(minutes=minute_of_day(settings.day_start))
        table = parse_wear_dates(table, settings.read_options.get("time_format"), day_start)
        entries = list(_entries(table))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    if not any(entry.file for entry in entries):
        raise ValueError(f"{name} names no file. Give it a row for each.")
    return Participants(name, folder, entries)


def _as_text(value: Any) -> str:
    """Spell a cell as a file would. An empty cell turns a column of whole numbers into floats."""
    return f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value).strip()


def _known_columns(table: pd.DataFrame, name: str) -> pd.DataFrame:
    plain = {column: re.sub(r"[\W_]", "", str(column).lower()) for column in table}
    # A column with the exact name wins, so that a study's own "id" or "folder" can stay.
    exact = set(plain.values()) & set(_COLUMNS.values())
    known: dict[str, Any] = {}
    for column, key in plain.items():
        meaning = _COLUMNS.get(key)
        if meaning is None and (near := difflib.get_close_matches(key, _COLUMNS, 1, 0.75)):
            _warn(f"{name}: The column {column!r} is ignored. Should it be {_COLUMNS[near[0]]!r}?")
        elif meaning and (key == meaning or meaning not in exact):
            known.setdefault(meaning, column)
            if known[meaning] != column:
                raise ValueError(
                    f"{name}: Both {known[meaning]!r} and {column!r} could be the {meaning}. "
                    "Rename one."
                )
    if "file" not in known:
        raise ValueError(
            f"{name} needs a column named file, and may have participant, start, end and timezone. "
            f"It has {', '.join(map(str, table.columns))}."
        )
    return table[list(known.values())].set_axis(list(known), axis=1)


def _entries(table: pd.DataFrame) -> Iterator[Entry]:
    for line, row in zip(table.index, table.to_dict("records"), strict=True):
        options = {key: value for key, value in row.items() if pd.notna(value) and value != ""}
        for key in options.keys() & {"timezone", "device_timezone"}:
            try:
                parse_zone(options[key])
            except ReadError as error:
                raise ValueError(f"Line {line}: {error}") from error
        # To keep an ID such as 007, people type ="007" or '007.
        if kept := re.fullmatch(r"""="(.*)"|'(\d+)""", options.get("participant", "")):
            options["participant"] = kept[1] or kept[2]
        if options:
            yield Entry(line, options.pop("file", "").replace("\\", "/"), options)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=5)
