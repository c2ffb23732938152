"""The uncompressed export of an activPAL with 8 bits over ±2 g."""

import numpy as np

from ..profile import FirstRows, Profile

_ZERO, _PER_G = 127.0, 64.0


def profile(top: FirstRows) -> Profile | None:
    """Recognise spreadsheet days, and then three bytes that have gravity about their middle."""
    is_bare = not top.names and max((sum(map(bool, row)) for row in top.body[:9]), default=0) == 4
    columns = [0, 1, 2, 3] if is_bare else top.columns("time", "x", "y", "z")
    values = top.numbers(columns) if columns else np.empty((0, 4))
    if not columns or len(values := values[np.isfinite(values).all(axis=1)]) < 2:
        return None
    days, counts = values[:, 0], values[:, 1:]
    is_days = 36_000 < days[0] < 74_000 and 0 < np.median(np.diff(days)) < 1 / 86_400
    if not is_days or not np.isin(counts, np.arange(256)).all():
        return None
    if not 0.8 < np.median(np.linalg.norm(counts - _ZERO, axis=1)) / _PER_G < 1.8:
        return None
    device = {"make": "PAL Technologies", "model": "activPAL"}
    return Profile(
        "activPAL",
        device,
        axes=columns[1:],
        times=columns[:1],
        units=_PER_G,
        zero=_ZERO,
        is_logger=True,
    )
