"""Delimited text as people and spreadsheets save it: encoding, delimiter, numbers and titles.

`read_table` reads a small table whole. The other pieces also serve the streaming CSV reader.
"""

import codecs
import csv
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ._errors import Findings, ReadError
from ._files import InputFile
from ._limits import LONGEST_LINE

MISSING = ("", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "<na>", "nat", "-", "--", ".")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_PADDING = " \t\u00a0\u202f\u200b\ufeff\x00\x1a"
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][+-]?\d+)?;?")


def utf8_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Regroup bytes into blocks of whole lines, with UTF-16 and UTF-32 turned into UTF-8.

    Code pages pass through, as they agree with UTF-8 on digits and punctuation; see `decode`.
    """
    rest, decoder = b"", None
    for index, block in enumerate(blocks):
        if index == 0:
            if encoding := _wide_encoding(block):
                decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
            block = block.removeprefix(codecs.BOM_UTF8)
        block = rest + (decoder.decode(block).encode() if decoder else block)
        # A final carriage return waits, since its line feed may open the next block.
        end = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
        rest = block[end:]
        if len(rest) > LONGEST_LINE:
            raise ReadError(
                f"A line is longer than the limit of {LONGEST_LINE:,} bytes, so this is not a "
                "table with a row per line."
            )
        if end:
            yield block[:end]
    if rest:
        yield rest


def decode(text: bytes) -> str:
    """Decode UTF-8 or, failing that, the Western code page of Windows."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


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


def split_rows(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """Split each line into trimmed cells. A quote never reaches past the end of its line."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return [
        [cell.strip(_PADDING) for cell in _split_line(line.rstrip("\r\n"), delimiter)]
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
    cells = pc.utf8_trim(pc.fill_null(cells, ""), _PADDING + ";")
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


def read_table(
    path: str | os.PathLike[str], *, header: bool = True, text_columns: Iterable[str] = ()
) -> pd.DataFrame:
    """Read a table that fits in memory, gzipped or not, however it was saved.

    Titles above the header, empty rows and empty unnamed columns are left out. Names and cells
    are trimmed but keep their case. A column becomes numeric if every cell is a number or
    missing, unless it is among `text_columns` (in any case), such as an identifier "007". The
    index is each row's line number, for messages. Without a `header`, columns count from 0.
    """
    findings = Findings()
    try:
        with ExitStack() as resources:
            file = InputFile(Path(path), findings, resources)
            text = decode(b"".join(utf8_lines(file.blocks())))
        if findings.warnings:
            raise ReadError("The file is cut off or damaged. Copy it again.")
        return _to_frame(text, header, {name.lower() for name in text_columns})
    except ReadError as error:
        raise ReadError(f"{Path(path).name}: {error}") from error


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = (head[first:64:2].count(0) for first in (0, 1))
    if min(even, odd) == 0 and max(even, odd) > len(head[:64]) // 3:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _numbered_rows(text: str) -> tuple[dict[int, list[str]], str]:
    """Return the rows that are not empty by line number, and the delimiter."""
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text)
    delimiter = find_delimiter(lines[:500])
    if delimiter == " ":
        rows = dict(enumerate(split_rows(lines, delimiter), start=1))
    else:  # here a quoted cell may hold line breaks
        rows = {}
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                rows[reader.line_num] = [cell.strip(_PADDING) for cell in row]
        except csv.Error as error:
            raise ReadError(f"Line {reader.line_num} is not a row of a table: {error}.") from error
    kept = {n: row for n, row in rows.items() if any(row) and row[0].lower() != "sep="}
    return kept, delimiter


def _to_frame(text: str, header: bool, text_columns: set[str]) -> pd.DataFrame:
    rows, delimiter = _numbered_rows(text)
    if not rows:
        raise ReadError("The file is empty.")
    widths = {n: max(i for i, cell in enumerate(row, 1) if cell) for n, row in rows.items()}
    usual = max(Counter(widths.values()).items(), key=lambda item: item[::-1])[0]
    first = next(n for n, width in widths.items() if width >= usual)
    # If the last columns are mostly empty, a title can be as wide as a row, but not as the header.
    below = next((n for n in rows if n > first), first)
    is_names = all(rows[below][: widths[below]]) and not any(map(looks_like_number, rows[below]))
    if header and is_names and widths[first] < widths[below] == max(widths.values()):
        first = below
    names: Sequence[str | int] = rows[first][: widths[first]] if header else range(usual)
    body = {n: row for n, row in rows.items() if n >= first + header}
    if too_wide := [n for n in body if widths[n] > len(names)]:
        raise ReadError(
            f"Line {too_wide[0]} has {widths[too_wide[0]]} cells, but line {first} has "
            f"{len(names)}. Put quotes around any value that holds {delimiter!r}."
        )
    if repeated := [name for name, n in Counter(names).items() if name and n > 1]:
        raise ReadError(f"Two columns are named {repeated[0]!r}. Rename or remove one.")

    sample = [cell for row in list(body.values())[:2000] for cell in row]
    decimal_mark = find_decimal_mark(sample, delimiter)
    columns = {}
    for index, name in enumerate(names):
        cells = [row[index] if index < len(row) else "" for row in body.values()]
        if name != "" or any(cells):
            is_text = str(name).lower() in text_columns
            columns[f"column {index + 1}" if name == "" else name] = _to_column(
                cells, None if is_text else decimal_mark
            )
    return pd.DataFrame(columns, index=pd.Index(list(body), name="line"))


def _to_column(cells: list[str], decimal_mark: str | None) -> np.ndarray:
    if decimal_mark is not None:
        numbers, is_junk = parse_numbers(pa.array(cells, pa.string()), decimal_mark)
        if not is_junk.any():
            is_whole = (np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all()
            return numbers.astype(np.int64) if is_whole else numbers.copy()
    return np.array([cell or None for cell in cells], dtype=object)
