"""Rows that are a (left, right) pair of wrists."""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from textwrap import shorten
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd

from ._recording import Recording
from ._steps import Steps, check_steps
from ._validation import Row, as_rows, recording_columns, recording_of

Pair = tuple[Any, Any]  # of recordings, windowed or not
Method = TypeVar("Method", bound=Callable[..., Any])
PAIR_ADVICE = "Each row of X is a pair of recordings, as in [(left, right)]."


def as_pairs(X: Any) -> list[Pair] | None:
    """Return `X` as a list of (left, right), or None if it holds no recordings."""
    if isinstance(X, pd.DataFrame):
        X = _pairs_in_columns(X)
    if not _is_sequence(X):
        return None
    rows = list(X)
    if not any(_is_sequence(row) and any(isinstance(item, Row) for item in row) for row in rows):
        return None
    for index, row in enumerate(rows):
        if not (_is_sequence(row) and [isinstance(each, Row) for each in row] == [True] * 2):
            raise TypeError(f"Row {index} of X is {shorten(repr(row), 200)}. {PAIR_ADVICE}")
        if problem := _problem_with(*map(recording_of, row)):
            raise ValueError(f"The recordings of pair {index} {problem}")
    return [(left, right) for left, right in rows]


def _pairs_in_columns(frame: pd.DataFrame) -> list[Pair] | None:
    """Read a table that has a column of recordings for each wrist, in either order."""
    names = recording_columns(frame)
    if len(names) < 2:
        return None
    sides = [[name for name in names if side in str(name).lower()] for side in ("left", "right")]
    if [len(side) for side in sides] != [1, 1] or sides[0] == sides[1]:
        raise ValueError(
            f"X has recordings in the columns {names}. For pairs of wrists, name two of them left "
            "and right. For one sensor, pass its column, as in frame[name]."
        )
    return list(zip(frame[sides[0][0]], frame[sides[1][0]], strict=True))


def _is_sequence(value: Any) -> bool:
    holds_objects = isinstance(value, np.ndarray | pd.Series) and value.dtype == object
    return holds_objects or (isinstance(value, Sequence) and not isinstance(value, str))


def _problem_with(left: Recording, right: Recording) -> str | None:
    people = {left.participant, right.participant}
    if None not in people and len(people) > 1:
        return f"are of different participants, {left.participant!r} and {right.participant!r}."
    if "right" in str(left.placement).lower() and "left" in str(right.placement).lower():
        return "are placed (right, left). Swap them."
    if (left.start is None) != (right.start is None):
        return "cannot be aligned: only one has a start. Give both a start, or neither."
    if left.start is None or right.start is None:
        return None
    if (left.start.tz is None) != (right.start.tz is None):
        return "cannot be aligned: only one start has a time zone. Give both a zone, or neither."
    lags = delays(left, right)
    is_apart = lags[1] >= left.duration or lags[0] >= right.duration
    if is_apart and len(left) and len(right):  # an empty recording is one long gap
        return (
            f"do not overlap in time: the left starts at {left.start} and lasts "
            f"{left.duration:g} s, the right at {right.start} and lasts {right.duration:g} s. "
            "Check the pairing, the clocks and the time zones."
        )
    return None


def delays(left: Recording, right: Recording) -> tuple[float, float]:
    """Return the seconds from the earlier start to each wrist's own."""
    if left.start is None or right.start is None:
        return 0.0, 0.0
    lag = (right.start - left.start).total_seconds()
    return max(0.0, -lag), max(0.0, lag)


class Piece(NamedTuple):
    """A wrist's samples between two skips."""

    offset: float  # seconds from the earlier start
    side: int
    recording: Recording


def overlapping_pieces(pair: Pair) -> Iterator[list[Piece]]:
    """Yield the pieces of both wrists, in groups that no skip of both divides."""
    wrists = [recording_of(row) for row in pair]
    pieces = [
        Piece(delay + offset, side, piece)
        for side, (recording, delay) in enumerate(zip(wrists, delays(*wrists), strict=True))
        for offset, piece in recording._pieces()
    ]
    joined: list[Piece] = []
    end = -np.inf
    for piece in sorted(pieces, key=lambda piece: piece.offset):
        if joined and piece.offset > end:
            yield joined
            joined = []
        joined.append(piece)
        end = max(end, piece.offset + piece.recording.duration)
    yield joined


def rows_or_pairs(X: Any) -> list[Any] | None:
    """Return `X` as a list of recordings or of pairs, or None if it is plain windows."""
    return as_pairs(X) or as_rows(X)


def sensors_of(row: Row | Pair) -> list[tuple[float, Recording]]:
    """Return a row's one or two recordings, each with the seconds before it starts."""
    if isinstance(row, Row):
        return [(0.0, recording_of(row))]
    left, right = map(recording_of, row)
    return list(zip(delays(left, right), (left, right), strict=True))


def duration_of(row: Row | Pair) -> float:
    """Return the seconds from the earliest start to the latest end."""
    return max(delay + recording.duration for delay, recording in sensors_of(row))


def has_data(row: Row | Pair) -> bool:
    """Tell whether any sample is present."""
    return any(recording.observed.any() for _, recording in sensors_of(row))


def passes_gates(pair: Pair, times: np.ndarray) -> np.ndarray:
    """Tell for each time whether a gate, if there is one, marks either wrist as walking."""
    if all(getattr(row, "walking", None) is None for row in pair):
        return np.ones(len(times), dtype=bool)
    passes = np.zeros(len(times), dtype=bool)
    for row, delay in zip(pair, delays(*map(recording_of, pair)), strict=True):
        positions = recording_of(row)._position_at(times - delay)
        inside = (positions >= 0) & (positions < len(recording_of(row)))
        passes |= inside & (row._is_walking(positions) if hasattr(row, "walking") else True)
    return passes


def check_labels(y: Any, rows: Sequence[Row | Pair]) -> Steps:
    """Return `y` as a `Steps` that fits the rows. A pair's times count from its earlier start."""
    return check_steps(y, [duration_of(row) for row in rows])


def unpair(X: Any, y: Any = None, groups: Any = None) -> tuple[Any, Any, Any]:
    """Make each wrist of a pair a row of its own, with its labels. Other `X` pass through."""
    if (pairs := as_pairs(X)) is None:
        return X, y, groups
    if y is not None:
        steps, labels = check_labels(y, pairs), []
        for pair, times, total in zip(pairs, steps, np.asarray(steps), strict=True):
            for delay, wrist in sensors_of(pair):
                if times is None:
                    labels.append(total)
                else:
                    labels.append(
                        times[(times >= delay) & (times < delay + wrist.duration)] - delay
                    )
        y = Steps(labels, phase_free=np.repeat(steps.phase_free, 2))
    if groups is None and any(recording_of(row).participant is None for p in pairs for row in p):
        groups = range(len(pairs))  # two wrists of one person stay on one side of a split
    if groups is not None:
        groups = [group for group in groups for _ in range(2)]
    return [row for pair in pairs for row in pair], y, groups


def maps_over_pairs(transform: Method) -> Method:
    """Let a ``transform`` take pairs, and return a pair for each."""

    @wraps(transform)
    def wrapper(self: Any, X: Any) -> Any:
        if as_pairs(X) is None:
            return transform(self, X)
        rows = transform(self, unpair(X)[0])
        return list(zip(rows[::2], rows[1::2], strict=True))

    return cast(Method, wrapper)
