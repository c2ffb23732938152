"""Tables that fit in memory, such as an index or a list of participants."""

import csv
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from .._common.encodings import decode_names, utf8_lines
from .._common.errors import Findings, ReadError
from .._common.input_file import InputFile
from .._common.limits import check_columns
from .cells import (
    PADDING,
    find_decimal_mark,
    find_delimiter,
    looks_like_number,
    parse_numbers,
    split_rows,
)


def read_table(
    path: str | os.PathLike[str],
    *,
    header: bool = True,
    text_columns: Iterable[str] | None = (),
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table that fits in memory, gzipped or not, however it was saved.

    Titles above the header, empty rows and empty unnamed columns are left out. Names and cells
    are trimmed but keep their case. A column becomes numeric if every cell is a number or
    missing, unless it is among `text_columns` (in any case), such as an identifier "007", or
    that is None. The
    index is each row's line number, for messages. Without a `header`, columns count from 0.
    """
    findings = Findings()
    try:
        with ExitStack() as resources:
            file = InputFile(Path(path), findings, resources)
            text = decode_names(b"".join(utf8_lines(file.blocks())), encoding)
        if findings.warnings:
            raise ReadError("The file is cut off or damaged. Copy it again.")
        as_text = None if text_columns is None else {name.lower() for name in text_columns}
        return _to_frame(text, header, as_text)
    except ReadError as error:
        raise ReadError(f"{Path(path).name}: {error}") from error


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
                rows[reader.line_num] = [cell.strip(PADDING) for cell in row]
        except csv.Error as error:
            raise ReadError(f"Line {reader.line_num} is not a row of a table: {error}.") from error
    kept = {n: row for n, row in rows.items() if any(row) and row[0].lower() != "sep="}
    return kept, delimiter


def _to_frame(text: str, header: bool, text_columns: set[str] | None) -> pd.DataFrame:
    rows, delimiter = _numbered_rows(text)
    if not rows:
        raise ReadError("The file is empty.")
    widths = {n: max(i for i, cell in enumerate(row, 1) if cell) for n, row in rows.items()}
    check_columns(max(widths.values()))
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
            is_text = text_columns is None or str(name).lower() in text_columns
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
