"""Comparing labels with counts over the time that has data.

A counter cannot find a step in a gap, so a label there must not count as a missed step.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..exceptions import MissingDataWarning
from ._pairs import Pair, check_labels, duration_of, has_data, sensors_of
from ._steps import Steps
from ._validation import Row
from ._warn import warn

_HARMLESS_SHARE = 0.01  # of a row's steps or time; no counter is that accurate
_MOMENTS_TRIED = 2000


def observed_steps(y: Any, rows: Sequence[Row | Pair], *, in_fit: bool = False) -> Steps:
    """Check `y`, and leave out its steps in gaps. Warn of bare totals, where that cannot be done.

    A search hands the same labels to ``fit`` and to its scorer, so `in_fit` also warns that stock
    scorers do not leave them out.
    """
    steps = check_labels(y, rows)
    kept = _without_gaps(steps, rows)
    if in_fit:
        _warn_of_stock_scorers(steps, kept)
    return kept


def warn_of_gaps(y: Any, rows: Sequence[Row | Pair]) -> None:
    """Warn as `observed_steps` does in ``fit``, for an estimator that has no use for `y`."""
    if y is not None and len(steps := Steps._from_labels(y)) == len(rows):
        _warn_of_stock_scorers(steps, _without_gaps(steps, rows))


def _without_gaps(steps: Steps, rows: Sequence[Row | Pair]) -> Steps:
    labels, n_unknowable = list(steps._rows), 0
    for index, (row, times) in enumerate(zip(rows, steps, strict=True)):
        if not has_data(row):  # it gets no count, so it is never compared
            continue
        if times is not None:
            labels[index] = times[_is_observed(row, times)]
        else:
            moments = np.linspace(0, duration_of(row), _MOMENTS_TRIED, endpoint=False)
            n_unknowable += int(_is_observed(row, moments).mean() < 1 - _HARMLESS_SHARE)
    if n_unknowable:
        warn(
            f"{n_unknowable} of {len(rows)} recordings have gaps and only a total of steps. The "
            "steps taken during the gaps cannot be left out of it, so they count as missed. Give "
            "step times, or leave those recordings out.",
            MissingDataWarning,
        )
    return steps._with_rows(labels)


def _is_observed(row: Row | Pair, times: np.ndarray) -> np.ndarray:
    observed = np.zeros(len(times), dtype=bool)
    end = duration_of(row)
    for delay, recording in sensors_of(row):
        if len(recording):
            # A label may lie a moment past the end, where it belongs to the last sample.
            own = np.minimum(times, end) - delay
            nearest = np.round(recording._position_at(own)).clip(0, len(recording) - 1)
            is_inside = (own >= 0) & (own <= recording.duration + 1e-6)
            observed |= is_inside & recording.observed[nearest.astype(int)]
    return observed


def _warn_of_stock_scorers(steps: Steps, kept: Steps) -> None:
    totals = np.asarray(steps, dtype=np.float64)
    lost = totals - np.asarray(kept, dtype=np.float64)
    if (lost > np.maximum(_HARMLESS_SHARE * totals, 1)).any():
        warn(
            f"{np.nansum(lost):.0f} labelled steps fall within gaps in X. Our own fit and score "
            "leave them out, but scikit-learn's scorers and plain metrics count them as missed. "
            "Remove them first, with y = y.observed_in(X).",
            MissingDataWarning,
        )
