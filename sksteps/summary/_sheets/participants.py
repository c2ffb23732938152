"""A table that gives each file its ID, wear dates, time zone and placement."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core._warn import warn
from ...exceptions import BatchWarning
from ...io import ReadError
from ...io._timeline.zones import parse_zone
from .._files import DATA_SUFFIX, Paths
from .._one_file.settings import Settings
from .sheet import Sheet, read_sheet

COLUMNS = {
    **dict.fromkeys(("file", "filename", "folder", "path"), "file"),
    **dict.fromkeys(("timezone", "tz"), "timezone"),
    "devicetimezone": "device_timezone",
    **dict.fromkeys(("placement", "wearlocation", "bodylocation", "sensorlocation"), "placement"),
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

    sheet: Sheet
    entries: list[Entry]

    def match(self, inputs: Sequence[Paths] | None) -> dict[Paths, dict[str, Any]]:
        """Return each input's options, and warn of rows and inputs that have no match."""
        by_name = defaultdict(list)
        for paths in inputs or []:
            for path in paths:
                for name in {path.name.casefold(), DATA_SUFFIX.sub("", path.name).casefold()}:
                    by_name[name].append((path, paths))
        folders = {paths[0] for paths in inputs or []}
        matched: dict[Paths, dict[Path, Entry]] = defaultdict(dict)
        for entry in self.entries:
            where = f"{self.sheet.name}, line {entry.line}"
            if not entry.file:
                who = entry.options.get("participant", "an empty cell")
                warn(f"{where}: No file matches {who}.", BatchWarning)
                continue
            path = self.sheet.locate(entry.file)
            found = (path, (path,)) if inputs is None else self._among(by_name, entry, path)
            if not path.exists() and (inputs is None or not found):
                warn(f"{where}: No file matches {entry.file}.", BatchWarning)
            elif not found and not folders.isdisjoint(path.parents):
                advice = "A folder that is joined takes one row, which names the folder."
                warn(f"{where}: The row of {entry.file} is ignored. {advice}", BatchWarning)
            if found:
                self._add(matched[found[1]], found[0], entry)
        if others := [paths[0].name for paths in inputs or [] if paths not in matched]:
            warn(
                f"{self.sheet.name} has no row for {len(others):,} of the inputs, which are "
                f"counted whole: {', '.join(others[:10])}{' and more' * (len(others) > 10)}.",
                BatchWarning,
            )
        self.sheet.warn_of_unused()
        return {paths: _options_of(paths, matched[paths]) for paths in inputs or list(matched)}

    def _add(self, rows: dict[Path, Entry], path: Path, entry: Entry) -> None:
        """Refuse rows that disagree. The two files of a pair may differ only in placement."""
        for other_path, other in rows.items():
            free = {} if other_path == path else {"placement": None}
            if other.options | free != entry.options | free:
                raise ValueError(
                    f"{self.sheet.name}: Lines {other.line} and {entry.line} disagree about "
                    f"{path.name}. Give each file one row."
                )
        rows.setdefault(path, entry)

    def _among(
        self, by_name: dict[str, list[tuple[Path, Paths]]], entry: Entry, located: Path
    ) -> tuple[Path, Paths] | None:
        """Return the input file that a row names, and the input that it is part of."""
        *folders, name = (part.casefold() for part in Path(entry.file).parts or [entry.file])
        namesakes = by_name.get(name, [])
        found = [(path, paths) for path, paths in namesakes if path == located] or [
            (path, paths)
            for path, paths in namesakes
            if [part.casefold() for part in path.parts[-1 - len(folders) : -1]] == folders
        ]
        if len(found) > 1:
            raise ValueError(
                f"{self.sheet.name}, line {entry.line}: {entry.file} could be {found[0][0]} or "
                f"{found[1][0]}. Add its folder or suffix."
            )
        return found[0] if found else None


def _options_of(paths: Paths, rows: dict[Path, Entry]) -> dict[str, Any]:
    options = next((entry.options for entry in rows.values()), {})
    placements = [entry.options.get("placement") for entry in map(rows.get, paths) if entry]
    return options | {"placement": tuple(placements)} if len(set(placements)) > 1 else options


def read_participants(table: Any, settings: Settings) -> Participants:
    """Read and check a DataFrame, or a file as a spreadsheet saves it."""
    sheet = read_sheet(table, "table of participants", COLUMNS, ["file"], settings)
    entries = []
    for line, options in sheet.rows.items():
        for key in options.keys() & {"timezone", "device_timezone"}:
            try:
                parse_zone(options[key])
            except ReadError as error:
                raise ValueError(f"{sheet.name}: Line {line}: {error}") from error
        entries.append(Entry(line, options.pop("file", "").replace("\\", "/"), options))
    if not any(entry.file for entry in entries):
        raise ValueError(f"{sheet.name} names no file. Give it a row for each.")
    return Participants(sheet, entries)
