"""Tables of samples and of people."""

import warnings
import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..io._common.errors import Findings, ReadError
from ..io._common.input_file import InputFile
from ..io._common.limits import LONGEST_LINE, MOST_COLUMNS
from ..io._tables.cells import parse_numbers
from ..io._tables.small_table import read_table

_FREE_BYTES = 16 * 10**6
_PERSON_COLUMNS = {"gender": "sex", "age range": "age_group", "age group": "age_group"}
_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}


def read_samples(path: Path, required: Sequence[Any], *, header: bool = True) -> pd.DataFrame:
    """Read a long table in which the `required` columns are numbers. Its index is the line."""
    table = _read_tidy(path, header)
    if table is None or not all(
        name in table and table[name].dtype.kind in "if" for name in required
    ):
        table = read_labelled(path, required) if header else read_table(path, header=False)
    if table.empty:
        raise ReadError("The file has no samples.")
    for name in table.columns.intersection(required):
        table[name] = as_numbers(table[name])
    return table


def _read_tidy(path: Path, header: bool) -> pd.DataFrame | None:
    """Read a file as its publisher wrote it, many times faster than `read_table` does."""
    layout: dict[str, Any] = {"sep": ","} if header else {"sep": r"\s+", "header": None}
    with ExitStack() as resources:
        file = InputFile(path, Findings(), resources)
        first_line = file.head(LONGEST_LINE).partition(b"\n")[0]
        is_huge = file.is_gzipped and sum(map(len, file.blocks())) > max(
            _FREE_BYTES, 100 * file.size
        )
    if is_huge:
        raise ReadError(
            "It unpacks to above the limit of 100 times its size. If it is sound, unpack it."
        )
    if first_line.count(b",") > MOST_COLUMNS:
        return None
    try:
        with warnings.catch_warnings(action="error"):
            table = pd.read_csv(path, index_col=False, skip_blank_lines=False, **layout)
    except (ValueError, Warning, OSError, EOFError, zlib.error):
        return None
    table.index += 1 + header
    is_plain = all(str(name) == str(name).strip().lower() for name in table)
    is_plain &= not any(f"{name}.1" in table for name in table)  # how pandas marks a repeat
    return table if is_plain and not table.isna().any(axis=None) else None


def read_labelled(
    path: Path,
    required: Sequence[str],
    *,
    text_columns: Sequence[str] = (),
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table with a header, and put its names in lower case."""
    table = read_table(path, text_columns=text_columns, encoding=encoding).rename(columns=str.lower)
    if table.columns.has_duplicates:
        raise ReadError(f"Two columns are named {table.columns[table.columns.duplicated()][0]!r}.")
    if absent := [name for name in required if name not in table]:
        raise ReadError(f"The columns {absent} are missing. The header has {list(table)}.")
    return table


def as_numbers(column: pd.Series) -> pd.Series:
    """Return a column of numbers and blanks, or name the first line that is neither."""
    if column.dtype.kind in "if":
        return column
    text = column.astype("string")
    numbers, is_junk = parse_numbers(pa.array(text.str.replace(",", "."), pa.string()), ".")
    if is_junk.any():
        line = column.index[is_junk][0]
        raise ReadError(f"Line {line} has {column[line]!r} in column {column.name}, not a number.")
    return pd.Series(numbers, column.index, name=column.name)


def step_marks(table: pd.DataFrame, name: str) -> np.ndarray:
    """Return whether each row is marked as a step. Only a missing sample may have no mark."""
    column = table[name]
    if column.dtype.kind not in "if":
        column = as_numbers(
            column.astype("string").str.lower().replace({"true": "1", "false": "0"})
        )
    is_missing = column.isna() & table[["x", "y", "z"]].isna().all(axis=1)
    if (is_odd := ~(column.isin([0, 1]) | is_missing)).any():
        line = column.index[is_odd][0]
        raise ReadError(f"Line {line} has {column[line]:g} in column {name}, where 0 or 1 belongs.")
    return (column == 1).to_numpy()


def tidy_people(table: pd.DataFrame) -> pd.DataFrame:
    """Index a table by its ``participant`` column, and give ``sex`` and ``age_group`` one form."""
    table = table.rename(
        columns={old: new for old, new in _PERSON_COLUMNS.items() if new not in table}
    )
    names = table["participant"]
    if (is_odd := names.isna() | names.duplicated()).any():
        raise ReadError(f"Line {table.index[is_odd][0]} has a blank or repeated participant.")
    if "sex" in table:
        table["sex"] = table["sex"].map(lambda sex: _SEXES.get(str(sex).lower(), sex))
    if "age" in table and "age_group" not in table:
        if table["age"].dtype.kind in "if":
            table["age_group"] = _age_groups(table["age"])
        else:
            table = table.rename(columns={"age": "age_group"})
    return table.set_index("participant").dropna(how="all")


def _age_groups(ages: pd.Series) -> pd.Series:
    edges = [0, 31, 45, np.inf]
    return pd.cut(ages, edges, right=False, labels=["0-30", "31-44", "45+"]).astype(object)
