"""A table of the stretches to leave out for each participant."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ...core._warn import warn
from ...exceptions import BatchWarning
from .._one_file.settings import Exclusion, Settings
from .sheet import read_sheet

_COLUMNS = {
    **dict.fromkeys(("reason", "note", "notes", "comment", "comments"), "reason"),
    "date": "date",
}
_MOST_NAMED = 10  # rows in a warning


@dataclass(frozen=True)
class Diary:
    """The rows of a diary. A person is looked up by `names`: an ID, or else those of their file."""

    name: str
    rows: dict[str, list[tuple[int, Exclusion]]]  # by participant, each with its line

    def apply(self, settings: Settings, names: Iterable[str]) -> Settings:
        """Return the settings with this person's rows."""
        return replace(settings, exclude=tuple(row for _, row in self._rows_of(names)))

    def _rows_of(self, names: Iterable[str]) -> list[tuple[int, Exclusion]]:
        # Sorted by what they say, so that moving a row counts nobody again.
        found = (item for name in set(names) for item in self.rows.get(name, ()))
        return sorted(found, key=lambda item: str(item[1]))

    def warn_of_strangers(self, names: Iterable[str]) -> None:
        """Warn of the rows whose participant is none of these."""
        strangers = self.rows.keys() - set(names)
        self._warn({line for name in strangers for line, _ in self.rows[name]}, "no participant")

    def warn_of_idle_rows(self, results: Iterable[tuple[list[str], list[dict[str, Any]]]]) -> None:
        """Given each result's names and ``diary``, warn of rows that hold no time in any."""
        hours: dict[int, float] = defaultdict(float)
        for names, described in results:
            for (line, _), row in zip(self._rows_of(names), described, strict=True):
                hours[line] += row["hours"]
        self._warn({line for line in hours if not hours[line]}, "no recorded time")

    def _warn(self, lines: set[int], lacking: str) -> None:
        owners = {line: name for name, rows in self.rows.items() for line, _ in rows}
        named = [f"line {line} ({owners[line]})" for line in sorted(lines)[:_MOST_NAMED]]
        rows = "1 row matches" if len(lines) == 1 else f"{len(lines):,} rows match"
        if lines:
            warn(
                f"{self.name}: {rows} {lacking}, and left nothing out: {', '.join(named)}"
                f"{' and more' * (len(lines) > _MOST_NAMED)}.",
                BatchWarning,
            )


def read_diary(table: Any, settings: Settings) -> Diary:
    """Read and check a DataFrame or a file. A row without any time leaves nothing out."""
    needs = ["participant", "start", "end"]
    sheet = read_sheet(table, "diary", _COLUMNS, needs, settings)
    rows = defaultdict(list)
    for line, row in sheet.rows.items():
        if row.keys() == {"participant"}:
            continue
        if lacking := [name for name in needs if name not in row]:
            raise ValueError(
                f"{sheet.name}: Line {line} has no {lacking[0]}. Each row needs a participant, a "
                "start and an end."
            )
        exclusion = Exclusion(row["start"], row["end"], row.get("reason", ""))
        rows[row["participant"]].append((line, exclusion))
    sheet.warn_of_unused()
    return Diary(sheet.name, dict(rows))
