"""Bring the rows of any source to g, and set to NaN those that cannot be right."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core._stillness.nonwear import blank_out
from .._common.errors import Doubt
from .._options import UNITS_PER_G
from .._source import Source, Units
from .clipping import Clipping
from .gravity import find_units, name_units
from .impossible import find_impossible
from .stretches import (
    IMPOSSIBLE,
    MOST_HELD,
    Fault,
    InOtherUnits,
    find_changes_of_units,
    find_lost_gravity,
    find_stuck_axes,
    is_held,
)
from .survey import Stretch, Survey

PADDING = "padding"


class Dropped(NamedTuple):
    """The (first, stop) of rows that were set to NaN for one reason, and an example."""

    spans: np.ndarray
    reason: str
    finding: str


class Screen:
    """Surveys a source, and then gives its rows in g, with NaN where they cannot be right.

    Attributes
    ----------
    dropped : list of Dropped
        Complete after one pass.
    other_units : list of InOtherUnits
    clipping : Clipping
    is_all_faulty : bool
    """

    def __init__(self, source: Source, rate: float, given_units: float | None) -> None:
        self._source, self.per_g, self._n_screened = source, 1.0, 0
        self.clipping = Clipping()
        self.other_units: list[InOtherUnits] = []
        self.is_all_faulty = False
        # The spans and the first finding, by reason.
        self._spans: dict[str, list[np.ndarray]] = {}
        self._findings: dict[str, str] = {}
        if source.known_faults is None:
            self._judge(Survey(source, rate), given_units)
        for reason, spans in (source.known_faults or {}).items():
            self._drop(spans, reason, "")

    @property
    def dropped(self) -> list[Dropped]:
        """What has been set to NaN so far, by reason."""
        return [
            Dropped(np.concatenate(spans), reason, self._findings[reason])
            for reason, spans in self._spans.items()
        ]

    def batches(self) -> Iterator[np.ndarray]:
        """Yield all rows in order. Those of an earlier pass need not be searched again."""
        spans = np.concatenate([np.empty((0, 2), int), *(each.spans for each in self.dropped)])
        if self._source.known_faults is not None:
            spans = spans[:0]  # they are already NaN
        for first, values, per_g in self._pieces():
            samples = values
            if per_g != 1 or self._source.zero:
                samples = (values - np.float32(self._source.zero)) / np.float32(per_g)
            if len(spans):
                blank_out(samples, first, spans)
            if first >= self._n_screened:
                self._search(first, values, samples, per_g)
                self._n_screened = first + len(samples)
            yield samples

    def _pieces(self) -> Iterator[tuple[int, np.ndarray, float]]:
        """Yield the first row, the values and the units of batches that have only one unit."""
        edges = np.array([(each.first, each.stop) for each in self.other_units], int).ravel()
        edges, first = np.maximum.accumulate(edges), 0
        for batch in self._source.batches():
            cuts = edges[(edges > first) & (edges < first + len(batch))] - first
            for values in filter(len, np.split(batch, cuts) if len(cuts) else [batch]):
                number, is_inside = divmod(np.searchsorted(edges, first, side="right"), 2)
                yield first, values, self.other_units[number].per_g if is_inside else self.per_g
                first += len(values)

    def _search(self, first: int, values: np.ndarray, samples: np.ndarray, per_g: float) -> None:
        """Drop the single samples that are impossible, and note those that are clipped."""
        extremes = _extremes(samples)
        if self._source.known_faults is None:
            peak = float(np.fmax.reduce(np.abs(extremes).ravel()))
            wild, zeros = find_impossible(values, samples, per_g, peak)
            # In a stretch that is already dropped, the file's values are still there.
            wild, zeros = (rows[~np.isnan(samples[rows, 0])] for rows in (wild, zeros))
            if len(wild):
                value = max(values[wild[0]], key=abs)
                finding = f"The samples have impossible values, such as {value:.7g},"
                self._drop(first + _as_spans(wild), IMPOSSIBLE, finding)
                samples[wild] = np.nan
                extremes = _extremes(samples)
            if len(zeros):
                self._drop(first + _as_spans(zeros), PADDING, "")
                samples[zeros] = np.nan
        self.clipping.add(first, samples, extremes)

    def _drop(self, spans: np.ndarray, reason: str, finding: str) -> None:
        self._spans.setdefault(reason, []).append(spans)
        self._findings.setdefault(reason, finding)

    def _judge(self, survey: Survey, given_units: float | None) -> None:
        """Settle the units, and find the stretches in which the sensor was faulty."""
        source, has_data = self._source, np.isfinite(survey.windows["size"])
        if source.has_fixed_units:  # so the faults can be found first, and left out of the check
            faults = self._find_faults(survey)
            self._settle_units(survey, has_data & ~_windows_in(faults, survey), None)
        else:
            stated = source.stated_units
            expected = given_units or (stated.per_g if stated else None)
            if expected is None or expected in UNITS_PER_G.values():
                self.other_units = find_changes_of_units(survey, expected)
            is_main = has_data & ~_windows_in(self.other_units, survey)
            self._settle_units(survey, is_main, given_units)
            faults = self._find_faults(survey)
        self.is_all_faulty = bool(faults) and (~has_data | _windows_in(faults, survey))[1:-1].all()
        survey.sharpen([*self.other_units, *faults])
        for fault in faults:
            self._drop(np.array([[fault.first, fault.stop]]), fault.reason, fault.finding)

    def _settle_units(self, survey: Survey, chosen: np.ndarray, given: float | None) -> None:
        """Judge gravity by the chosen windows, if possible without those that may be stuck."""
        source, windows = self._source, survey.windows
        free = chosen & ~is_held(windows)
        excerpts = survey.excerpts(free)
        if is_all_held := len(excerpts) < 3:
            sizes = windows["size"][chosen & np.isnan(windows["constant"]).any(axis=1)]
            is_stuck = given and len(sizes) > 3 and np.median(sizes) > MOST_HELD * given
            excerpts = [] if is_stuck else survey.excerpts(chosen)
        units = find_units(excerpts, survey.rate, given, source)
        if is_all_held and len(sizes := windows["size"][chosen & ~free]) > 3:
            _check_not_stuck(float(np.median(sizes)), units)
        self.per_g, source.findings.basis["units"] = units
        if not source.has_fixed_units:
            source.device["units"] = name_units(self.per_g)
        source.check_movement([values / self.per_g for values in excerpts], survey.rate)

    def _find_faults(self, survey: Survey) -> list[Fault]:
        per_g = np.full(len(survey.windows), self.per_g)
        for stretch in self.other_units:
            per_g[_windows_in([stretch], survey)] = stretch.per_g
        stuck, unchanging = find_stuck_axes(survey, per_g)
        for axis in unchanging:
            self._source.findings.warn(
                f"The {axis} axis never changes during some or all of the movement, so it may be "
                "stuck. The samples were kept."
            )
        is_sound = np.isfinite(survey.windows["size"]) & ~_windows_in(stuck, survey)
        return stuck + find_lost_gravity(survey, per_g, is_sound)


def _check_not_stuck(size: float, units: Units) -> None:
    """Refuse units that were guessed from an axis which never changes, unless they fit well."""
    if units.basis == "the size of gravity" and units.per_g > 1 and size < 0.88 * units.per_g:
        raise Doubt("units").error(
            f"An axis never changes, and the samples measure {size:.3g}, which is not gravity in "
            "any usual unit. The sensor seems faulty, with a stuck axis. If it is sound, set the "
            "units option."
        )


def _windows_in(stretches: Sequence[Stretch], survey: Survey) -> np.ndarray:
    is_inside = np.zeros(len(survey.windows), dtype=bool)
    for stretch in stretches:
        is_inside[stretch.first // survey.size : stretch.stop // survey.size] = True
    return is_inside


def _extremes(samples: np.ndarray) -> np.ndarray:
    """Return the lowest and the highest value of each axis."""
    return np.array([(np.fmin.reduce(axis), np.fmax.reduce(axis)) for axis in samples.T])


def _as_spans(rows: np.ndarray) -> np.ndarray:
    """Return the (first, stop) of each run of consecutive rows."""
    is_first = np.diff(rows, prepend=-2) > 1
    return np.column_stack([rows[is_first], rows[np.roll(is_first, -1)] + 1])
