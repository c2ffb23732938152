"""The stamps of a recording, thinned to those that are needed to rebuild its clock."""

import math
from typing import NamedTuple

import numpy as np

from .._common.limits import check_rate

SECOND = 10**9  # stamps are whole nanoseconds
RATE_ERROR = 0.1  # the share by which a sensor may miss its expected rate
_KNOT_SPACING = (30.0, 0.5)  # seconds, where the rate is steady and where it is not
_SHORTEST_STRETCH = 4.0  # seconds that can have a rate of their own
# The rate has changed if the fastest stretch is so much faster than the mean, or than the slowest.
_OVER_MEAN, _OVER_SLOWEST = 1.2, 1.4
_AMPLE_RATE = 100.0  # Hz; a faster stretch sets the clock only if it is most of the recording


class Knots(NamedTuple):
    """Rows whose time is kept. Between two, the rows are evenly spaced."""

    rows: np.ndarray
    seconds: np.ndarray
    is_break: np.ndarray  # whether the stamps jump just before this row
    rates: np.ndarray  # at which the rows from here on are expected


class Stamps:
    """Collects stamps a batch at a time.

    Parameters
    ----------
    rate : float
        The expected rate.
    slack : float
        The seconds by which a stamp may be early or late although no sample was lost.
    is_stated : bool
        Whether the file states the rate, or it is only an estimate.
    is_fixed : bool
        Whether the clock must run at this rate.
    """

    def __init__(
        self, rate: float, slack: float, *, is_stated: bool = True, is_fixed: bool = False
    ) -> None:
        self.rate = check_rate(rate)
        self.slack = slack
        self.is_stated = is_stated
        self.is_fixed = is_fixed
        self.n_rows = 0
        self.jitter = 0.0
        self._knots: list[Knots] = []

    def add(
        self,
        seconds: np.ndarray,
        sizes: np.ndarray,
        broken: np.ndarray | None = None,
        rates: np.ndarray | None = None,
    ) -> None:
        """Append groups of `sizes` rows that start at `seconds`.

        The `broken` groups follow a loss. Give `rates` if a group can have a rate of its own.
        """
        if not len(seconds):
            return
        rows = self.n_rows + np.cumsum(sizes, dtype=np.int64) - sizes
        self.n_rows = int(rows[-1] + sizes[-1])
        rates = np.full(len(rows), self.rate) if rates is None else rates
        last = self._knots[-1] if self._knots else Knots(rows[:1], seconds[:1], rows, rates[:1])
        rates_before = np.append(last.rates[-1], rates[:-1])
        expected = np.diff(rows, prepend=last.rows[-1]) / rates_before
        error = np.abs(np.diff(seconds, prepend=last.seconds[-1]) - expected)
        is_break = error > self.slack + RATE_ERROR * expected
        if (is_slow := rates_before < self.rate).any():  # stamps wander by samples, not seconds
            is_break &= ~is_slow | (error > 2.5 / rates_before)
        if broken is not None:
            is_break |= broken & (rows > 0)
        self.jitter = max(self.jitter, float(error.max(where=~is_break, initial=0)))

        steady, unsteady = (_changes(np.floor(seconds / spacing)) for spacing in _KNOT_SPACING)
        keep = steady | is_break | np.append(is_break[1:], True)
        keep |= np.abs(rates - rates_before) > 0.4 * rates
        if len(others := np.flatnonzero(unsteady & ~keep)):
            line = np.interp(rows[others], rows[keep], seconds[keep])
            keep[others] = np.abs(seconds[others] - line) > self.slack
        self._knots.append(Knots(rows[keep], seconds[keep], is_break[keep], rates[keep]))

    @property
    def first(self) -> float:
        """The seconds of the first row."""
        return float(self._knots[0].seconds[0])

    @property
    def knots(self) -> Knots:
        """All the knots. A change to their arrays lasts."""
        if len(self._knots) > 1:
            self._knots = [Knots(*map(np.concatenate, zip(*self._knots, strict=True)))]
        return self._knots[0]

    def expected_spans(self, rate: float) -> np.ndarray:
        """Return the seconds that the rows from each knot take, at `rate` or their own."""
        rows, _, _, rates = self.knots
        rates = np.where(np.abs(rates / rate - 1) > RATE_ERROR, rates, rate)
        return np.diff(rows, append=self.n_rows) / rates

    def jumps(self, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the seconds at which each break begins, and how far the stamps jump there."""
        seconds, after = self.knots.seconds, np.flatnonzero(self.knots.is_break)
        begins = (seconds + self.expected_spans(rate))[after - 1]
        return begins, seconds[after] - begins

    def measure_rate(self) -> float:
        """Return the rate for one even clock: the mean or, if the rate changes, the fastest."""
        rates, spans = self.changing_rates()
        if not len(rates):
            return self._mean_rate()
        fastest = weighted_median(rates, spans)
        if fastest < _AMPLE_RATE:
            if rates.max() > 1.1 * _AMPLE_RATE:
                return _AMPLE_RATE
            fastest = rates.max()
        is_near = np.abs(rates / fastest - 1) < RATE_ERROR
        return check_rate(float(f"{weighted_median(rates[is_near], spans[is_near]):.4g}"))

    def changing_rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the rate and the seconds of each short stretch, or nothing if they all agree."""
        sizes, spans = self._unbroken()
        sizes, spans = np.append(0, sizes), np.append(0, spans.clip(min=0))
        elapsed, done = np.cumsum(spans), np.cumsum(sizes)
        window = max(_SHORTEST_STRETCH, 10 * self.jitter)
        if elapsed[-1] < 2 * window:
            return np.empty(0), np.empty(0)
        begins = np.minimum(elapsed[:-1], elapsed[-1] - window)
        ends = np.interp([begins, begins + window], elapsed, done)
        rates, mean = (ends[1] - ends[0]) / window, self._mean_rate()
        noise = 1 + 2 * self.jitter / window
        slowest = rates.min() * (1.25 if self.is_fixed else 1)  # then many samples may be lost
        if rates.max() < noise * min(_OVER_MEAN * mean, _OVER_SLOWEST * slowest):
            return np.empty(0), np.empty(0)
        return rates, spans[1:]

    def _unbroken(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows and the seconds from each knot to the next, unless that is a break."""
        rows, seconds, is_break, _ = self.knots
        return np.diff(rows)[~is_break[1:]], np.diff(seconds)[~is_break[1:]]

    def _mean_rate(self) -> float:
        """Return the mean rate between breaks, or a stated or round one that fits as well."""
        n_rows, span = (float(values.sum()) for values in self._unbroken())
        if self.is_fixed or span <= 0:
            return self.rate
        is_break = self.knots.is_break
        n_runs = np.count_nonzero(np.append(True, is_break[1:-1]) & ~is_break[1:])
        noise = math.sqrt(n_runs) * (1.5 * self.jitter + 1e-6)
        if self.is_stated:
            candidates, noise = [self.rate], max(noise, 1 / self.rate)
        else:
            candidates = [round(n_rows / span, digits) for digits in range(5)]
        for rate in candidates:
            if rate > 0 and abs(n_rows / rate - span) <= noise:
                return rate
        return check_rate(float(f"{n_rows / span:.9g}"))


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    """Return the value that has half of the weight on each side."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


def _changes(values: np.ndarray) -> np.ndarray:
    return np.append(True, values[1:] != values[:-1])
