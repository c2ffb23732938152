"""Two wrists' recordings, put on one clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core._pairs import Pair, Piece, overlapping_pieces
from ..core._signal import enmo, resample_recording
from ..core._validation import recording_of


class Stretch(NamedTuple):
    """The ENMO of both wrists on one clock, with NaN where a wrist has no data."""

    offset: float  # seconds from the start of the earlier recording
    rate: float
    left: np.ndarray
    right: np.ndarray


def align(pair: Pair) -> Iterator[Stretch]:
    """Yield both wrists at the lower of their rates, leaving out what both of them skip."""
    rate = min(recording_of(row).sample_rate for row in pair)
    return (_lay_out(pieces, rate) for pieces in overlapping_pieces(pair))


def _lay_out(pieces: list[Piece], rate: float) -> Stretch:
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
