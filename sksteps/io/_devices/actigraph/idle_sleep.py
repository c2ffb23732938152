"""Tell an ActiGraph's idle sleep, in which it is still and logs no samples, from lost data."""

import numpy as np

from ..._common.limits import DAY
from .log_records import ACTIVITY, EVENT, Records

_FELL_ASLEEP = 0x08
_EVENT_DELAY = 3  # seconds by which the event may follow the last samples
_LONGEST_SILENCE = 2 * DAY  # a sleeping device still logs its battery, so more is a clock jump


class SleepFinder:
    """Follows a log's records, a batch at a time.

    A pause in the samples is sleep if the device logged falling asleep as it began, or is known
    to have sleep mode on, and if nothing in it is damaged. Plugging the device in ends the sleep.

    Attributes
    ----------
    end : float
        The time that the samples and sleep so far have reached.
    """

    def __init__(self, *, is_enabled: bool) -> None:
        self._is_enabled = is_enabled
        self.end = -np.inf
        self._has_samples = False  # whether the latest activity record had any
        self._last_stamp = self._fell_asleep = self._n_faults = 0

    def seconds_before(self, records: Records, durations: np.ndarray) -> np.ndarray:
        """Return the sleep that ends at each record, given the seconds of samples in each."""
        stamps, is_one_byte = records.stamps, records.sizes == 1
        is_plugged_in = is_one_byte & np.isin(records.kinds, ACTIVITY)
        first_bytes = records.payloads(np.arange(len(stamps)), 1)[:, 0]
        is_event = is_one_byte & (records.kinds == EVENT) & (first_bytes == _FELL_ASLEEP)
        fell_asleep = np.append(self._fell_asleep, stamps[is_event])[np.cumsum(is_event)]
        is_jump = np.abs(np.diff(stamps, prepend=self._last_stamp)) > _LONGEST_SILENCE
        n_faults = self._n_faults + np.cumsum(records.follows_damage | is_jump)

        marks = np.flatnonzero((durations > 0) | is_plugged_in)
        ends = np.append(self.end, (stamps + durations)[marks])
        has_samples = np.append(self._has_samples, durations[marks] > 0)
        faults_so_far = np.append(0, n_faults[marks])
        is_announced = np.abs(fell_asleep[marks] - ends[:-1]) <= _EVENT_DELAY
        is_sleep = has_samples[:-1] & (np.diff(faults_so_far) == 0)
        is_sleep &= is_announced | self._is_enabled
        seconds = np.zeros(len(stamps))
        seconds[marks] = np.where(is_sleep, np.maximum(stamps[marks] - ends[:-1], 0), 0)

        self.end, self._has_samples = ends[-1], has_samples[-1]
        self._last_stamp, self._fell_asleep = stamps[-1], fell_asleep[-1]
        self._n_faults = n_faults[-1] - faults_so_far[-1]
        return seconds

    def seconds_at_end(self) -> float:
        """Return the length of the sleep in which the log ends, if it does."""
        is_announced = abs(self._fell_asleep - self.end) <= _EVENT_DELAY
        is_sleep = is_announced and self._has_samples and not self._n_faults
        return max(self._last_stamp - self.end, 0) if is_sleep else 0
