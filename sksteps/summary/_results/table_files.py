"""Writing and reading the tables of a result. Arrow does it many times faster than pandas."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...io._common.arrow_memory import arrow_copy
from .._one_file.schema import LATER_COLUMNS

_ROWS_AT_ONCE = 50_000
# Where Excel separates by semicolons, each one begins a cell, quoted or not.
_BEFORE_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@])""")


def write_table(table: pd.DataFrame, path: Path, *, time_unit: str) -> None:
    """Write a table of numbers and times. What is missing is an empty cell."""
    if has_notes := "note" in table:  # the only text that a user wrote
        table = table.assign(note=table["note"].map(make_inert))
    quoting = "needed" if has_notes else "none"
    options = csv.WriteOptions(include_header=False, quoting_style=quoting)
    with path.open("wb") as file:
        file.write(f"{','.join(table.columns)}\n".encode())
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = table.iloc[first : first + _ROWS_AT_ONCE]
            columns = {name: _to_arrow(rows[name], time_unit) for name in rows.columns}
            csv.write_csv(pa.table(columns), file, options)


def write_for_spreadsheets(table: pd.DataFrame, path: Path) -> None:
    """Write a table that holds text, so that a spreadsheet shows it and runs none of it."""
    table, is_ascii = table.copy(deep=False), "".join(map(str, table.columns)).isascii()
    for name in table.columns[[dtype.kind == "O" for dtype in table.dtypes]]:
        inert = {text: make_inert(str(text)) for text in table[name].dropna().unique()}
        is_ascii &= all(map(str.isascii, inert.values()))
        table[name] = table[name].map(inert)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    table.to_csv(
        path, index=False, lineterminator="\n", encoding="utf-8" if is_ascii else "utf-8-sig"
    )


def read_table(path: Path, columns: dict[str, str], timezone: str | None) -> pd.DataFrame:
    """Read what `write_table` wrote, giving the columns of the schema their types."""
    return to_frame(read_arrow(path, columns, timezone), columns, timezone)


def empty_table(columns: dict[str, str], timezone: str | None = None) -> pd.DataFrame:
    """Return a table without rows, as `read_table` would."""
    return to_frame(arrow_schema(columns, timezone).empty_table(), columns, timezone)


def arrow_schema(columns: dict[str, str], timezone: str | None) -> pa.Schema:
    """Return Arrow's types for the columns of a table."""
    types = {
        "datetime": pa.timestamp("ns", "UTC" if timezone else None),
        "date": pa.timestamp("ns"),
        "boolean": pa.bool_(),
        "str": pa.string(),
    }
    return pa.schema({name: types.get(kind, kind) for name, kind in columns.items()})


def read_arrow(path: Path, columns: dict[str, str], timezone: str | None) -> pa.Table:
    """Read a table without the cost of a DataFrame, which adds up over a cohort."""
    schema = arrow_schema(columns, timezone)
    try:
        text = path.read_bytes()
        stored = text.partition(b"\n")[0].decode(errors="replace").strip().split(",")
        options = csv.ConvertOptions(
            column_types=schema,
            include_columns=schema.names,
            include_missing_columns=set(columns) - set(stored) <= set(LATER_COLUMNS),
        )
        return csv.read_csv(
            arrow_copy(text), csv.ReadOptions(use_threads=False), convert_options=options
        )
    except pa.ArrowException as error:
        raise ValueError(
            f"{path} is no longer as sksteps wrote it ({error}). Was it saved from a spreadsheet? "
            "Count the file again."
        ) from error


def to_frame(table: pa.Table, columns: dict[str, str], timezone: str | None) -> pd.DataFrame:
    """Convert what `read_arrow` read."""
    frame = table.to_pandas()
    for name, kind in columns.items():
        if kind == "datetime" and timezone:
            frame[name] = frame[name].dt.tz_convert(timezone)
        elif kind == "boolean":
            frame[name] = frame[name].astype(kind)
    return frame


def make_inert(text: str) -> str:
    """Spell out control characters, and keep a spreadsheet from running text as a formula."""
    text = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", lambda m: repr(m[0])[1:-1], text)
    return _BEFORE_FORMULA.sub("'", text)


def _to_arrow(column: pd.Series, time_unit: str) -> pa.Array:
    if column.dtype.kind != "M":
        return pa.array(column)
    wall = column.dt.tz_localize(None)
    if column.name == "date":
        return pa.array(wall).cast(pa.date32())
    text = pa.array(wall).cast(pa.timestamp(time_unit)).cast(pa.string())
    if column.dt.tz is None:
        return text
    minutes = (wall - column.dt.tz_convert(None)) // pd.Timedelta(minutes=1)
    offsets, codes = np.unique(minutes, return_inverse=True)
    spelled = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in offsets]
    return pc.binary_join_element_wise(text, pa.array(spelled).take(codes), "")
