"""One set of frames from the frames of two wrists."""

from collections.abc import Callable, Iterator

import numpy as np

from ...core._pairs import Pair, overlapping_pieces
from ...core._recording import Recording
from .frames import COSINE, DOUBT, FRAME_RATE, SINE, STEPS
from .inference import Frames


def fuse_wrists(
    pair: Pair, run: Callable[[Recording], Frames]
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield (seconds from the earlier start, frames) for each stretch that either wrist covers.

    Where both have data their rates are averaged, and half of their disagreement is added to the
    doubt. Elsewhere one counts alone.
    """
    for pieces in overlapping_pieces(pair):
        placed = [
            (side, round((offset - pieces[0].offset) * FRAME_RATE), *run(recording))
            for offset, side, recording in pieces
        ]
        length = max(first + len(observed) for _, first, _, observed in placed)
        wrists, shares = np.zeros((2, 4, length), np.float32), np.zeros((2, length), np.float32)
        for side, first, frames, observed in placed:
            wrists[side, :, first : first + len(observed)] += frames
            shares[side, first : first + len(observed)] += observed
        fused = wrists.sum(axis=0) * (shares.max(axis=0) / shares.sum(axis=0).clip(min=1e-6))
        fused[DOUBT] += shares.min(axis=0) * np.abs(wrists[0, STEPS] - wrists[1, STEPS]) / 2
        fused[[COSINE, SINE]] = (wrists[:, [COSINE, SINE]] * wrists[:, [STEPS]]).sum(axis=0)
        yield pieces[0].offset, fused
