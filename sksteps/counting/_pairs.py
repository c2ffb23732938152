"""Two wrists' recordings, checked and put on one clock."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._recording import Recording
from ..core._signal import enmo, resample_recording

Pair = tuple[Recording, Recording]
_PAIR_ADVICE = "Each row of X is a pair of recordings, as in [(left, right)]."


class Stretch(NamedTuple):
    """The ENMO of both wrists on one clock, with NaN where a wrist has no data."""

    offset: float  # seconds from the start of the earlier recording
    rate: float
    left: np.ndarray
    right: np.ndarray


def as_pairs(X: Any) -> list[Pair] | None:
    """Return `X` as a list of (left, right), or None if it holds no recordings."""
    if isinstance(X, Recording):
        raise TypeError(f"X is a single recording. {_PAIR_ADVICE}")
    if not _is_sequence(X):
        return None
    rows = list(X)
    if not rows:
        raise ValueError(f"X is empty. {_PAIR_ADVICE}")
    items = (item for row in rows for item in (row if _is_sequence(row) else [row]))
    if not any(isinstance(getattr(item, "recording", item), Recording) for item in items):
        return None
    for index, row in enumerate(rows):
        if not (_is_sequence(row) and [isinstance(each, Recording) for each in row] == [True] * 2):
            raise TypeError(f"Row {index} of X is {row!r}. {_PAIR_ADVICE}")
        if problem := _problem_with(*row):
            raise ValueError(f"The recordings of pair {index} {problem}")
    return [(left, right) for left, right in rows]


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
    delays = _delays(left, right)
    is_apart = delays[1] >= left.duration or delays[0] >= right.duration
    if is_apart and len(left) and len(right):  # an empty recording is one long gap
        return (
            f"do not overlap in time: the left starts at {left.start} and lasts "
            f"{left.duration:g} s, the right at {right.start} and lasts {right.duration:g} s. "
            "Check the pairing, the clocks and the time zones."
        )
    return None


def _delays(left: Recording, right: Recording) -> tuple[float, float]:
    """Return the seconds from the earlier start to each wrist's own."""
    if left.start is None or right.start is None:
        return 0.0, 0.0
    lag = (right.start - left.start).total_seconds()
    return max(0.0, -lag), max(0.0, lag)


class _Piece(NamedTuple):
    offset: float
    side: int
    recording: Recording


def align(pair: Pair) -> Iterator[Stretch]:
    """Yield both wrists at the lower of their rates, leaving out what both of them skip."""
    rate = min(recording.sample_rate for recording in pair)
    pieces = [
        _Piece(delay + offset, side, piece)
        for side, (recording, delay) in enumerate(zip(pair, _delays(*pair), strict=True))
        for offset, piece in recording._pieces()
    ]
    joined: list[_Piece] = []
    end = -np.inf
    for piece in sorted(pieces, key=lambda piece: piece.offset):
        if joined and piece.offset > end:
            yield _lay_out(joined, rate)
            joined = []
        joined.append(piece)
        end = max(end, piece.offset + piece.recording.duration)
    yield _lay_out(joined, rate)


def _lay_out(pieces: list[_Piece], rate: float) -> Stretch:
    placed = []
    for offset, side, recording in pieces:
        one_channel = recording._replace(acceleration=enmo(recording.acceleration)[:, np.newaxis])
        values = resample_recording(one_channel, rate).acceleration[:, 0]
        placed.append((side, round((offset - pieces[0].offset) * rate), values))
    length = max(first + len(values) for _, first, values in placed)
    wrists = np.full((2, length), np.nan, dtype=np.float32)
    for side, first, values in placed:
        wrists[side, first : first + len(values)] = values
    return Stretch(pieces[0].offset, rate, *wrists)
