"""Time whose steps are unknown. It is made a gap in the signal, which everything leaves out."""

from typing import Any

import numpy as np

from ._frames import SKIP_MARGIN
from ._pairs import has_data, rows_or_pairs, sensors_of
from ._recording import Recording
from ._spans import seconds_in
from ._steps import Steps
from ._stillness.nonwear import blank_out
from ._windows import Windows

_LONGEST_STORED = 120.0  # seconds; a longer stretch becomes a skip, so no crop is wasted on it


def keep_labelled(X: Any, y: Any) -> tuple[Any, Any]:
    """Do what `Steps.keep_labelled` does. Any other labels pass through."""
    if not (isinstance(y, Steps) and any(map(len, y.unlabelled))):
        return X, y
    if (rows := rows_or_pairs(X)) is None or len(rows) != len(y):
        raise ValueError(
            f"y has unlabelled time, so X must be the {len(y)} recordings that it belongs to."
        )
    kept = [_blank_row(row, spans) for row, spans in zip(rows, y.unlabelled, strict=True)]
    # A row that is unlabelled throughout has no total. Left without data, it is never compared.
    labels = [row if has_data(own) else 0 for row, own in zip(y._rows, kept, strict=True)]
    return kept, Steps(labels, phase_free=y.phase_free)


def _blank_row(row: Any, spans: np.ndarray) -> Any:
    if not len(spans):
        return row
    if isinstance(row, Windows):  # its gates go by position, so no sample may move
        return row._cut_again(_blank(row.recording, spans, np.inf), row.length, row.overlap)
    if isinstance(row, Recording):
        return _blank(row, spans, _LONGEST_STORED)
    delays = [delay for delay, _ in sensors_of(row)]
    return tuple(_blank_row(wrist, spans - delay) for wrist, delay in zip(row, delays, strict=True))


def _blank(recording: Recording, spans: np.ndarray, longest_stored: float) -> Recording:
    rate = recording.sample_rate
    blanks = np.ceil(recording._position_at(spans)).clip(0, len(recording)).astype(int)
    margin = int(np.ceil(SKIP_MARGIN * rate))
    cuts = blanks[np.diff(blanks).ravel() > longest_stored * rate] + [margin, -margin]

    def after_cuts(positions: np.ndarray) -> np.ndarray:
        ends = positions.ravel()
        removed = seconds_in(cuts, np.column_stack([np.zeros(len(ends)), ends]))
        return (ends - removed).reshape(positions.shape)

    kept = np.concatenate([[0], cuts.ravel(), [len(recording)]]).reshape(-1, 2)
    samples = np.concatenate([recording.acceleration[first:stop] for first, stop in kept])
    blank_out(samples, 0, after_cuts(blanks).round().astype(int))
    # A skip that lay inside a cut is added to it.
    at = after_cuts(np.append(recording.skips[:, 0] * rate, cuts[:, 0])).round(3)
    at, skip = np.unique(at, return_inverse=True)
    seconds = np.bincount(skip, np.append(recording.skips[:, 1], np.diff(cuts) / rate))
    return recording._replace(acceleration=samples, skips=np.column_stack([at / rate, seconds]))
