"""The export of an activPAL, which holds the sensor's own counts."""

import numpy as np

from ..profile import FirstRows, Profile

# The number of values, the one for 0 g and the counts per g: of an activPAL3, and an activPAL4.
_SENSORS = ((256, 127.0, 64.0), (1024, 512.0, 128.0))


def profile(top: FirstRows) -> Profile | None:
    """Recognise spreadsheet days, and then three counts that have gravity about their middle."""
    columns, numbers = top.columns("time", "x", "y", "z"), top.columns(".*index")
    width = max((sum(map(bool, row)) for row in top.body[:9]), default=0)
    if not top.names and width in (4, 5):
        columns, numbers = [0, *range(width - 3, width)], [1] if width == 5 else None
    values = top.numbers(columns) if columns else np.empty((0, 4))
    if not columns or len(values := values[np.isfinite(values).all(axis=1)]) < 2:
        return None
    days, counts = values[:, 0], values[:, 1:]
    if not (36_000 < days[0] < 74_000 and 0 < np.median(np.diff(days)) < 1 / 86_400):
        return None
    for n_values, zero, per_g in _SENSORS:
        gravity = np.median(np.linalg.norm(counts - zero, axis=1)) / per_g
        if np.isin(counts, np.arange(n_values)).all() and 0.8 < gravity < 1.8:
            return Profile(
                "activPAL",
                {"make": "PAL Technologies", "model": "activPAL"},
                axes=columns[1:],
                times=columns[:1],
                units=per_g,
                zero=zero,
                is_logger=True,
                sample_numbers=numbers[0] if numbers else None,
            )
    return None
