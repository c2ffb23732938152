"""Finding the lag between two sensors' clocks, from the moments at which walking starts and stops.

A piece of the reference is looked for in its partner. The line from one clock to the other is then
fitted to more and more of the reference, so that a drift over days is followed without a slip.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core._spans import merge_spans, seconds_in

_SHORT, _LONG = 1.0, 10.0  # seconds to each side, over which the two step rates are taken
_PIECE = 1200  # seconds of the reference that are looked for at first
_PIECES_TRIED = 3
_SEARCHED_AT_ONCE = 2**16  # seconds of the partner
_MOST_DRIFT = 0.02  # a sensor without time stamps can be this far from its nominal rate
_MOST_MOMENTS = 4000  # at which the two are compared
_INDEPENDENT = 4.0  # seconds after which a change in the rate is news
_CLEAR_CHANGE = 0.5  # steps a second


@dataclass(frozen=True, eq=False)
class Track:
    """What one sensor saw, in seconds from its start."""

    steps: np.ndarray
    observed: np.ndarray  # merged spans in which it was recording, and was worn
    start: pd.Timestamp | None

    def changes(self, times: np.ndarray) -> np.ndarray:
        """Return how far the step rate lies above that of the surroundings; 0 if unobserved."""
        (steps, seconds), (all_steps, all_seconds) = (
            self._around(times, r) for r in (_SHORT, _LONG)
        )
        return (steps - seconds * all_steps / np.maximum(all_seconds, 1)) / (2 * _SHORT)

    def _around(self, times: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        periods = np.column_stack([times - reach, times + reach])
        steps = np.diff(np.interp(periods, *self._running_total)).ravel()
        return steps, seconds_in(self.observed, periods)

    @cached_property
    def _running_total(self) -> tuple[np.ndarray, np.ndarray]:
        """Let each step rise over the time to its neighbours, so that a steady walk is smooth."""
        if not len(self.steps):
            return np.zeros(1), np.zeros(1)
        halves = np.diff(self.steps, prepend=-np.inf, append=np.inf).clip(max=_SHORT) / 2
        times = np.column_stack([self.steps - halves[:-1], self.steps + halves[1:]])
        return times.ravel(), (np.arange(len(times))[:, None] + np.arange(2.0)).ravel()

    @cached_property
    def moments(self) -> np.ndarray:
        """The whole seconds near a step. Elsewhere, the rate does not change."""
        return np.unique(np.unique(self.steps.round())[:, None] + np.arange(-4, 5))


class Line(NamedTuple):
    """From the seconds of the reference to those of its partner."""

    offset: float
    drift: float = 0.0

    def __call__(self, times: np.ndarray) -> np.ndarray:
        return self.offset + (1 + self.drift) * times

    def turned(self, drift: float, pivot: float) -> "Line":
        """Add to the drift, and keep the lag at one moment."""
        return Line(self.offset - drift * pivot, self.drift + drift)


class Fit(NamedTuple):
    """How well the changes in the two step rates agree along a line."""

    line: Line
    correlation: float
    certainty: float  # standard errors by which they agree; it cannot be high from a few changes
    n_changes: int  # the times that the reference clearly speeds up or slows down


def judge(line: Line, partner: Track, reference: Track, moments: np.ndarray) -> Fit:
    """Compare the two at these moments of the reference, as far as the partner observed them."""
    moments = _thin(moments[_is_seen(partner, line(moments))])
    own, other = reference.changes(moments), partner.changes(line(moments))
    n_changes = len(np.unique(moments[np.abs(own) > _CLEAR_CHANGE] // _INDEPENDENT))
    if not (scale := np.linalg.norm(own) * np.linalg.norm(other)):
        return Fit(line, 0.0, 0.0, n_changes)
    parts = np.bincount(np.unique(moments // _INDEPENDENT, return_inverse=True)[1], own * other)
    certainty = parts.sum() / (np.linalg.norm(parts) or 1)
    return Fit(line, float(parts.sum() / scale), float(certainty), n_changes)


def find_lines(partner: Track, reference: Track, stated: Line, within: float) -> Iterator[Fit]:
    """Yield a line for each of a few pieces of the reference, `within` seconds of `stated`."""
    moments = reference.moments
    if np.isfinite(within):
        moments = moments[_is_seen(partner, stated(moments), within)]
    if not (len(moments) and len(partner.steps)):
        return
    pieces, piece_of = np.unique((moments - moments[0]) // _PIECE, return_inverse=True)
    # Starts and stops tell the lag. Those that the partner may have missed come last.
    liveliness = reference.changes(moments) ** 2 * (0.01 + _is_seen(partner, stated(moments)))
    for index in np.argsort(-np.bincount(piece_of, liveliness, len(pieces)))[:_PIECES_TRIED]:
        if len(piece := moments[piece_of == index]) < _INDEPENDENT:
            continue
        line = _locate(piece, partner, reference, stated, within)
        line = _extend(line, piece, partner, reference)
        level = line.turned(-line.drift, reference.moments.mean())
        fit, plain = (judge(each, partner, reference, reference.moments) for each in (line, level))
        # In a short recording, a drift would only follow the noise.
        yield plain if plain.correlation >= 0.9 * fit.correlation else fit


def _locate(
    piece: np.ndarray, partner: Track, reference: Track, stated: Line, within: float
) -> Line:
    """Cross-correlate a piece with the partner, second by second and at each possible drift."""
    length = int(np.ptp(piece)) + 1
    reach = int(_MOST_DRIFT * length / 2)
    drifts, expected = 2 * np.arange(-reach, reach + 1) / length, stated(piece[0])
    patterns = [reference.changes(piece[0] + np.arange(length) / (1 + drift)) for drift in drifts]
    best, best_score = stated, 0.0
    active = merge_spans(partner.steps[:, None] + [-length, 0], _SEARCHED_AT_ONCE)
    for begin, end in active.clip(expected - within, expected + within):
        for first in np.arange(begin, end, _SEARCHED_AT_ONCE):
            places = np.arange(first, min(end, first + _SEARCHED_AT_ONCE))
            size = 2 ** int(np.ceil(np.log2(len(places) + length)))
            signal = np.fft.rfft(partner.changes(first + np.arange(len(places) + length)), size)
            # Among equally good lines, the one that asks least of the clocks wins.
            prior = 1 - 0.1 * np.tanh(np.abs(places - expected) / 600)
            for drift, pattern in zip(drifts, patterns, strict=True):
                scores = np.fft.irfft(signal * np.fft.rfft(pattern, size).conj())[: len(places)]
                scores *= prior * (1 - 0.2 * abs(drift) / _MOST_DRIFT)
                if scores.max() > best_score:
                    line = Line(places[scores.argmax()] - piece[0])
                    best, best_score = line.turned(drift, piece[0]), scores.max()
    return best


def _extend(line: Line, piece: np.ndarray, partner: Track, reference: Track) -> Line:
    """Refit the line as the moments that are compared spread out from a piece."""
    nearest = reference.moments[np.argsort(np.abs(reference.moments - piece.mean()))]
    known, size = piece, len(piece)
    while True:
        moments = _thin(np.sort(nearest[:size]))
        own = reference.changes(moments)

        def best_of(lines: Iterable[Line], at: np.ndarray = moments, own: np.ndarray = own) -> Line:
            return max(lines, key=lambda each: own @ partner.changes(each(at)))

        # The line is right to a second or two where it was fitted, and less so further out.
        growth = min(np.ptp(moments) / np.ptp(known), 200)
        turns = _nearest_first(2 / np.ptp(known), int(4 * growth))
        line = best_of(line.turned(turn, known.mean()) for turn in turns)
        line = best_of(Line(line.offset + shift, line.drift) for shift in _nearest_first(1, 8))
        turns = _nearest_first(1 / np.ptp(moments), 4)
        line = best_of(line.turned(turn, moments.mean()) for turn in turns)
        if size >= len(nearest):
            return line
        known, size = moments, 3 * size


def _nearest_first(reach: float, n_steps: int) -> list[float]:
    return sorted(np.linspace(-reach, reach, 2 * n_steps + 1), key=abs)


def _thin(moments: np.ndarray) -> np.ndarray:
    return moments[:: len(moments) // _MOST_MOMENTS + 1]


def _is_seen(track: Track, times: np.ndarray, within: float = _SHORT) -> np.ndarray:
    return seconds_in(track.observed, np.column_stack([times - within, times + within])) > 0
