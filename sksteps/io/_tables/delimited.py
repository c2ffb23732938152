"""Delimited text, parsed by pyarrow a block at a time."""

import re
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from .._common.arrow_memory import arrow_copy
from .._common.encodings import decode, utf8_lines
from .._common.errors import ReadError
from .._common.input_file import BLOCK_BYTES, InputFile
from .._common.limits import check_columns
from .._source import no_samples
from .cells import (
    find_decimal_mark,
    find_delimiter_of_samples,
    looks_like_number,
    split_rows,
)
from .header_rows import align_names, find_layout, starts_with_digit
from .profile import FirstRows
from .table import Table
from .vendors import find_profile

_HEAD_LINES = 1500
_ARROW = " -> "  # which Arduino's serial monitor puts after the time
_BLANKS = re.compile(rb"[ \t]+")
_BLANKS_AT_ENDS = re.compile(rb"^ | (?=\r?$)", re.MULTILINE)


class NotText(ReadError):
    """The file is binary."""


class CsvTable(Table):
    """The rows of a text file, below any titles and header."""

    format = "csv"

    def __init__(self, file: InputFile) -> None:
        self._file = file
        head = next(utf8_lines(file.blocks()), b"")
        raw_lines = head.splitlines(keepends=True)[:_HEAD_LINES]
        lines = [decode(line) for line in raw_lines]
        _check_is_text("".join(lines)[:20_000])
        self._has_arrows = 2 * sum(_ARROW in line[:20] for line in lines) > len(lines)
        self._delimiter = find_delimiter_of_samples(
            [line.split(_ARROW)[-1] for line in lines] if self._has_arrows else lines
        )
        if self._has_arrows:
            lines = [line.replace(_ARROW, self._delimiter) for line in lines]
        check_columns(
            max(line.count(self._delimiter) for line in lines) + 1
            if self._delimiter != " "
            else max(len(line.split()) for line in lines)
        )
        rows = split_rows(lines, self._delimiter)
        layout = find_layout(rows)
        first, names = (layout.first_row, layout.names) if layout else (len(rows), [])
        self.profile = find_profile(FirstRows(rows, first, names, self._delimiter, file.path.name))
        if layout is None:
            # With no samples to show the delimiter, the header may be split at another.
            for delimiter in "\t;,":
                if found := find_layout(other_rows := split_rows(lines, delimiter)):
                    align_names(found.names, other_rows[found.first_row :], delimiter)
            if self.profile.vendor:
                raise no_samples(" below its header")
            raise ReadError(
                "No row has three numbers, so the file holds no x, y and z samples. Export the "
                "raw acceleration of all three axes, rather than epoch counts or other summaries."
            )
        first += self.profile.n_rows_of_numbers
        self._first_line = first + 1
        self._first_byte = sum(map(len, raw_lines[:first]))

        body = [row for row in rows[first:] if any(row)]
        if not body:
            raise no_samples()
        self.names = align_names(layout.names, body, self._delimiter)
        self._n_fields = len(self.names)
        self.head = self._to_columns(body, range(self._n_fields))
        self.decimal_mark = self._find_decimal_mark(body)

    def _find_decimal_mark(self, body: list[list[str]]) -> str:
        """Go by the first rows or, if those hold whole numbers, by the first with a comma."""
        cells = [cell for row in body[:: len(body) // 300 + 1] for cell in row]
        if not any(looks_like_number(cell) and not cell.lstrip("+-").isdecimal() for cell in cells):
            sign = b'"' if self._delimiter == "," else b","
            for index, block in enumerate(utf8_lines(self._file.blocks())):
                if (at := block.find(sign, self._first_byte * (index == 0))) >= 0:
                    lines = decode(block[block.rfind(b"\n", 0, at) + 1 :][:50_000]).splitlines()
                    cells = [cell for row in split_rows(lines, self._delimiter) for cell in row]
                    break
        return find_decimal_mark(cells, self._delimiter)

    def batches(self, types: Mapping[int, pa.DataType]) -> Iterator[dict[int, pa.Array]]:
        """Yield the columns at these indices. An untidy block comes as text."""
        self._block_line = self._first_line
        with ThreadPoolExecutor(1) as helper:
            # Each block is parsed while the caller works on the one before.
            parsing = ((b, helper.submit(self._columns_of, b, types)) for b in self._blocks())
            for (block, future), _ in pairwise(chain(parsing, [(b"", Future())])):
                self._block = block
                if columns := future.result():
                    yield columns
                self._block_line += _count_lines(block)

    def _blocks(self) -> Iterator[bytes]:
        for index, block in enumerate(utf8_lines(self._file.blocks())):
            block = block[self._first_byte :] if index == 0 else block
            yield block if block.endswith((b"\n", b"\r")) else self._without_cut_line(block)

    def _columns_of(self, block: bytes, types: Mapping[int, pa.DataType]) -> dict[int, pa.Array]:
        if not (block := self._tidied(block)) or block.isspace():
            return {}
        return dict(zip(types, self._parse(block, types), strict=True))

    def _tidied(self, text: bytes) -> bytes:
        """Leave exactly one delimiter between cells."""
        if self._has_arrows:
            text = text.replace(_ARROW.encode(), self._delimiter.encode())
        if self._delimiter == " ":
            text = _BLANKS_AT_ENDS.sub(b"", _BLANKS.sub(b" ", text))
        return text

    def as_written(self, rows: np.ndarray) -> list[tuple[str, list[str]]]:
        """Return the line and the cells of some rows of the latest batch."""
        numbered = enumerate(self._block.splitlines() if len(rows) else (), self._block_line)
        lines = [(number, line) for number, line in numbered if self._tidied(line)]
        cells = split_rows((decode(self._tidied(lines[row][1])) for row in rows), self._delimiter)
        return [(f"line {lines[row][0]}", own) for row, own in zip(rows, cells, strict=True)]

    def _without_cut_line(self, block: bytes) -> bytes:
        """Drop a last line that lacks its line break, if there are signs that it was cut."""
        cells = split_rows([decode(self._tidied(block))], self._delimiter)[0]
        if not any(cells):
            return b""
        decimals = {
            len(cell.partition(self.decimal_mark)[2]) for cell in self.head[-1].to_pylist()[:-1]
        }
        is_short = len(decimals) == 1 and len(cells[-1].partition(self.decimal_mark)[2]) < min(
            decimals
        )
        is_row = starts_with_digit(cells) or cells[0] == "-"
        if is_row and (len(cells) < self._n_fields or is_short or cells[-1] == "-"):
            self._file.findings.cut_off()
        return b"" if self._file.findings.quality["truncated"] else block

    def _parse(self, block: bytes, types: Mapping[int, pa.DataType]) -> list[pa.Array]:
        for attempt in (types, dict.fromkeys(types, pa.string())):
            with suppress(pa.ArrowInvalid):
                return self._parse_with_arrow(block, attempt)
        lines = [decode(line) for line in block.splitlines() if line]
        return self._to_columns(split_rows(lines, self._delimiter), types)

    def _parse_with_arrow(self, block: bytes, types: Mapping[int, pa.DataType]) -> list[pa.Array]:
        table = pyarrow.csv.read_csv(
            arrow_copy(block),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(self._n_fields))),
                block_size=BLOCK_BYTES // 4,
            ),
            pyarrow.csv.ParseOptions(delimiter=self._delimiter),
            pyarrow.csv.ConvertOptions(
                column_types={str(index): kind for index, kind in types.items()},
                include_columns=list(map(str, types)),
                null_values=[""],
                decimal_point=self.decimal_mark,
            ),
        )
        if b'"' in block and len(table) < sum(map(bool, block.splitlines())):
            raise pa.ArrowInvalid("A stray quote has swallowed lines.")
        return [column.combine_chunks() for column in table.columns]

    def _to_columns(
        self, rows: list[list[str]], indices: Mapping[int, object] | range
    ) -> list[pa.Array]:
        # Cells beyond the last column mean that two lines ran together, so no cell can be trusted.
        rows = [[",".join(row)] * len(row) if any(row[self._n_fields :]) else row for row in rows]
        return [
            pa.array([row[index] if index < len(row) else "" for row in rows], pa.string())
            for index in indices
        ]


def _count_lines(block: bytes) -> int:
    codes = np.frombuffer(block, np.uint8)  # several times faster than bytes.count
    return int(np.count_nonzero(codes == ord("\n")) or np.count_nonzero(codes == ord("\r")))


def _check_is_text(text: str) -> None:
    if not text.strip():
        raise ReadError("The file is empty. Copy or export it again.")
    n_control = len(re.findall(r"[\x01-\x08\x0e-\x19\x1b-\x1f\ufffd]", text))
    if n_control > len(text) / 50 or text.count("\0") > len(text) * 0.9 or "\0" in text[:8]:
        raise NotText
    if text.lstrip().startswith(("{", "[{", "<?xml", "<!", "<html")):
        if "unisens" in text[:1000].lower():
            raise ReadError(
                "This is the index of a Unisens recording, which sksteps does not read. Export it "
                "as CSV."
            )
        raise ReadError("This is JSON, XML or HTML rather than a table. Export the data as CSV.")
