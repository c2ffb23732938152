"""Stamps that cannot be right: one far from its neighbours, and those that were written twice."""

import numpy as np

from .._common.errors import Findings, count, spell_duration
from .clock_jumps import is_hour
from .stamps import Stamps

LONGEST_WILD_RUN = 500  # stamps
_LONGEST_GROUP = 12.0  # seconds under one stamp that may be moved as a whole
_FAR = 60.0  # seconds from all other samples, for the very first or last stamp to be wrong


def mend_evenly_spaced(times: np.ndarray, second: float) -> np.ndarray:
    """Put back, in place, each short run of stamps that leaves a hole of just its own size.

    Return their errors in seconds, of which one is `second` units. Rows that are only out of
    order leave no hole where they stand.
    """
    steps = np.diff(times.astype(np.float64))
    is_back = steps < -0.5 * second
    if not 0 < np.count_nonzero(is_back) <= 2 + len(times) / 10 or not (steps > 0).any():
        return np.empty(0)  # the rows are in order, or shuffled
    usual = np.median(steps[steps > 0])
    jumps = np.flatnonzero(is_back | (steps > usual + 0.5 * second))
    away, back = jumps[:-1], jumps[1:]
    fits = (is_back[away] != is_back[back]) & (back - away <= LONGEST_WILD_RUN)
    fits &= np.abs(steps[away] + steps[back] - 2 * usual) < usual / 2
    errors, done = [], -1
    for first, last in zip(away[fits].tolist(), back[fits].tolist(), strict=True):
        if first > done:
            times[first + 1 : last + 1] -= times[first + 1]
            times[first + 1 : last + 1] += times[first] + round(usual)
            errors.append(abs(steps[first] - usual) / second)
            done = last
    return np.array(errors)


def mend_lone_groups(stamps: Stamps) -> np.ndarray:
    """Move beside its neighbours each group of rows whose stamp agrees with neither of them.

    Return the errors in seconds.
    """
    _, seconds, is_break, _ = stamps.knots
    if len(seconds) < 3:
        return np.empty(0)
    spans, slack = stamps.expected_spans(stamps.rate), stamps.slack
    jumps = seconds[1:] - (seconds + spans)[:-1]
    into, out_of = jumps[:-1], jumps[1:]
    is_lone = is_break[1:-1] & is_break[2:] & (np.minimum(into, out_of) < -slack)
    lone = 1 + np.flatnonzero(is_lone & (into + out_of > -slack))
    lone = lone[np.diff(lone, prepend=-1) > 1]
    is_break[lone + 1] = jumps[lone - 1] + jumps[lone] > slack

    def is_astray(edge: int, own: int, beside: int) -> bool:
        """Say whether the first or last group stands far from a longer, unbroken run."""
        is_alone = is_break[1:][edge] and not is_break[1:][beside] and not 0 < jumps[edge] < _FAR
        return bool(is_alone and spans[own] <= min(_LONGEST_GROUP, spans.sum() / 4))

    if is_astray(-1, -1, -2):
        lone = np.append(lone, len(seconds) - 1)
    errors = np.abs(jumps[lone - 1])
    seconds[lone], is_break[lone] = seconds[lone - 1] + spans[lone - 1], False
    # A file can begin just before the clocks go forward, and its first stamp is then right.
    if is_astray(0, 0, 1) and not (jumps[0] > 0 and is_hour(jumps[0])):
        seconds[0], is_break[1] = seconds[1] - spans[0], False
        errors = np.append(errors, abs(jumps[0]))
    return errors


def report_mended(errors: np.ndarray, findings: Findings) -> None:
    """Warn of the stamps that were put right."""
    if len(errors):
        findings.warn(
            f"The clock was wrong for a moment in {count(len(errors), 'place')}, by up to "
            f"{spell_duration(errors.max())}, and then came right. Those samples were kept beside "
            "their neighbours.",
            clock_jumps=findings.quality["clock_jumps"] + 2 * len(errors),
        )


class RepeatFinder:
    """Finds the records of a device that repeat an earlier one, in both stamp and content."""

    def __init__(self) -> None:
        self._seen: list[tuple[float, float, np.ndarray]] = []  # earliest, latest and keys
        self._latest = -np.inf

    def is_new(self, seconds: np.ndarray, content: np.ndarray) -> np.ndarray:
        """Take the next records, with a row of some of the bytes of each."""
        is_new = np.ones(len(seconds), dtype=bool)
        if not len(seconds):
            return is_new
        keys = _hash(seconds, content)
        latest = np.maximum.accumulate(np.append(self._latest, seconds))
        if (is_behind := seconds <= latest[:-1]).any():
            low, high = seconds[is_behind].min(), seconds[is_behind].max()
            earlier = [seen for first, last, seen in self._seen if first <= high and last >= low]
            _, firsts = np.unique(np.concatenate([*earlier, keys]), return_index=True)
            is_first = np.isin(sum(map(len, earlier)) + np.arange(len(keys)), firsts)
            is_new = is_first | ~is_behind
        self._seen.append((seconds.min(), seconds.max(), keys))
        self._latest = latest[-1]
        return is_new


def report_repeats(n_samples: int, findings: Findings) -> None:
    """Warn of the samples that a device wrote twice."""
    if n_samples:
        findings.warn(
            f"Dropped {n_samples:,} duplicate samples, which were written twice.",
            duplicate_rows=n_samples,
        )


def _hash(seconds: np.ndarray, content: np.ndarray) -> np.ndarray:
    """Mix each record into 32 bits, which keeps a week of them small."""
    keys = np.zeros(len(seconds), np.uint64)
    words = np.ascontiguousarray(content).view(np.uint64).T
    for word in (seconds.astype(np.float64).view(np.uint64), *words):
        keys = (keys ^ word) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys.astype(np.uint32)
