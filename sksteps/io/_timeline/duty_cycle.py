"""Recognise a sensor that records and pauses in turn, as phones do to save their battery."""

import numpy as np

_FEWEST_PAUSES = 3
_PAUSES = (1.0, 1800.0)  # seconds


def find_duty_cycle(runs: np.ndarray) -> tuple[float, float] | None:
    """Return the usual seconds on and off, if most of these (begin, end) runs keep to them."""
    off = runs[1:, 0] - runs[:-1, 1]
    # A shorter gap is a few lost samples, and does not end a run.
    is_pause = off >= _PAUSES[0]
    if np.count_nonzero(is_pause) < _FEWEST_PAUSES:
        return None
    ends = runs[:-1, 1][is_pause]
    on, off = ends - np.append(runs[0, 0], runs[1:, 0][is_pause])[:-1], off[is_pause]
    usual_on, usual_off = float(np.median(on)), float(np.median(off))
    is_usual = (np.abs(on / usual_on - 1) < 0.3) & (np.abs(off / usual_off - 1) < 0.3)
    is_most = on[is_usual].sum() > np.diff(runs).sum() / 2
    if is_most and is_usual.sum() >= _FEWEST_PAUSES and usual_on >= 1 and usual_off <= _PAUSES[1]:
        return round(usual_on, 1), round(usual_off, 1)
    return None
