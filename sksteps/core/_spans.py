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


def covers(spans: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Tell for each time whether it lies in one of these merged spans."""
    return np.searchsorted(spans.ravel(), times, side="right") % 2 == 1


def seconds_in(spans: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Return how much of each period these merged spans cover."""
    if not len(spans):
        return np.zeros(len(periods))
    durations = np.diff(spans).ravel()
    after = durations.cumsum()
    so_far = np.interp(periods, spans.ravel(), np.column_stack([after - durations, after]).ravel())
    return np.diff(so_far).ravel()


def outside(spans: np.ndarray) -> np.ndarray:
    """Return all the time that these merged spans do not cover."""
    return np.concatenate([[-np.inf], spans.ravel(), [np.inf]]).reshape(-1, 2)


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the time that both lists of merged spans cover."""
    edges = np.union1d(first, second)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return pieces[covers(first, edges[:-1]) & covers(second, edges[:-1])]
