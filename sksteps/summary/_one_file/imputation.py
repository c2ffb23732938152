"""Estimating the steps that were taken while the device was off, or paused in a duty cycle."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core._signal import true_runs
from ...core._spans import seconds_in
from .first_pass import Wear
from .stretches import UNWORN, Reason, merge

MIN_WEAR_HOURS = 72.0
_ENOUGH_OF_A_MINUTE = 30.0  # seconds of wear from which a whole minute is estimated
_ENOUGH_OF_AN_HOUR = 300.0
_LEEWAY = 1.3  # by which a duty cycle's run or pause may be longer than usual
_LONGEST_BREAK = 300  # minutes; a longer time without the device is a night


def impute(minutes: pd.DataFrame) -> pd.Series:
    """Fill the unworn part of each minute at the rate of that time on the other valid days.

    Small et al. keep whoever wore the device in each of the 24 hours, which need not be in each
    minute. For them the same hour stands in and, with enough wear, at last the days not valid.
    """
    steps, wear, valid = minutes["steps"], minutes["wear_seconds"], minutes["valid"]

    def at(rate: pd.Series) -> pd.Series:
        return steps.fillna(0.0) + rate * (60 - wear)

    imputed = at(_same_minute(minutes, valid)).fillna(steps.where(wear >= _ENOUGH_OF_A_MINUTE))
    if (minutes["time_of_day"][wear > 0] // 60).nunique() == 24:
        imputed = imputed.fillna(at(_same_hour(minutes, valid)))
        if round(wear.sum() / 3600, 6) >= MIN_WEAR_HOURS:
            for rate_of in (_same_minute, _same_hour):
                imputed = imputed.fillna(at(rate_of(minutes, wear > 0)))
    return imputed


def impute_breaks(minutes: pd.DataFrame) -> pd.Series:
    """For a device worn only while awake, fill the breaks within a day and leave the nights.

    A break is short, has wear on both sides, and falls at a time that most valid days have.
    """
    steps, wear, valid = minutes["steps"], minutes["wear_seconds"], minutes["valid"]
    is_awake = (wear > 0).to_numpy(copy=True)
    for first, stop in true_runs(~is_awake):
        is_awake[first:stop] = first > 0 and stop < len(wear) and stop - first <= _LONGEST_BREAK
    usually_worn = (wear > 0)[valid].groupby(minutes["time_of_day"]).mean() >= 0.5
    is_awake &= minutes["time_of_day"].isin(usually_worn.index[usually_worn]).to_numpy()
    filled = steps.fillna(0.0) + _same_minute(minutes, valid) * (60 - wear)
    return filled.where(is_awake).fillna(steps)


def _amounts(minutes: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    return minutes[["steps", "wear_seconds"]].fillna(0.0).mul(chosen, axis=0)


def _same_minute(minutes: pd.DataFrame, chosen: pd.Series) -> pd.Series:
    """Return the steps per second at each minute's time of day, on the other days."""
    amounts = _amounts(minutes, chosen)
    on_all_days = amounts.groupby(minutes["time_of_day"]).transform("sum")
    on_this_day = amounts.groupby([minutes["day"], minutes["time_of_day"]]).transform("sum")
    others = (on_all_days - on_this_day).round(6)
    return others["steps"] / others["wear_seconds"].where(lambda s: s >= _ENOUGH_OF_A_MINUTE)


def _same_hour(minutes: pd.DataFrame, chosen: pd.Series) -> pd.Series:
    """Return the steps per second in each minute's hour. A scant hour includes its neighbours."""
    hour = minutes["time_of_day"] // 60
    own = _amounts(minutes, chosen).groupby(hour).sum().reindex(range(24), fill_value=0)
    wider = own + np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0)
    pooled = own.mask(own["wear_seconds"] < _ENOUGH_OF_AN_HOUR, wider)
    return hour.map((pooled["steps"] / pooled["wear_seconds"]).where(own["wear_seconds"] > 0))


class Pauses(NamedTuple):
    """Spans in which the device was worn and paused, with the steps per second just before."""

    spans: np.ndarray
    rates: np.ndarray

    def seconds_and_steps(self, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how much of each period is paused, and the steps estimated for that time."""
        if not len(self.spans):
            return np.zeros(len(periods)), np.zeros(len(periods))
        steps = self.rates * np.diff(self.spans).ravel()
        totals = np.column_stack([steps.cumsum() - steps, steps.cumsum()]).ravel()
        so_far = np.interp(periods, self.spans.ravel(), totals)
        return seconds_in(self.spans, periods), np.diff(so_far).ravel()


NO_PAUSES = Pauses(np.empty((0, 2)), np.empty(0))


def find_pauses(wear: Wear, steps: np.ndarray) -> Pauses:
    """Let each run of a duty cycle stand for the pause that follows it."""
    runs = merge(wear.recorded, within=1.0 - 1e-6)
    lengths, room = np.diff(runs).ravel(), np.append(runs[1:, 0], np.inf) - runs[:, 1]
    seconds = np.zeros(len(runs))
    for file in wear.files:
        on, off = (file.reader.quality[f"duty_{part}_seconds"] for part in ("on", "off"))
        is_own = (runs[:, 1] > file.offset) & (runs[:, 0] < file.end) & (lengths < _LEEWAY * on)
        seconds[is_own] = np.where(room < _LEEWAY * off, room, off)[is_own]
    cycles = np.column_stack([runs[:, 0], runs[:, 1] + seconds])
    left_out = wear.stretches.spans(*UNWORN, Reason.FAULT, Reason.DROPPED_DAY)
    is_worn = (seconds > 0) & (seconds_in(left_out, cycles) < 0.1 * lengths)
    rates = np.diff(np.searchsorted(steps, runs)).ravel() / lengths
    return Pauses(np.column_stack([runs[:, 1], cycles[:, 1]])[is_worn], rates[is_worn])
