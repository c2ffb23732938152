"""Recordings that come as a folder or zip of tables: Empatica E4 and Sensor Logger."""

import re
from bisect import bisect_left
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from .._common.disk_array import DiskArray
from .._common.encodings import decode
from .._common.errors import Findings, ReadError
from .._common.input_file import InputFile
from .._options import Options
from .._timeline.ordering import OrderedRows
from .._timeline.stamps import SECOND
from .._timeline.zones import parse_zone
from .cells import split_rows
from .columns import choose_axes, choose_time
from .delimited import CsvTable
from .row_parser import Gravity, RowParser
from .source import TableSource
from .text_stamps import NO_TIME
from .time_column import Times

# The files that hold the acceleration, in order of preference. Those after the first are added.
_LAYOUTS = (
    ("acc.csv",),
    ("totalacceleration.csv",),
    ("accelerometer.csv", "gravity.csv"),
    ("wristmotion.csv",),
    ("headphone.csv",),
)
# Sensors that are somewhere else on the body than the phone.
_OTHER_DEVICES = re.compile(r"(wristmotion|headphone|watch\w*acceler\w*)\.csv")
_E4_FILES = {f"{name}.csv" for name in ("acc", "bvp", "eda", "hr", "ibi", "temp", "tags")}
_FARTHEST_GRAVITY = SECOND // 2


def is_session(names: Collection[str]) -> bool:
    """Say whether these files are plainly one recording, so that no other is among them."""
    tables = {name.lower() for name in names if name.lower().endswith(".csv")}
    if "acc.csv" in tables:
        return tables <= _E4_FILES and len(names) > 1
    return any(tables >= set(layout) for layout in _LAYOUTS[1:])


def open_session(
    sizes: dict[str, int], open_file: Callable[[str], InputFile], options: Options
) -> TableSource | None:
    """Return the source in a folder or zip with these files, if they are a recording."""
    found: dict[str, list[str]] = {}
    for name in sizes:
        if sizes[name] and not any(part.startswith((".", "__MACOSX")) for part in name.split("/")):
            found.setdefault(PurePosixPath(name).name.lower(), []).append(name)
    if not (layout := next((names for names in _LAYOUTS if set(names) <= set(found)), None)):
        return None
    if len(copies := found[layout[0]]) > 1:
        raise ReadError(f"It holds several recordings, as {copies[0]} and {copies[1]}. Unpack it.")
    file, *others = (open_file(found[name][0]) for name in layout)
    table = CsvTable(file)
    if "metadata.csv" in found:
        names, *rows = split_rows(
            decode(open_file(found["metadata.csv"][0]).head(10_000)).splitlines(), ","
        )
        with suppress(ValueError, IndexError):
            table.profile.may_mix_units &= rows[0][names.index("standardisation")] != "true"
        with suppress(ValueError, IndexError):
            table.profile.zone = parse_zone(rows[0][names.index("recording timezone")])
    source = TableSource(
        table, file, options, _read_gravity(others[0], options) if others else None
    )
    file.findings.basis["format"] += f", in {' plus '.join(found[name][0] for name in layout)}"
    if passed := [found[n][0] for n in found if _OTHER_DEVICES.fullmatch(n) and n not in layout]:
        file.findings.warn(
            f"Only {found[layout[0]][0]} was read, but another device recorded too, in "
            f"{' and '.join(passed)}. If that one was worn, count its file by itself."
        )
    return source


def _read_gravity(file: InputFile, options: Options) -> Gravity:
    """Return a function from times to gravity, which is NaN where none was logged."""
    file.path = file.path.with_name("part of the acceleration")  # or its profile would refuse it
    table, findings, options = CsvTable(file), Findings(), replace(options, units=None)
    columns = choose_time(table, options)
    axes = choose_axes(table, columns, options, findings)
    parsed, ordered = (
        [DiskArray(file.temporary(), kind) for kind in (np.int64, (np.float32, 3))]
        for _ in range(2)
    )
    RowParser(table, axes, Times(table, columns, options)).parse_into(
        parsed[1], parsed[0], findings
    )
    for rows in OrderedRows(parsed[0], parsed[1], findings):
        for array, values in zip(ordered, rows, strict=True):
            array.append(values)
    stamps, samples = ordered

    def gravity_at(times: np.ndarray) -> np.ndarray:
        if not len(valid := times[times != NO_TIME]):
            return np.full((len(times), 3), np.nan)
        first = max(0, bisect_left(stamps, valid.min()) - 1)
        stop = min(len(stamps), bisect_left(stamps, valid.max()) + 1)
        known, wanted = (
            np.subtract(each, valid[0], dtype=np.float64)
            for each in (stamps.read(first, stop), times)
        )
        values = np.column_stack(
            [np.interp(wanted, known, axis) for axis in samples.read(first, stop).T]
        )
        nearest = known[np.round(np.interp(wanted, known, np.arange(len(known)))).astype(int)]
        values[np.abs(nearest - wanted) > _FARTHEST_GRAVITY] = np.nan
        return values

    return gravity_at
