"""Parquet files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .._common.errors import ReadError
from .._common.input_file import InputFile
from .._common.limits import check_columns, check_size
from .._source import no_samples
from .profile import Profile
from .table import Table

_BATCH_ROWS, _HEAD_ROWS = 1 << 18, 5000


class ParquetTable(Table):
    """The columns of a Parquet file."""

    format = "parquet"

    def __init__(self, file: InputFile) -> None:
        self.profile = Profile()
        self._rows_before, self._preview = 0, file.preview
        self._findings = file.findings
        with _explaining():
            self._file = pq.ParquetFile(
                file.unpacked(),
                buffer_size=1 << 20,
                pre_buffer=False,
                page_checksum_verification=True,
            )
            # Runs of equal values pack to nothing, so size up the times and axes as they unpack.
            check_size(20 * self._file.metadata.num_rows, file.size)
            self.names = self._file.schema_arrow.names
            check_columns(len(self.names))
            first = next(self._file.iter_batches(_HEAD_ROWS), None)
            if first is None:
                raise no_samples()
            self.head = [_plain(column) for column in first.columns]

    def batches(self, types: Mapping[int, pa.DataType]) -> Iterator[dict[int, pa.Array]]:
        """Yield the columns at these indices, as they are stored."""
        self._rows_before = 0
        with _explaining():
            names = [self.names[index] for index in types]
            for batch in self._file.iter_batches(_BATCH_ROWS, columns=names):
                if self._preview is not None and 20 * self._rows_before >= self._preview:
                    self._findings.basis["extent"] = "the beginning of the file"
                    return
                self._batch = {index: _plain(batch[self.names[index]]) for index in types}
                yield self._batch
                self._rows_before += len(batch)

    def as_written(self, rows: np.ndarray) -> list[tuple[str, list[str]]]:
        """Return the number and the cells of some rows of the latest batch."""
        return [
            (
                f"row {self._rows_before + row + 1}",
                [
                    _spell(self._batch[i][row]) if i in self._batch else ""
                    for i in range(len(self.names))
                ],
            )
            for row in rows.tolist()
        ]


def _spell(cell: pa.Scalar) -> str:
    # Python cannot hold every date that Arrow can.
    cell = cell.cast(pa.string()) if pa.types.is_temporal(cell.type) else cell
    return str(cell) if cell.is_valid else ""


def _plain(column: pa.Array) -> pa.Array:
    column.validate(full=True)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kinds = pa.types.is_large_string, pa.types.is_string_view, pa.types.is_time, pa.types.is_date
    return column.cast(pa.string()) if any(is_kind(column.type) for is_kind in kinds) else column


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        detail = " ".join(str(error).split())[:150]
        raise ReadError(
            f"The Parquet file is cut off or damaged ({detail}). Copy or export it again."
        ) from error
