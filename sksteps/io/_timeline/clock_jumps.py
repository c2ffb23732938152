"""Tell gaps in the data from changes of the clock."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from .._common.errors import Findings, count, spell_duration
from .._common.limits import DAY
from .zones import offset_at

HOUR = 3600.0
CLOCK_RESET = 30 * DAY  # a longer jump is a wrong clock rather than a pause or disorder
_UNKNOWN_GAP = 1.0  # seconds left missing where the clock was set back
_MATCH = 2.0  # seconds within which two jumps count as equal


def is_hour(seconds: float) -> bool:
    """Say whether a jump has the size of a change to or from summer time."""
    return abs(abs(seconds) - HOUR) <= _MATCH


def undo_summer_time(
    origin: pd.Timestamp, begins: np.ndarray, jumps: np.ndarray, zone: tzinfo, findings: Findings
) -> np.ndarray:
    """Remove from jumps in local time the part that is the zone's own change of the clocks."""
    jumps, went_back = jumps.copy(), -np.inf
    for index in np.flatnonzero((np.abs(jumps) > HOUR / 4) & (np.abs(jumps) < CLOCK_RESET)):
        before = origin + pd.Timedelta(seconds=begins[index] - _MATCH)
        after = origin + pd.Timedelta(seconds=begins[index] + jumps[index] + _MATCH)
        if offset_at(before, zone, fold=1) > offset_at(before, zone):
            continue  # a clock that shows the skipped hour does not follow summer time
        # Once the clocks have gone back, the times of the repeated hour are its second ones.
        fold = int(begins[index] - went_back < HOUR)
        offset = offset_at(after, zone, fold=int(fold or jumps[index] < 0))
        change = offset - offset_at(before, zone, fold=fold)
        remainder = jumps[index] - change.total_seconds()
        if change and remainder > -_MATCH:
            jumps[index] = max(remainder, 0)
            if change.total_seconds() < 0:
                went_back = begins[index]
            if remainder > _MATCH:
                findings.warn(
                    f"The clocks changed during the gap after {before:%Y-%m-%d %H:%M}. The file's "
                    "times were taken to change with them. If they did not, set the device time "
                    "zone option to a fixed offset."
                )
    return jumps


def settle(jumps: np.ndarray, slack: float, findings: Findings) -> np.ndarray:
    """Return the seconds really lost at each jump of the stamps. Time never runs backwards."""
    lost = np.maximum(jumps, 0)
    is_change = jumps < -slack
    unmatched: list[int] = []
    set_back: set[int] = set()
    # A short gap is the clock's doing only if the jump before or after undoes it.
    is_undone = (np.abs(jumps[1:] + jumps[:-1]) <= _MATCH) & (is_change[1:] != is_change[:-1])
    is_suspect = is_change | (jumps > HOUR / 4)
    is_suspect[1:] |= is_undone
    is_suspect[:-1] |= is_undone
    for index in np.flatnonzero(is_suspect).tolist():
        jump = jumps[index]
        is_opposite = unmatched and jump * jumps[unmatched[-1]] < 0
        remainder = jump + jumps[unmatched[-1]] if is_opposite else np.inf
        if abs(remainder) <= (CLOCK_RESET if abs(jump) > 2 * CLOCK_RESET else _MATCH):
            # The clock is right again, so the stamps since it went wrong are ignored.
            partner = unmatched.pop()
            set_back.discard(partner)
            lost[partner], lost[index] = 0, max(remainder, 0)
            is_change[[partner, index]] = True
            findings.warn(
                f"The clock was wrong by {spell_duration(abs(jump))} for a while, and then came "
                "right. The samples between were kept in their order."
            )
            continue
        unmatched.append(index)
        if jump < 0:
            set_back.add(index)
            lost[index] = 0 if is_hour(jump) else _UNKNOWN_GAP

    if set_back:
        largest = -jumps[sorted(set_back)].min()
        hint = " If summer time ended, set the time zone option." if is_hour(largest) else ""
        findings.warn(
            f"The clock jumps back {count(len(set_back), 'time')}, by up to "
            f"{spell_duration(largest)}. The samples were kept in their order, so their times "
            f"from there on are later than the file's.{hint}"
        )
    if (is_reset := lost > CLOCK_RESET).any():
        findings.warn(
            f"The clock jumps forward by {spell_duration(lost.max())}, so the dates before or "
            "after the jump are probably wrong. To count only one of the two parts, set the "
            "start or end option."
        )
    findings.quality["clock_jumps"] += int(np.count_nonzero(is_change | is_reset))
    return lost
