"""The files of one device, as the rows and stamps of one source."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
import pandas as pd

from .._checks.screen import PADDING
from .._common.disk_array import DiskArray, spans
from .._common.errors import Findings, spell_duration
from .._reporting import OF_THE_WHOLE
from .._source import Source
from .._timeline.even_clock import ranks_within
from .._timeline.stamps import SECOND, Stamps
from .parts import Part

_MOST_NAMED = 5  # files, in the warnings
_SEAM_SLACK = 0.25  # seconds between files that are no gap
_KNOT_SPACING = 20.0  # seconds
_MEASURED_ANEW = {"gaps", "gap_seconds", "duty_on_seconds", "duty_off_seconds"}


class JoinedSource(Source):
    """The files of one device. Where they overlap, the one that began first is kept."""

    def __init__(
        self,
        parts: list[Part],
        samples: DiskArray,
        origin: pd.Timestamp,
        findings: Findings,
        resources: ExitStack,
    ) -> None:
        super().__init__(findings)
        self.format, self.origin, self._samples = parts[0].format, origin, samples
        self.device = parts[0].device | {"files": len(parts)}
        runs = pd.concat([_list_runs(part, origin) for part in parts])
        runs = runs.sort_values("begin", kind="stable")
        begin, rate, size, row, is_after_gap = (runs[name].to_numpy() for name in runs)
        covered = np.append(-np.inf, np.maximum.accumulate(begin + size / rate)[:-1])
        repeated = np.round((covered - begin) * rate).clip(0, size).astype(np.int64)
        begin, size, row = begin + repeated / rate, size - repeated, row + repeated
        self._spans = np.column_stack([row, row + size])[size > 0].tolist()

        longest = max(parts, key=lambda part: part.duration).rate
        self.stamps = Stamps(longest, _SEAM_SLACK + 1.5 / longest)
        # Each run is stamped now and then, and at its last row, so that a gap after it is seen.
        step = round(_KNOT_SPACING * longest)
        n_knots = np.where(size > 0, (size - 2) // step + 2, 0)
        run = np.repeat(np.arange(len(size)), n_knots)
        offsets = np.minimum(ranks_within(n_knots) * step, size[run] - 1)
        sizes = np.diff((np.cumsum(size) - size)[run] + offsets, append=size.sum())
        is_broken = (is_after_gap & (repeated == 0))[run] & (offsets == 0)
        self.stamps.add(begin[run] + offsets / rate[run], sizes, is_broken, rate[run])
        self.zoned_times = sorted(time for part in parts for time in part.zoned_times)
        self.known_faults = self._find_faults(parts)
        self._report(parts, float((repeated / rate).sum()))

    def batches(self) -> Iterator[np.ndarray]:
        """Yield the rows in order of time."""
        for first, stop in self._spans:
            yield from (self._samples.read(*span) for span in spans(first, stop))

    def _find_faults(self, parts: list[Part]) -> dict[str, np.ndarray]:
        """Return the rows of the whole at which the files' own faults lie."""
        kept = np.array(self._spans)
        shifts = np.cumsum(np.diff(kept).ravel()) - kept[:, 1]
        found: dict[str, list[np.ndarray]] = {}
        for part in filter(lambda part: part.faults, parts):
            low, high = part.rows_at(np.array([0, part.runs[-1, 1]]))
            for reason in part.faults.keys() - {PADDING}:
                rows = part.rows_at(part.faults[reason])
                for index in np.flatnonzero((kept[:, 0] >= low) & (kept[:, 0] < high)):
                    inside = rows.clip(*kept[index]) + shifts[index]
                    found.setdefault(reason, []).append(inside[inside[:, 0] < inside[:, 1]])
        return {reason: np.concatenate(rows) for reason, rows in sorted(found.items())}

    def _report(self, parts: list[Part], overlap: float) -> None:
        quality = self.findings.quality
        for name in quality.keys() - _MEASURED_ANEW:
            total = sum(part.findings.quality[name] for part in parts)
            quality[name] = type(quality[name])(total)
        self.findings.warnings += first_few(
            [
                f"{part.name}: {warning}"
                for part in parts
                for warning in part.findings.warnings
                if not warning.startswith(OF_THE_WHOLE)
            ]
        )
        if overlap >= 1:
            self.findings.warn(
                f"The files overlap for {spell_duration(overlap)}. That time is counted once, "
                "from the file that began first."
            )


def _list_runs(part: Part, origin: pd.Timestamp) -> pd.DataFrame:
    sizes = np.diff(part.runs).ravel()
    return pd.DataFrame(
        {
            "begin": (part.start.value - origin.value) / SECOND + part.runs[:, 0] / part.rate,
            "rate": part.rate,
            "size": sizes,
            "row": part.first_row + np.cumsum(sizes) - sizes,
            "is_after_gap": np.arange(len(sizes)) > 0,
        }
    )


def first_few(warnings: list[str]) -> list[str]:
    """Cut a long list of warnings short."""
    if len(warnings) <= _MOST_NAMED + 1:
        return warnings
    return [
        *warnings[:_MOST_NAMED],
        f"There are {len(warnings) - _MOST_NAMED:,} more warnings about single files.",
    ]
