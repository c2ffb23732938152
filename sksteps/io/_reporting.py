"""Tell the user what reading found in the part of a recording that was asked for."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from ..core._spans import merge_spans
from ..core._units import LOWEST_SOUND_RATE
from ._checks.gravity import name_units
from ._checks.screen import PADDING, Dropped, Screen
from ._checks.stretches import IMPOSSIBLE
from ._common.errors import Findings, count, spell_duration
from ._timeline.duty_cycle import find_duty_cycle
from ._timeline.even_clock import Clock
from ._timeline.stamps import Stamps

# How the warnings begin that a joined recording gives once, and not for each of its files.
OF_THE_WHOLE = ("The data have", "The sensor records in a duty cycle", "The times change their")
_NEAR = 1.0  # seconds between impossible samples that are listed as one fault


class Reporter:
    """Writes warnings and quality measures about the positions from `first` until `stop`."""

    def __init__(
        self, clock: Clock, first: int, stop: int, start: pd.Timestamp | None, findings: Findings
    ) -> None:
        self._clock, self._first, self._stop, self._start = clock, first, stop, start
        self._rate, self._findings = clock.rate, findings

    def report_clock(self, stamps: Stamps, runs: np.ndarray) -> None:
        """Report the gaps between these runs of positions, and an uneven rate."""
        findings, gaps = self._findings, (runs[1:, 0] - runs[:-1, 1]) / self._rate
        findings.quality["slipped_samples"] = self._clock.n_slips
        if len(gaps):
            findings.quality.update(gaps=len(gaps), gap_seconds=float(gaps.sum()))
        if cycle := find_duty_cycle(runs / self._rate):
            on, off = cycle
            findings.warn(
                f"The sensor records in a duty cycle: it is on for {spell_duration(on)}, and then "
                f"off for {spell_duration(off)}. Steps that are taken while it is off are not "
                "seen.",
                duty_on_seconds=on,
                duty_off_seconds=off,
            )
            gaps = gaps[np.abs(gaps / off - 1) > 0.3]
        if len(gaps):
            findings.warn(
                f"The data have {count(len(gaps), 'other gap' if cycle else 'gap')}, "
                f"{spell_duration(gaps.sum())} in all. That time is left as missing."
            )
        rates, spans = stamps.changing_rates()
        if len(rates):
            slow = spans[rates < 0.95 * LOWEST_SOUND_RATE].sum()
            doubt = f" For {spell_duration(slow)} it is under 10 Hz, and steps may be missed there."
            findings.warn(
                f"The sample rate changes, between {rates.min():.3g} and {rates.max():.3g} Hz. "
                f"The samples were put on one clock of {self._rate:.4g} Hz.{doubt if slow else ''}"
            )
        elif (share := self._clock.n_slips / stamps.n_rows) > 0.02:
            findings.warn(
                f"The sample rate is uneven: {share:.0%} of the samples were repeated or left "
                f"out to keep to the file's times at {self._rate:.4g} Hz."
            )

    def report_offsets(self, times: Sequence[datetime]) -> None:
        """Report stamps whose offset from UTC is not that of the recording's zone."""
        zone = None if self._start is None else self._start.tz
        for time in times:
            kept, own = (each.isoformat()[-6:] for each in (time.astimezone(zone), time))
            if kept != own:
                self._findings.warn(
                    f"The times change their offset from UTC, from {kept} to {own}, by "
                    f"{time:%Y-%m-%d %H:%M}. The person may have travelled. All the times were "
                    f"kept in {zone}, so later days do not end at the wearer's midnight. To avoid "
                    "that, count each part by itself, with the start, end and time zone options."
                )
                return

    def report_units(self, screen: Screen) -> None:
        """Report the stretches that were in other units."""
        for per_g in dict.fromkeys(each.per_g for each in screen.other_units):
            rows = [(each.first, each.stop) for each in screen.other_units if each.per_g == per_g]
            if len(spans := self._positions(np.array(rows))):
                self._findings.warn(
                    f"The units change from {name_units(screen.per_g)} to {name_units(per_g)} "
                    f"{self._describe(spans)}, as the size of gravity shows. Each stretch was "
                    "converted from its own units."
                )

    def report_faults(self, dropped: list[Dropped]) -> list[tuple[int, int, str]]:
        """Report the samples that were set to NaN, and return the faults among them."""
        faults: list[tuple[int, int, str]] = []
        n_faulty = 0
        for rows, reason, finding in dropped:
            if not len(spans := merge_spans(self._positions(rows), 0)):
                continue
            n_samples = int(np.diff(spans).sum())
            if reason == PADDING:
                if n_samples > self._rate:
                    self._findings.warn(
                        f"The file has {count(n_samples, 'sample')} with zero on all three axes. "
                        "That time is left as missing."
                    )
                continue
            if finding:
                doubt = "" if reason == IMPOSSIBLE else ", so the sensor seems faulty"
                self._findings.warn(
                    f"{finding} {self._describe(spans)}{doubt}. This leaves "
                    f"{count(n_samples, 'sample')} missing."
                )
            n_faulty += n_samples
            faults += [(a, b, reason) for a, b in merge_spans(spans, _NEAR * self._rate).tolist()]
        self._findings.quality["faulty_seconds"] = n_faulty / self._rate
        apart, covered = [], 0
        for first, stop, reason in sorted(faults):
            if stop > covered:
                apart.append((max(first, covered), stop, reason))
                covered = stop
        return apart

    def report_clipping(self, rows: np.ndarray) -> np.ndarray:
        """Count the clipped rows, and return their positions."""
        positions = self._positions(rows[:, np.newaxis] + np.arange(2))[:, 0]
        self._findings.quality["clipped_samples"] = len(positions)
        return positions

    def _positions(self, rows: np.ndarray) -> np.ndarray:
        spans = self._clock.positions_of(rows).clip(self._first, self._stop) - self._first
        return spans[spans[:, 0] < spans[:, 1]]

    def _describe(self, spans: np.ndarray) -> str:
        """Say how long these positions last in all, and when the first is."""
        seconds = spans[0, 0] / self._rate
        when = f"{seconds:,.0f} s after the start"
        if self._start is not None:
            when = f"{self._start + pd.Timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"
        length = spell_duration(np.diff(spans).sum() / self._rate)
        return f"for {length}, {'from' if len(spans) == 1 else 'first at'} {when}"
