"""Decide which columns of a table hold the acceleration and the time."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._checks.gravity import GRAVITY_FREE, could_be_acceleration
from .._checks.impossible import CODES
from .._common.errors import Findings, ReadError
from .._options import Options
from .column_names import find_triples, other_sensor, stated_ratio, without_brackets, words
from .table import Table, is_blank, is_text
from .time_cells import find_time_parts

_OTHER_SENSOR = re.compile(
    r"gyr|magn|\bmag\b|rot|quat|orient|angle|angular|euler|\b(pos|vel)|^[wmbq]$"
)
_WITHOUT_GRAVITY = re.compile(r"\blin(ear)?\b|linacc|linearacc|user|free|dynamic|without")
_WITH_GRAVITY = re.compile(r"total|includ|with grav|g ?f(orce)?\b")
_TIME = re.compile(r"time|stamp|date|epoc|unix|utc|elapsed|clock|zeit|temps|tiempo|tijd|fecha|hora")
_BARE_TIME = re.compile(r"t|ts|s|secs?|seconds?|ms|millis\w*|micros\w*|nanos\w*|ns|us")
_TIME_OF_DAY = r"^\s*\d+:"
_SERIES = re.compile(r"(sensor|participant|subject|user|device|person)( (id|type|name))?|id|pid")
_FEWEST_ROWS_JUDGED = 20
_EPOCH_COUNTS = re.compile(r"axis ?[123]|counts?\b|vector magnitude")


def choose_time(table: Table, options: Options) -> list[int]:
    """Return no column, a column of times, a date and a time of day, or a time's parts."""
    if options.time_column is not None and options.time_column.lower() == "none":
        return []
    if options.time_column is not None:
        chosen = _look_up(table, options.time_column, "time column")
    elif table.profile.times is not None:
        return table.profile.times
    else:
        found, parts = _find_time(table), find_time_parts(table)
        if found is None or (parts and not _is_complete(table, found)):
            return parts
        chosen = found
    if _matches(table.head[chosen], _TIME_OF_DAY):
        date = r"^\s*\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}\s*$|^\s*[A-Za-z]{3,9} \d\d?,? \d{4}\s*$"
        dates = [i for i, column in enumerate(table.head) if _matches(column, date)] + [
            i
            for i, name in enumerate(table.names)
            if words(name) in (["date"], ["datum"]) and _matches(table.head[i], r"\d{4}")
        ]
        return [*dates[:1], chosen]
    return [chosen]


def choose_axes(table: Table, times: list[int], options: Options, findings: Findings) -> list[int]:
    """Return the columns of x, y and z, and three more if gravity has to be added to them."""
    if options.columns is not None:
        findings.basis["columns"] = "the columns option"
        return [_look_up(table, name, "columns") for name in options.columns]
    if (axes := table.profile.axes) is not None and max(axes) < len(table.names):
        findings.basis["columns"] = f"the layout of {table.profile.vendor}"
        return axes
    _check_one_series(table)
    if triples := find_triples(table.names):
        findings.basis["columns"] = "their names"
        return _choose_triple(table, triples)
    if any(_EPOCH_COUNTS.search(name.lower()) for name in table.names) and _holds_counts(table):
        raise ReadError(
            "The table holds activity counts per epoch, not raw acceleration. Export the raw data."
        )
    numeric = [i for i in range(len(table.names)) if i not in times and _has_numbers(table, i)]
    is_unnamed = not any(table.names) and bool(times) and len(numeric) > 3
    is_only_three = len(numeric) == 3 and not any(
        set(words(name)) & set("xyz") for name in table.names
    )
    if is_unnamed or is_only_three:
        axes = _guess_axes(table, numeric)
        findings.basis["columns"] = "a guess from their values"
        if is_unnamed or any(table.names):
            named = (
                _list(table, axes) if is_only_three else f"columns {axes[0] + 1} to {axes[2] + 1}"
            )
            findings.warn(
                f"The table does not name its axes, so {named} were taken as x, y and z. If that "
                "is wrong, set the columns option."
            )
        return axes
    raise ReadError(
        f"The x, y and z columns are not clear among {_list(table)}. Name them with the columns "
        "option."
    )


def _guess_axes(table: Table, numeric: list[int]) -> list[int]:
    """Return the three neighbouring columns that behave as the axes of an accelerometer do."""
    triples = [numeric[first : first + 3] for first in range(len(numeric) - 2)]
    values = {index: table.numbers(table.head[index])[0] for index in numeric}
    alike = [t for t in triples if _are_alike(np.column_stack([values[index] for index in t]))]
    sound = [
        t for t in alike if could_be_acceleration(np.column_stack([values[index] for index in t]))
    ]
    if len(triples) == 1 and alike:
        return alike[0]  # the check of units says what is wrong with them, if anything
    if len(sound) == 1 or triples[0] in sound:
        return sound[0]
    doubt = "several sets of columns could be" if sound else "no three of its columns look like"
    if not alike:
        doubt = "a column that is constant, or only counts up, cannot be one of"
    raise ReadError(
        f"The table does not name its axes, and {doubt} x, y and z. Name them with the columns "
        "option."
    )


def _are_alike(values: np.ndarray) -> bool:
    """Say whether no column stands apart from the other two as a code or a counter would."""
    values = values[(np.isfinite(values) & ~np.isin(values, CODES)).all(axis=1)]
    steps = np.diff(values, axis=0)
    if len(values) < _FEWEST_ROWS_JUDGED or not steps.any():
        return True
    is_whole, changes = (values % 1 == 0).all(axis=0), (steps != 0).mean(axis=0)
    is_code = (changes == 0) & (changes.max() > 0.2) | (
        is_whole & ~is_whole.all() & (changes.max() > 0.2)
    )
    return not (is_code | ((steps > 0).mean(axis=0) > 0.95)).any()


def _find_time(table: Table) -> int | None:
    stamps = [index for index, column in enumerate(table.head) if _holds_stamps(column)]
    named = [i for i, name in enumerate(table.names) if _names_time(name) and _has_digits(table, i)]
    rising = [index for index in named if _rises(table, index)]
    # A stamp that never changes may be that of the session rather than of each row.
    changing = [index for index in stamps if len(table.head[index].unique()) > 1]
    if changing or (stamps and not rising):
        return min(changing or stamps, key=lambda index: _matches(table.head[index], _TIME_OF_DAY))
    leading = [0] if not any(table.names) and len(table.names) > 3 and _rises(table, 0) else []

    def merit(index: int) -> tuple[bool, int]:
        # Unix times date the recording, which elapsed times do not. The finest are the best.
        n_times, is_large = len(table.head[index].unique()), _is_large(table, index)
        return n_times > 1, n_times * is_large

    return max(rising or named or leading, key=merit, default=None)


def _is_complete(table: Table, index: int) -> bool:
    """Say whether a column gives each row's date and time by itself."""
    column = table.head[index]
    has_both = pa.types.is_timestamp(column.type) or _matches(column, r"\d{4}.*\d:\d\d:\d\d")
    return (has_both or _is_large(table, index)) and len(column.unique()) > 1


def _choose_triple(table: Table, triples: dict[str, list[int]]) -> list[int]:
    for stem, triple in list(triples.items()):
        if sensor := other_sensor(table.names[triple[0]]):
            if len(triples) == 1:
                raise ReadError(
                    f"The column {table.names[triple[0]]!r} comes from another sensor, which is "
                    f"{sensor}. Use the accelerometer's file."
                )
            del triples[stem]
    gravity = [s for s in triples if "grav" in s and not re.search("includ|with", s)]
    stems = [s for s in triples if s not in gravity and not _OTHER_SENSOR.search(s)]
    if not stems:
        raise ReadError(
            f"No columns are named as acceleration among {_list(table)}. Those with x, y and z "
            "seem to come from another sensor, or to hold only gravity. Use the accelerometer's "
            "file, or set the columns option."
        )
    for is_preferred in (
        _WITH_GRAVITY.search,
        lambda stem: not _WITHOUT_GRAVITY.search(stem),
        lambda stem: stem != "g",  # beside ax, gx is a gyroscope
        lambda stem: not stem.strip() or re.search(r"acc|\ba\b", stem),
    ):
        stems = list(filter(is_preferred, stems)) or stems
    if len(stems) > 1:
        raise ReadError(
            f"Several sets of columns could be the acceleration: "
            f"{_list(table, [triples[stem][0] for stem in stems])}, each with its y and z. Choose "
            "one with the columns option."
        )
    axes = triples[stems[0]]
    if gravity and _lacks(table, axes, triples[gravity[0]]):
        return axes + triples[gravity[0]]
    if not gravity and _WITHOUT_GRAVITY.search(stems[0]):
        raise ReadError(f"{GRAVITY_FREE} If these columns do include it, set the columns option.")
    return axes


def _lacks(table: Table, axes: list[int], gravity: list[int]) -> bool:
    """Say whether these axes have nothing, on average, along the gravity in other columns."""
    a, g = (np.array([table.numbers(table.head[i])[0] for i in part]) for part in (axes, gravity))
    ratio = stated_ratio(table.names[axes[0]], table.names[gravity[0]]) or 1
    return bool(np.nansum(a * g) < 0.5 * ratio * np.nansum(g * g))


def _check_one_series(table: Table) -> None:
    for name, column in zip(table.names, table.head, strict=True):
        if _SERIES.fullmatch(" ".join(words(name))) and not pa.types.is_nested(column.type):
            counts = pc.value_counts(column).field("counts").to_numpy()
            if np.count_nonzero(counts > max(len(column) / 20, 2)) > 1:
                raise ReadError(
                    f"The column {name!r} shows that the rows of several sensors or people are "
                    "mixed. Save each one's acceleration as a file of its own."
                )


def _look_up(table: Table, name: str, option: str) -> int:
    for simplify in (str, str.lower, lambda text: without_brackets(text).lower()):
        matches = [i for i, other in enumerate(table.names) if simplify(other) == simplify(name)]
        if len(matches) == 1:
            return matches[0]
    if name.isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise ReadError(
        f"The {option} option asks for {name!r}, but the table has {_list(table)}. Give names, or "
        "numbers counted from 1."
    )


def _list(table: Table, indices: Sequence[int] | None = None) -> str:
    if not any(table.names):
        return f"{len(table.names)} columns without names"
    names = table.names if indices is None else [table.names[index] for index in indices]
    return ", ".join(repr(name[:40]) for name in names[:20]) + (", ..." if len(names) > 20 else "")


def _matches(column: pa.Array, pattern: str) -> bool:
    if not is_text(column):
        return False
    n_matches = pc.sum(pc.match_substring_regex(column, pattern)).as_py() or 0
    return bool(2 * n_matches > np.count_nonzero(~is_blank(column)))


def _holds_stamps(column: pa.Array) -> bool:
    is_typed = pa.types.is_timestamp(column.type) or pa.types.is_duration(column.type)
    return is_typed or _matches(
        column, r"(^|[\sT_-])\d\d?:\d\d|\d{8}T\d{6}|\d{4} \d\d?\.\d\d\.\d\d"
    )


def _names_time(name: str) -> bool:
    text = " ".join(words(name))
    return bool(_TIME.search(text) or _BARE_TIME.fullmatch(text)) and "zone" not in text


def _has_numbers(table: Table, index: int) -> bool:
    values = table.head_numbers(index)
    return values is not None and bool(np.isfinite(values).any())


def _has_digits(table: Table, index: int) -> bool:
    """Rule out an empty column, but not one of text, whose failure to parse should be told."""
    return _has_numbers(table, index) or _matches(table.head[index], r"\d")


def _rises(table: Table, index: int) -> bool:
    if (values := table.head_numbers(index)) is None:
        return False
    steps = np.diff(values[np.isfinite(values)])
    return _is_large(table, index) or bool((steps > 0).sum() > 9 * (steps < 0).sum())


def _is_large(table: Table, index: int) -> bool:
    values = table.head_numbers(index)
    return values is not None and bool(2 * (values > 9e8).sum() > np.isfinite(values).sum())


def _holds_counts(table: Table) -> bool:
    named = [i for i, name in enumerate(table.names) if _EPOCH_COUNTS.search(name.lower())]
    values = table.head_numbers(named[0])
    if values is None or (values < 0).any() or (values % 1 > 0).any():
        return False
    steps = np.diff(values)
    return bool((steps < 0).any() or not (steps > 0).any())  # a running number only rises
