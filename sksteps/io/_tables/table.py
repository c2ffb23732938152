"""What delimited text and Parquet have in common: named columns, read in batches."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .cells import parse_numbers
from .profile import Profile


class Table(ABC):
    """A table of samples, before anything is known about what its columns mean."""

    format: str
    names: list[str]  # empty strings where there is no header
    head: list[pa.Array]  # the first rows, a column at a time
    profile: Profile
    decimal_mark = "."

    @abstractmethod
    def batches(self, types: Mapping[int, pa.DataType]) -> Iterator[dict[int, pa.Array]]:
        """Yield the columns at these indices, each of the wanted type or else as it is stored."""

    @abstractmethod
    def as_written(self, rows: np.ndarray) -> list[tuple[str, list[str]]]:
        """Return the place of some rows of the latest batch, and their cells, for a message."""

    def numbers(self, column: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """Return a column as floats, and which of its cells are neither number nor blank."""
        if is_text(column):
            return parse_numbers(column, self.decimal_mark)
        if not is_numeric(column):
            return np.full(len(column), np.nan), np.ones(len(column), dtype=bool)
        if not pa.types.is_float32(column.type):
            column = pc.cast(column, pa.float64(), safe=False)
        return column.to_numpy(zero_copy_only=False), np.zeros(len(column), dtype=bool)

    def head_numbers(self, index: int) -> np.ndarray | None:
        """Return the first values of a column, or None if it does not hold numbers."""
        return self.numbers_in(self.head[index])

    def numbers_in(self, column: pa.Array) -> np.ndarray | None:
        """Return the values of a column, or None if it does not hold numbers."""
        values, is_junk = self.numbers(column)
        return None if is_junk.sum() > np.isfinite(values).sum() else values


def is_text(column: pa.Array) -> bool:
    """Say whether a column holds strings."""
    return pa.types.is_string(column.type)


def is_blank(column: pa.Array) -> np.ndarray:
    """Mark the cells that hold nothing at all."""
    if is_text(column):
        column = pc.if_else(pc.equal(pc.utf8_trim_whitespace(column), ""), None, column)
    return column.is_null().to_numpy(zero_copy_only=False)


def is_numeric(column: pa.Array) -> bool:
    """Say whether a column holds numbers."""
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
    return any(is_kind(column.type) for is_kind in kinds)
