"""Find the header and the first row of samples among the first rows of a text file."""

import re
from collections import Counter
from dataclasses import dataclass

from .._common.errors import ReadError, count
from .._source import no_samples
from .cells import looks_like_number
from .column_names import find_triples

_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}")
_MOST_ROWS_OF_UNITS = 2


@dataclass
class Layout:
    """The column names, if there are any, and the index of the first row of samples."""

    names: list[str]
    first_row: int


def find_layout(rows: list[list[str]]) -> Layout | None:
    """Look for a header that names axes, and failing that for rows of three numbers or more."""
    filled = [number for number, row in enumerate(rows) if any(row)]
    n_numbers = {number: sum(map(looks_like_number, rows[number])) for number in filled}
    layout = None
    for number in filled:
        row = rows[number]
        if layout and (n_numbers[number] or starts_with_digit(row)):
            return Layout(layout.names, number)
        if n_numbers[number] < 3 and find_triples(names := _without_comment_mark(row)):
            layout = Layout(names, number)
        elif layout and len(row) == len(layout.names):
            if number > layout.first_row + _MOST_ROWS_OF_UNITS or "nan" in map(str.lower, row):
                return Layout(layout.names, number)
            pairs = zip(layout.names, (re.sub("[()]", "", unit) for unit in row), strict=True)
            layout.names = [f"{name} ({unit})" if name and unit else name for name, unit in pairs]
    if layout:
        raise no_samples(" below its header")

    for place, number in enumerate(filled):
        # pandas names the columns of an array 0, 1, 2.
        is_numbering = list(filter(None, rows[number])) == list(map(str, range(n_numbers[number])))
        if n_numbers[number] >= 3 and not is_numbering:
            return _extend_upwards(rows, filled[: place + 1], n_numbers)
    return None


def align_names(names: list[str], body: list[list[str]], delimiter: str) -> list[str]:
    """Return a name for each cell of a usual row, which is empty if the header has none."""
    n_named = _width(names)
    n_filled = Counter(map(_width, body)).most_common(1)[0][0]
    if names and n_filled > n_named:
        counts = f"The rows have {n_filled} cells but the header has {n_named}"
        if delimiter == " " and _DATE.fullmatch(body[0][0]):
            names = ["date", *names]  # the space in each stamp splits it in two
        elif n_filled == n_named + 1 and [row[0] for row in body[:3]] == ["1", "2", "3"]:
            names = ["", *names]  # R leaves out the name of its row numbers
        elif delimiter == "," and not any("." in cell for cell in body[0][-3:]):
            raise ReadError(
                f"{counts}, as when commas are both the delimiter and the decimal mark. Save the "
                "file with decimal points, or with semicolons between the columns."
            )
        elif len(names) < n_filled:
            raise ReadError(f"{counts}. Give every column a name.")
    n_cells = Counter(map(len, body)).most_common(1)[0][0]
    if (triples := find_triples(names).values()) and min(map(max, triples)) >= n_cells:
        raise no_samples(
            f": its header names x, y and z, but its rows hold only {count(n_cells, 'cell')}, as "
            f"in {delimiter.join(body[0])[:50]!r}"
        )
    return (names + [""] * n_cells)[:n_cells]


def starts_with_digit(row: list[str]) -> bool:
    """Say whether a row begins with a number or a date."""
    return re.match(r"[-(]?\d", row[0]) is not None


def _width(row: list[str]) -> int:
    return max((place for place, cell in enumerate(row, 1) if cell), default=0)


def _without_comment_mark(row: list[str]) -> list[str]:
    first = re.sub(r"^(#|%|//)\s*", "", row[0])
    return row[1:] if row[0] and not first else [first, *row[1:]]


def _extend_upwards(rows: list[list[str]], filled: list[int], n_numbers: dict[int, int]) -> Layout:
    """Take in rows with a value missing above the first full row, and then look for names."""
    first = filled.pop()
    while filled and n_numbers[filled[-1]] == 2 and len(rows[filled[-1]]) == len(rows[first]):
        first = filled.pop()
    above = rows[filled[-1]] if filled and not n_numbers[filled[-1]] else []
    is_header = sum(map(bool, above)) >= 3 and not re.match(r"\d+:\d", above[0])  # or a log line
    return Layout(above if is_header else [], first)
