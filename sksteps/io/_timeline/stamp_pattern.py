"""Learn from a table's stamps how fast and how evenly its rows were sampled."""

from collections.abc import Iterable

import numpy as np

from .._common.errors import Doubt
from .._common.limits import RATES
from .stamps import RATE_ERROR, Stamps, weighted_median

_LONGEST_BURST = 2.0  # seconds for which a phone or a radio may hold samples back
_SLACK_IF_EVEN, _SLACK_IF_UNEVEN = 0.05, 0.25  # seconds
_REACH = 4  # steps on each side that show the rate at a stamp; a longer run of long steps is no gap


def _group_by_stamp(seconds: np.ndarray, within: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return the first stamp and the size of each group of sorted rows that share a stamp."""
    firsts = np.flatnonzero(np.abs(np.diff(seconds, prepend=-np.inf)) > within)
    return seconds[firsts], np.diff(firsts, append=len(seconds))


class StampPattern:
    """The pattern of the stamps in some stretches of sorted seconds.

    Attributes
    ----------
    stamps : Stamps
        An empty collection, set up for this pattern. Fill it through `fill`.
    """

    def __init__(self, stretches: list[np.ndarray], stated_rate: float | None) -> None:
        groups = [_group_by_stamp(seconds) for seconds in stretches]
        steps = np.concatenate([np.diff(stamps) for stamps, _ in groups])
        sizes = np.concatenate([sizes[:-1] for _, sizes in groups])
        self._tick, self._burst_step, self._last = 0.0, 0.0, -np.inf
        if len(steps) and np.median(sizes) > 2:
            self._tick = float(np.quantile(steps, 0.5, method="lower"))
            # The rows of a first stamp, or of one beside a gap, may be only a part of its rows.
            is_regular = steps < 1.5 * self._tick
            is_whole = is_regular & np.append(False, is_regular[:-1])
            steps, sizes = steps[is_whole], sizes[is_whole]
        if not len(steps):
            if stated_rate is None:
                times = "all rows have the same time"
                if self._tick:
                    times = f"its times change only every {self._tick:g} s, and it has few of them"
                raise Doubt("sample_rate").error(
                    "The file is too short, or its times too coarse, to show its sample rate: "
                    f"{times}. Give the sample rate option."
                )
            self.stamps = Stamps(stated_rate, slack=max(self._tick, 1.0))
            return

        is_usual = steps <= 2.5 * step_that_takes_most_time(steps) + 0.1
        steps, sizes = steps[is_usual], sizes[is_usual]
        rate = sizes.sum() / steps.sum()
        if is_fixed := (rate_without_losses := _rate_despite_losses(steps, sizes)) is not None:
            rate = rate_without_losses
        # Rows that arrive in a burst share its time. A long run is a fast stretch instead.
        _, burst_sizes = _group_by_stamp(np.cumsum(steps), 0.2 / rate)
        if 2 < np.median(burst_sizes) <= burst_sizes.max() <= 2 * _LONGEST_BURST * rate:
            self._burst_step = 0.2 / rate
        errors = np.abs(steps - sizes / rate)
        if self._tick and len(steps) > _REACH:  # a change of rate is not jitter
            local = _local_rates(steps, sizes, np.arange(len(steps)))
            errors = np.minimum(errors, np.abs(steps - sizes / local) + 1 / local)
        spread = 0 if is_fixed else np.quantile(errors, 0.99, method="lower")
        least = _SLACK_IF_EVEN if spread < 0.3 / rate else _SLACK_IF_UNEVEN
        is_stated = stated_rate is not None and abs(stated_rate / rate - 1) < 0.05
        self.stamps = Stamps(
            stated_rate if stated_rate and is_stated else float(rate),
            slack=float(max(least, 2.5 / rate, 2 * spread)),
            is_stated=is_stated,
            is_fixed=is_fixed,
        )

    def fill(self, batches: Iterable[np.ndarray]) -> None:
        """Add the stamps of all rows. The last of a batch wait for those that follow them."""
        stamps, sizes, first = np.empty(0), np.empty(0, np.int64), 0
        for seconds in batches:
            more = self._groups(seconds)
            stamps, sizes = np.append(stamps, more[0]), np.append(sizes, more[1])
            stop = max(first, len(stamps) - _REACH - 1)
            self._add(stamps, sizes, slice(first, stop))
            passed = max(0, stop - _REACH)
            stamps, sizes, first = stamps[passed:], sizes[passed:], stop - passed
        self._add(stamps, sizes, slice(first, None))

    def _add(self, stamps: np.ndarray, sizes: np.ndarray, part: slice) -> None:
        """Add a part of these groups. Where one misses the usual rate, its neighbours set it."""
        rate, steps = self.stamps.rate, np.diff(stamps)
        rates = np.full(len(stamps), rate)
        if len(steps) > _REACH:
            odd = np.flatnonzero(
                np.append(np.abs(steps - sizes[:-1] / rate) > self.stamps.slack, 1)
            )
            local = _local_rates(steps, sizes[:-1], odd)
            is_own = (np.abs(local / rate - 1) > RATE_ERROR) & (local > 1.01 * RATES[0])
            # A faster rate matters only where many rows share a stamp.
            is_own &= (local < rate) | (steps[odd - (odd == len(steps))] * rate < sizes[odd] - 1)
            rates[odd[is_own]] = local[is_own]
        self.stamps.add(stamps[part], sizes[part], rates=rates[part])

    def _groups(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stamps, sizes = _group_by_stamp(seconds, self._burst_step)
        if self._tick:
            # A run may begin part-way through its first coarse stamp, so count back from the next.
            is_next = np.abs(np.diff(stamps, prepend=self._last) - self._tick) < 0.5 * self._tick
            opening = np.flatnonzero(~is_next[:-1] & is_next[1:])
            self._last = stamps[-1]
            counted_back = stamps[opening + 1] - sizes[opening] / self.stamps.rate
            stamps[opening] = np.maximum(stamps[opening], counted_back)
        return stamps, sizes


def _local_rates(steps: np.ndarray, sizes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return the median rate of the steps around each chosen one, which a gap does not move."""
    periods = np.pad(steps / sizes, (_REACH, _REACH + 1), mode="reflect")
    around = periods[chosen[:, np.newaxis] + np.arange(2 * _REACH + 1)]
    return 1 / np.sort(around, axis=1)[:, _REACH].clip(min=1e-9)


def step_that_takes_most_time(steps: np.ndarray) -> float:
    """Return the median step weighted by time, which is the pause where rows come in bursts."""
    ordered = np.sort(steps[steps <= max(_LONGEST_BURST, 1.5 * np.median(steps))])
    # The three longest are dropped: in a short file they are gaps rather than part of a pattern.
    ordered = ordered[: max(len(ordered) - 3, len(ordered) // 2 + 1)]
    return weighted_median(ordered, ordered)


def _rate_despite_losses(steps: np.ndarray, sizes: np.ndarray) -> float | None:
    """Return the rate of even stamps from which rows are missing here and there, if they are."""
    multiples = steps / np.quantile(steps, 0.5, method="lower")
    whole = np.round(multiples)
    losses = np.flatnonzero(whole > 1)
    is_even = np.mean((np.abs(multiples - whole) < 0.2) & (whole >= 1) & (sizes == 1)) > 0.995
    if not is_even or not len(losses) or whole.mean() > 2:
        return None
    # Rounding to a tick near the sampling interval also doubles steps, but at regular distances.
    distances = np.diff(losses)
    if whole.max() == 2 and (
        len(distances) < 3
        or np.subtract(*np.quantile(distances, [0.9, 0.1])) <= max(1, 0.3 * np.median(distances))
    ):
        return None
    return float(f"{whole.sum() / steps.sum():.6g}")
