"""The cells of delimited text as people and spreadsheets save it: delimiters and numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .column_names import find_triples

MISSING = ("", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "<na>", "nat", "-", "--", ".")
_PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
PADDING = " \t\u00a0\u202f\u200b\ufeff\x00\x1a"
_HEADER_LINES = 30
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][+-]?\d+)?;?")


def find_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter of a table's first lines. A space stands for any run of blanks."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip("\r\n"), re.IGNORECASE)):
        return declared[1]
    body = [line for line in lines if re.search(r"\w", line)][-50:]
    spaced_decimals = re.compile(r"( *-?\d+(,\d+)?)( +-?\d+(,\d+)?){2,}\s*")
    if 2 * sum(bool(spaced_decimals.fullmatch(line)) for line in body if len(line) < 200) > len(
        body
    ):
        return " "
    # The comma comes late, because it may be the decimal mark of a table with another delimiter.
    for delimiter in "\t;|, ":
        rows = split_rows(body, delimiter)
        if 2 * sum(any(row[1:]) for row in rows) > len(rows):
            return delimiter
    return ","


def find_delimiter_of_samples(lines: Sequence[str]) -> str:
    """Return the delimiter that gives rows of numbers, since a label may hold any other."""
    body = [line for line in lines if re.search(r"\w", line)][-50:]

    def count_numbers(delimiter: str) -> float:
        counts = [sum(map(looks_like_number, row)) for row in split_rows(body, delimiter)]
        return float(np.median(counts or [0]))

    def names_axes(delimiter: str) -> bool:
        return any(map(find_triples, split_rows(lines[:_HEADER_LINES], delimiter)))

    usual = find_delimiter(lines)
    if usual == " " and count_numbers(usual) >= 3:  # then any commas are decimal marks
        return usual
    fitting = [each for each in dict.fromkeys([usual, *"\t;|,"]) if count_numbers(each) >= 3]
    if len(fitting) > 1:  # a cell may hold a list of numbers
        return max(fitting, key=lambda each: (names_axes(each), count_numbers(each)))
    # Spaces come last, as they also lie within stamps and labels.
    return next((each for each in (*fitting, " ") if count_numbers(each) >= 3), usual)


def split_rows(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """Split each line into trimmed cells. A quote never reaches past the end of its line."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return [
        [cell.strip(PADDING) for cell in _split_line(line.rstrip("\r\n"), delimiter)]
        for line in lines
    ]


def looks_like_number(cell: str) -> bool:
    """Say whether a cell is a number, with any decimal mark and grouping of digits."""
    return _NUMBER.fullmatch(cell) is not None


def find_decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """Return "." or ",". The other is then a separator of thousands, if it appears."""
    numbers = [cell for cell in cells if looks_like_number(cell)]
    votes: Counter[str] = Counter()
    for cell in numbers:
        if (last := max(cell.rfind("."), cell.rfind(","))) < 0:
            continue
        mark = cell[last]
        other = "," if mark == "." else "."
        if cell.count(mark) > 1:
            votes[other] += bool(re.fullmatch(rf"\D?\d{{1,3}}(\{mark}\d{{3}})+", cell))
        elif not re.fullmatch(r"\D?[1-9]\d{0,2}[.,]\d{3}", cell):  # 1,234 could be either
            votes[mark] += 1
    if votes.total():
        return votes.most_common(1)[0][0]
    # Every mark has three digits after it. Among whole hundreds, that is how thousands look.
    commas, points = (sum(mark in cell for cell in numbers) for mark in ",.")
    has_hundreds = any(re.fullmatch(r"\D?\d{3}", cell) for cell in numbers)
    if delimiter == "," or not commas + points:
        return "."
    return "," if (commas > points) != has_hundreds else "."


def parse_numbers(cells: pa.Array, decimal_mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Return text cells as floats, and which are NaN because they are neither number nor blank."""
    cells = pc.utf8_trim(pc.fill_null(cells, ""), PADDING + ";")
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
    separators = "[" + ("," if decimal_mark == "." else ".") + "'’ \u00a0\u202f]"
    is_grouped = pc.match_substring_regex(
        cells, rf"^[+-]?[1-9]\d{{0,2}}({separators}\d{{3}})+(\{decimal_mark}\d*)?$"
    )
    if pc.any(is_grouped).as_py():
        cells = pc.if_else(is_grouped, pc.replace_substring_regex(cells, separators, ""), cells)
    if decimal_mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    is_number = pc.match_substring_regex(cells, _PLAIN_NUMBER)
    is_junk = pc.invert(pc.or_(is_number, pc.is_in(pc.utf8_lower(cells), pa.array(MISSING))))
    numbers = pc.if_else(is_number, cells, None).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False), is_junk.to_numpy(zero_copy_only=False)


def _split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
