"""Spans of time or of samples, as rows of (start, end)."""

import numpy as np


def merge_spans(spans: np.ndarray, within: float) -> np.ndarray:
    """Sort spans, and join those that overlap or lie `within` so much of each other."""
    if not len(spans):
        return spans
    starts, ends = spans[np.argsort(spans[:, 0])].T
    ends = np.maximum.accumulate(ends)
    is_first = np.append(True, starts[1:] > ends[:-1] + within)
    return np.column_stack([starts[is_first], ends[np.roll(is_first, -1)]])
