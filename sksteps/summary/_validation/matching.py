"""Deciding whether two recordings show the same walking, and putting them on one clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from ...core._placements import is_on_leg
from ...core._printable import format_hours
from ...core._spans import covers, merge_spans, overlap
from .lag import Fit, Line, Track, find_lines, judge

_USUAL_LAG = 900.0  # seconds; a larger one comes from a wrong time zone or date
# On real pairs, strangers stay below each of these, and minutes of varied walking pass them.
_SURE_PRODUCT, _SURE_CERTAINTY = 3.0, 6.0  # the product is of the correlation and the certainty
_FAR_MARGIN = 1.2  # a wider search meets more look-alikes
_LIKELY_CORRELATION, _FEW_CHANGES, _MANY_CHANGES = 0.6, 3, 20
_PART, _MOST_PARTS = 600, 14  # moments in each part that is checked by itself, and how many parts
_LONE_WALK = 120.0  # seconds for which the partner walks without the reference

NO_PLACEMENT = "The reference has no placement, so it was counted as a sensor on the leg."


class Status(StrEnum):
    """What became of a pair."""

    MATCHED = "matched"
    UNCHECKED = "unchecked"  # it is used, though the walking could not confirm it
    UNMATCHED = "unmatched"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Match:
    """The reference, in seconds from its partner's start."""

    status: Status
    steps: np.ndarray  # within `shared`
    shared: np.ndarray  # the spans that both observed
    lags: np.ndarray  # by which the reference's clock is ahead, as `shared` begins and as it ends
    correlation: float
    notes: list[str]  # for a pair that is unmatched, the reason


def leg_placement(placement: Any) -> str:
    """Return the placement with which to count a reference, or refuse one that is off the leg."""
    if placement is not None and not is_on_leg(placement):
        raise ValueError(
            f"A reference must be worn on the thigh, knee, shank or ankle, but its placement is "
            f"{placement!r}. Correct that or, if the two recordings are swapped, swap them back."
        )
    return placement or "ankle"


def match(partner: Track, reference: Track, *, trust_clocks: bool) -> Match:
    """Line the two up by their walking or, if that tells too little, by their clocks."""
    stated = _stated_line(partner, reference)
    fit, status = _choose_fit(partner, reference, stated)
    if status == Status.UNMATCHED and trust_clocks:
        fit, status = judge(stated, partner, reference, reference.moments), Status.UNCHECKED
    shared = overlap(partner.observed, fit.line(reference.observed))
    if status == Status.UNMATCHED or not len(shared):
        problem, nothing = _explain(partner, reference, stated, fit), np.empty((0, 2))
        lags = np.full(2, np.nan)
        return Match(Status.UNMATCHED, np.empty(0), nothing, lags, fit.correlation, [problem])

    steps, ends = fit.line(reference.steps), shared.ravel()[[0, -1]]
    steps = steps[covers(shared, steps)]
    lags = stated((ends - fit.line.offset) / (1 + fit.line.drift)) - ends
    notes = list(_check_for_lone_walks(partner.steps, steps, shared))
    if status == Status.UNCHECKED:
        basis = "their clocks" if partner.start and reference.start else "their first samples"
        basis = basis if fit.line == stated else "the few starts and stops that they share"
        notes.append(
            "The walking could not confirm that these two were worn together. They were lined up "
            f"by {basis}. Check the pairing yourself."
        )
    else:
        notes += _check_parts(fit, partner, reference)
    if partner.start and reference.start and np.abs(lags).min() > _USUAL_LAG:
        notes.append(
            f"The two clocks differ by {format_hours(abs(lags[0]) / 3600)}, which was corrected. "
            "Check the time zones, and which of the clocks is right."
        )
    return Match(status, steps, shared, lags, fit.correlation, notes)


def _stated_line(partner: Track, reference: Track) -> Line:
    """Go by the clocks. Without both, the two are taken to have started together."""
    first, second = partner.start, reference.start
    if first is None or second is None:
        return Line(0.0)
    if first.tz is None or second.tz is None:
        first, second = first.tz_localize(None), second.tz_localize(None)
    return Line(second.value / 1e9 - first.value / 1e9)


def _choose_fit(partner: Track, reference: Track, stated: Line) -> tuple[Fit, Status]:
    by_clocks = judge(stated, partner, reference, reference.moments)
    near = [by_clocks]
    for within, margin in ((_USUAL_LAG, 1.0), (np.inf, _FAR_MARGIN)):
        for fit in find_lines(partner, reference, stated, within):
            product = fit.correlation * abs(fit.certainty)
            if max(product / _SURE_PRODUCT, fit.certainty / _SURE_CERTAINTY) >= margin:
                return fit, Status.MATCHED
            near += [fit] * (within == _USUAL_LAG)
    best = max(near, key=lambda fit: fit.certainty)
    if best.correlation >= _LIKELY_CORRELATION and best.n_changes >= _FEW_CHANGES:
        return best, Status.UNCHECKED
    if by_clocks.n_changes < _MANY_CHANGES:  # there was too little to go by
        return by_clocks, Status.UNCHECKED
    return best, Status.UNMATCHED


def _explain(partner: Track, reference: Track, stated: Line, fit: Fit) -> str:
    for name, track in (("recording", partner), ("reference", reference)):
        if not len(track.observed):
            return f"The {name} has no data, or seems never to have been worn."
    if not len(overlap(partner.observed, stated(reference.observed))):
        return (
            "By their clocks the two were never worn at the same time, and no shift in time makes "
            "their walking agree. Check the pairing, the dates and the time zones."
        )
    return (
        f"The two do not match: their walking starts and stops at different times (correlation "
        f"{fit.correlation:.2f} at best). Check the pairing. If it is right, the counter fails "
        "badly for this person; keep the pair with the option to trust the clocks."
    )


def _check_parts(fit: Fit, partner: Track, reference: Track) -> Iterator[str]:
    """Tell of a long part that does not follow the line, as after a clock was put right."""
    moments = reference.moments[covers(partner.observed, fit.line(reference.moments))]
    parts = np.array_split(moments, np.clip(len(moments) // _PART, 1, _MOST_PARTS))
    fits = [judge(fit.line, partner, reference, part) for part in parts]
    least = max(each.correlation for each in fits) / 4
    poor = [
        fit.line(part[[0, -1]])
        for part, each in zip(parts, fits, strict=True)
        if each.correlation < least and each.n_changes >= _MANY_CHANGES
    ]
    if poor:
        begin, end = (format_hours(max(time, 0) / 3600) for time in (poor[0][0], poor[-1][1]))
        yield (
            f"The two do not match for some of the time from {begin} to {end} into the recording. "
            "If a clock was changed, make a pair of the time before it and one of the time after."
        )


def _check_for_lone_walks(own: np.ndarray, steps: np.ndarray, shared: np.ndarray) -> Iterator[str]:
    """Tell of a reference that may lie on a table, too briefly to be taken for non-wear."""
    alone = own[covers(shared, own) & ~covers(around(steps, 30), own)]
    lengths = np.diff(around(alone, 15)).ravel() - 30
    counts = np.diff(np.searchsorted(alone, around(alone, 15))).ravel()
    if seconds := lengths[(lengths >= _LONE_WALK) & (counts >= lengths / 2)].sum():
        yield (
            f"For {format_hours(seconds / 3600)} the recording shows walking while the reference "
            "has no steps. These are taken for false steps. If the reference was off the leg, "
            "leave that time out."
        )


def around(steps: np.ndarray, seconds: float) -> np.ndarray:
    """Return the spans that lie within so many seconds of a step."""
    return merge_spans(steps[:, None] + [-seconds, seconds], 0)
