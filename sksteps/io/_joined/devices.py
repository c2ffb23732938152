"""Give each file its true time, and the device that it came from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._common.disk_array import DiskArray
from .._timeline.clock_jumps import HOUR
from .._timeline.zones import is_repeated, localize, offset_at
from .parts import OwnClock, Part

_RATE_SPREAD = 0.05  # between the stated rates of one device
_COMPARED = 10.0  # seconds of an overlap, to tell a copy from another device
_SAME_POSTURE = 0.02  # g
_WHOLE_WEAR = 26 * HOUR  # a longer file is not an hourly or daily part
_MEETING = HOUR / 4  # between files on a clock that has not been changed


def by_device(parts: list[Part], samples: DiskArray) -> list[list[Part]]:
    """Sort the files by time, and give each to the first device that it can have come from."""
    devices: list[list[Part]] = []
    for part in sorted(_unfold(parts, samples), key=_order):
        for device in devices:
            last = min(device[-3:], key=part.seconds_after)
            if _is_alike(part, last) and _can_follow(
                placed := _on_clock_of(last, part), last, samples
            ):
                device.append(placed)
                break
        else:
            devices.append([part])
    devices = [sorted(device, key=lambda part: part.start) for device in devices]
    return sorted(devices, key=lambda device: device[0].start)


def _order(part: Part) -> tuple[pd.Timestamp, int]:
    """Go by a file's own clock, except that the repeated hour is all in order of true time."""
    if (clock := part.own_clock) is None:
        return pd.Timestamp(part.start.value), 0
    if clock.zone is not None and _is_in_repeated_hour(part):
        return clock.start.floor("h"), part.start.value
    return clock.start, 0


def _is_in_repeated_hour(part: Part) -> bool:
    clock = part.own_clock
    return bool(
        clock
        and clock.may_follow_summer_time
        and clock.zone
        and is_repeated(clock.start, clock.zone)
    )


def _unfold(parts: list[Part], samples: DiskArray) -> list[Part]:
    """Move to the second of a repeated hour the files for which there is no room in the first."""
    placed = [part for part in parts if not _is_in_repeated_hour(part)]
    waiting = [part for part in parts if _is_in_repeated_hour(part)]
    while waiting:
        # The first by name begins, unless an earlier file leads into the hour.
        earlier = [part for part in placed if part.start <= min(each.start for each in waiting)]
        earlier += [part for part in placed if _is_in_repeated_hour(part) and part not in earlier]
        last = min(earlier, key=waiting[0].seconds_after, default=None)
        choices = [(part, part) for part in waiting]
        if last is not None and waiting[0].seconds_after(last) < 2 * HOUR:
            choices += [(part, _in_second_hour(part)) for part in waiting]
            fitting = [each for each in choices if _has_room(each[1], last, samples)]
            choices = sorted(fitting, key=lambda each: each[1].start) or choices
        waiting.remove(choices[0][0])
        placed.append(choices[0][1])
    return placed


def _in_second_hour(part: Part) -> Part:
    """Move a file by the change of the clocks. Read alone, it had that change in its first gap."""
    if (clock := part.own_clock) is None or clock.zone is None:
        return part
    change = offset_at(clock.start, clock.zone) - offset_at(clock.start, clock.zone, fold=1)
    seconds = change.total_seconds()
    if clock.shift < seconds / 2:
        return replace(part, start=part.start + change)
    size = round(seconds * part.rate)
    if not len(resumed := part.runs[1:, 0][part.runs[1:, 0] - part.runs[:-1, 1] >= size]):
        return part  # its stamps go back, so it does begin in the first hour

    def closed_up(positions: np.ndarray) -> np.ndarray:
        return positions - size * (positions >= resumed[0])

    return replace(
        part,
        start=part.start + change,
        own_clock=replace(clock, shift=clock.shift - seconds),
        runs=closed_up(part.runs),
        faults={reason: closed_up(spans) for reason, spans in part.faults.items()},
    )


def _has_room(part: Part, last: Part, samples: DiskArray) -> bool:
    """Say whether a file begins after another ends, or only repeats its samples."""
    if (gap := part.seconds_after(last)) > -1:
        return True
    if not _is_alike(part, last):
        return True
    length = min(_COMPARED, -gap, part.duration)
    begin = last.duration + gap
    own = part.samples_between(0, length, samples)
    return (
        begin >= 0
        and own.tobytes() in last.samples_between(begin - 1, begin + length + 1, samples).tobytes()
    )


def _is_alike(part: Part, other: Part) -> bool:
    """Go by the rate that a device states. The one that a phone keeps changes from hour to hour."""
    rate, other_rate = (each.device.get("nominal_rate") for each in (part, other))
    return (
        part.format == other.format
        and part.device.get("serial_number") == other.device.get("serial_number")
        and not (rate and other_rate and abs(rate / other_rate - 1) > _RATE_SPREAD)
    )


def _on_clock_of(last: Part, part: Part) -> Part:
    """Keep the last file's offset from UTC if its clock ran on, as one file would."""
    clock, before = part.own_clock, last.own_clock
    if clock is None or before is None:
        return part
    # A change of summer time within the last file, or a clock set back a little, carries over.
    shift = before.shift if before.may_follow_summer_time and abs(before.shift) <= 2 * HOUR else 0
    start = last.start + (clock.start - before.start) + pd.Timedelta(seconds=shift)
    running_on = replace(part, start=start)
    own_gap, gap = part.seconds_after(last), running_on.seconds_after(last)
    if clock.may_follow_summer_time and clock.zone is not None:
        is_moved = abs((part.start - start).total_seconds()) > _MEETING
        keeps_on = (
            abs(gap) < _MEETING or own_gap < -_MEETING < gap or _ignores_summer_time(last, before)
        )
        was_unfolded = part.start.value != localize(clock.start, clock.zone).value
        return running_on if is_moved and keeps_on and not was_unfolded else part
    meets = abs(gap) < _MEETING
    if clock.may_follow_summer_time:
        return running_on if meets else part
    is_set_anew = part.device.get("utc_offset") != last.device.get("utc_offset")
    return part if clock.is_offset_stated and (is_set_anew or not meets) else running_on


def _ignores_summer_time(part: Part, clock: OwnClock) -> bool:
    """Say whether a file's stamps, by its end, no longer show the local time."""
    elapsed = pd.Timedelta(seconds=max(0, part.duration - 2))
    local = (part.start + elapsed).tz_convert(clock.zone).tz_localize(None)
    return abs((local - clock.start - elapsed).total_seconds() + clock.shift) > _MEETING


def _can_follow(part: Part, last: Part, samples: DiskArray) -> bool:
    """Without a serial number, go by the samples in an overlap, or by the length of the files."""
    gap = part.seconds_after(last)
    if part.device.get("serial_number") or abs(gap) < _COMPARED:
        return True
    if gap > 0:
        return min(part.duration, last.duration) < _WHOLE_WEAR
    own, other = _posture(part, 0, samples), _posture(last, last.duration + gap, samples)
    return not np.abs(own - other).max() > _SAME_POSTURE


def _posture(part: Part, seconds: float, samples: DiskArray) -> np.ndarray:
    """Return the mean acceleration for a short while from this time, or NaN if there is none."""
    values = part.samples_between(seconds, seconds + _COMPARED, samples)
    return values.mean(axis=0) if len(values) else np.full(3, np.nan)
