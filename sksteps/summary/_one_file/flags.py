"""What needs a person's look before the count is trusted. A flag never changes a count.

To add a flag, write a function that yields it, and list that in `FLAGS`.
``benchmarks/accuracy/flags.py`` measures the false alarms.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core._printable import format_hours, format_number
from ...core._spans import covers, seconds_in
from .first_pass import Wear
from .schema import TABLES
from .settings import WAKING_DAY_WEAR
from .signals import Signals, coarsen
from .stretches import Reason, merge

_LEFT_OUT = (Reason.DIARY, Reason.DROPPED_DAY)  # a fault there has been dealt with
_JOINED_WITHIN = 600.0  # seconds between faults that get one flag
_LEAST_FAULT = 60.0  # seconds, or this share of a short recording
_LEAST_FAULTY_SHARE = 0.1
_MOST_CLIPPED = 0.1  # of a minute's samples, or of all those taken in movement
_LEAST_CLIPPED = 5.0  # seconds
_LARGEST_UNCORRECTED = 0.05  # g

_MACHINE = {"least": 15, "pause": 3, "share": 1 / 2}  # see `Evidence.spells`
_TREMOR = {"least": 20, "pause": 10, "share": 1 / 3}  # other movement often masks a tremor
_CLIPPED = {"least": 10, "pause": 10, "share": 1 / 3}
_ENDLESS = {"least": 300, "pause": 1, "share": 0.9}
_WALKING, _RUNNING = 60, 140  # steps in a minute
_MOST_STEPS = 50_000  # in a day
_HIGH_RATIO, _HIGH_EXCESS = 3, 12_000  # against the median of the other days
_LOW_RATIO, _LOW_SHORTFALL = 8, 3_000
_LEAST_DOUBT, _LEAST_DOUBT_IN_FULL_DAY = 1_000, 200  # steps
_NIGHT_ENDS = 5  # o'clock; it begins at midnight
_NIGHT_SHARE = 1 / 8  # of a day's steps; someone who sleeps then has next to none
_FEWEST_FOR_PROFILE = 500  # steps in a day

_PICTURE_POINTS = 120
_PICTURE_MARGIN = 0.15  # of the stretch, on each side

Span = tuple[float, float]


class Finding(NamedTuple):
    """One case of a flag."""

    message: str
    span: Span | None = None  # None if it concerns the whole recording
    is_close_up: bool = False  # its picture shows a few seconds, and not the whole stretch


@dataclass(frozen=True)
class Evidence:
    """What the flags go by."""

    wear: Wear
    signals: Signals
    minutely: pd.DataFrame  # the result's table, by minute number
    daily: pd.DataFrame  # and by day

    def unexplained(self, column: str = "steps") -> pd.Series:
        """Return each minute's value, or zero where it has a flag: one cause gets one flag."""
        flagged = self.wear.stretches.spans(Reason.FLAG)
        return self.minutely[column].mask(covers(flagged, self.minutely["elapsed"] + 30), 0)

    def by_day(self, values: pd.Series) -> pd.Series:
        """Add up a value of each minute."""
        return values.groupby(self.minutely["day"]).sum().reindex(self.daily.index, fill_value=0)

    @property
    def is_full(self) -> pd.Series:
        """For each day, whether it was worn for long enough to stand for a day."""
        return self.daily["wear_hours"] >= WAKING_DAY_WEAR / 3600

    def span_of_day(self, day: Any) -> Span:
        """Return the part of a day that lies within the recording."""
        starts = self.minutely.loc[self.minutely["day"] == day, "elapsed"]
        return starts.min(), starts.max() + 60

    def spells(
        self, marks: pd.Series, *, least: float, pause: float, share: float
    ) -> Iterator[tuple[Span, pd.Index]]:
        """Yield each spell of at least `least` marked minutes of wear, and those minutes.

        A spell goes on over pauses of up to `pause` minutes, if this `share` of it is marked.
        """
        worn = self.minutely.index[self.minutely["wear_seconds"] > 0]
        minutes = marks.index[marks].unique().intersection(worn).sort_values()
        for _, spell in minutes.groupby((minutes.diff() > pause + 1).cumsum()).items():
            if len(spell) >= max(least, share * (spell[-1] - spell[0] + 1)):
                yield tuple(self.wear.clock.elapsed_at(spell[[0, -1]] + np.arange(2))), spell

    def describe(self, span: Span) -> tuple[str, str]:
        """Say how long a span is, and how many steps were counted in it."""
        inside = covers(np.array([span]), self.minutely["elapsed"] + 30)
        steps = self.minutely.loc[inside, "steps"].sum()
        return format_hours((span[1] - span[0]) / 3600), format_number(steps)


def _faulty_sensor(evidence: Evidence) -> Iterator[Finding]:
    stretches = evidence.wear.stretches
    faults, left_out = stretches.spans(Reason.FAULT), stretches.spans(*_LEFT_OUT)
    faults = faults[seconds_in(left_out, faults) < np.diff(faults).ravel() - 0.01]
    least = min(_LEAST_FAULT, _LEAST_FAULTY_SHARE * evidence.wear.end)
    spans = merge(faults, within=_JOINED_WITHIN)
    for span, seconds in zip(spans, seconds_in(faults, spans), strict=True):
        if seconds >= least:
            yield Finding(
                f"For {format_hours(seconds / 3600)} the sensor gave values that a working one "
                "cannot give. That time is missing, and the rest may be wrong too.",
                tuple(span),
            )


def _clipping(evidence: Evidence) -> Iterator[Finding]:
    """Flag each long spell or, if there is none, a recording that is often clipped briefly."""
    minutely, files = evidence.minutely, evidence.wear.files
    periods = minutely["elapsed"].to_numpy()[:, None] + [0, 60]
    seconds = (minutely["wear_seconds"] > 0) * np.max(
        [
            np.diff(f.reader._clipped.searchsorted(f.sample_at(periods)))[:, 0] / f.rate
            for f in files
        ],
        axis=0,
    )
    spells = list(evidence.spells(seconds >= 60 * _MOST_CLIPPED, **_CLIPPED))
    effect = "at the limit of the sensor's range. ENMO is then too low, and steps may be missed."
    for span, _ in spells:
        duration = format_hours((span[1] - span[0]) / 3600)
        yield Finding(f"For {duration} the acceleration was often {effect}", span)
    moving = max(np.diff(file.moving).sum() / file.rate for file in files)
    if not spells and seconds.sum() > max(_MOST_CLIPPED * moving, _LEAST_CLIPPED):
        duration = format_hours(seconds.sum() / 3600)
        yield Finding(f"For {duration} in all, the acceleration was {effect}")


def _calibration(evidence: Evidence) -> Iterator[Finding]:
    """Pass over a sensor that only rested in too few postures, as in any short recording."""
    for file in evidence.wear.files:
        fit, is_long = file.calibration, np.diff(file.reader.runs).sum() >= 86_400 * file.rate
        was_rejected = not np.isnan(fit.error_after) or "too large" in str(fit.reason)
        if not fit.applied and (
            was_rejected or (is_long and fit.error_before > _LARGEST_UNCORRECTED)
        ):
            yield Finding(
                f"At rest the sensor is {1000 * fit.error_before:.0f} mg away from gravity, and "
                f"calibration could not correct that: {fit.reason}."
            )


def _machine(evidence: Evidence) -> Iterator[Finding]:
    rhythms = evidence.signals.rhythms
    for span, minutes in evidence.spells(rhythms["is_regular"], **_MACHINE):
        duration, steps = evidence.describe(span)
        yield Finding(
            f"For {duration} the device moved at {rhythms['frequency'][minutes].median():.1f} Hz, "
            f"more regularly than a person can, as if on a machine. The count includes {steps} "
            "steps from that time.",
            span,
            is_close_up=True,
        )


def _tremor(evidence: Evidence) -> Iterator[Finding]:
    rhythms = evidence.signals.rhythms
    for span, minutes in evidence.spells(rhythms["is_tremor"], **_TREMOR):
        duration, steps = evidence.describe(span)
        yield Finding(
            f"For {duration} the device shook at about {rhythms['frequency'][minutes].median():.1f}"
            " Hz, as in a strong tremor. That can hide steps or add false ones. The count includes "
            f"{steps} steps from that time.",
            span,
            is_close_up=True,
        )


def _endless_rhythm(evidence: Evidence) -> Iterator[Finding]:
    marks = pd.concat(
        [evidence.signals.rhythms["is_rhythmic"], evidence.minutely["steps"] >= _WALKING]
    )
    flagged = evidence.wear.stretches.spans(Reason.FLAG)
    marks &= ~covers(flagged, evidence.wear.clock.elapsed_at(marks.index.to_numpy()) + 30)
    for span, _ in evidence.spells(marks, **_ENDLESS):
        duration, steps = evidence.describe(span)
        yield Finding(
            f"A rhythm went on for {duration} without a rest, which few people can keep up. The "
            f"count includes {steps} steps from that time.",
            span,
        )


def _too_many_steps(evidence: Evidence) -> Iterator[Finding]:
    steps = evidence.by_day(evidence.unexplained())
    for day in steps.index[steps > _MOST_STEPS]:
        yield Finding(
            f"This day has {format_number(evidence.daily['steps'][day])} steps, which is more than "
            "almost anyone walks.",
            evidence.span_of_day(day),
        )


def _unusual_day(evidence: Evidence) -> Iterator[Finding]:
    """Leave running out of a high day, since one long run would explain it."""
    daily, is_full, steps = evidence.daily, evidence.is_full, evidence.unexplained()
    walked = evidence.by_day(steps.where(steps < _RUNNING, 0))
    whole = daily["steps_imputed"].fillna(daily["steps"]).where(is_full & daily["valid"])
    for day in daily.index:
        if len(others := daily["steps"][is_full & (daily.index != day)]) < 2:
            continue
        usual, modest = others.median(), others.quantile(0.5, "lower")
        is_high = walked[day] > max(_HIGH_RATIO * usual, usual + _HIGH_EXCESS)
        if is_high or whole[day] < min(modest / _LOW_RATIO, modest - _LOW_SHORTFALL):
            yield Finding(
                f"This day has {format_number(daily['steps'][day])} steps, while the median of "
                f"this person's other days is {format_number(usual)}.",
                evidence.span_of_day(day),
            )


def _doubtful_day(evidence: Evidence) -> Iterator[Finding]:
    steps, doubt = (evidence.by_day(evidence.unexplained(name)) for name in ("steps", "doubt"))
    least = np.where(evidence.is_full, _LEAST_DOUBT_IN_FULL_DAY, _LEAST_DOUBT)
    for day in doubt.index[(doubt > steps / 2) & (doubt >= least)]:
        total, unsure = map(format_number, evidence.daily.loc[day, ["steps", "doubt"]])
        yield Finding(
            f"The model is unsure of most of this day's count: it counted {total} steps, with a "
            f"doubt of {unsure}.",
            evidence.span_of_day(day),
        )


def _busy_nights(evidence: Evidence) -> Iterator[Finding]:
    """Ask for nearly every night, so that a few night shifts in a week raise no flag."""
    steps = evidence.unexplained()
    totals = evidence.by_day(steps)
    nights = evidence.by_day(steps.where(evidence.minutely["time"].dt.hour < _NIGHT_ENDS, 0))
    is_busy = (nights >= _NIGHT_SHARE * totals)[evidence.is_full & (totals >= _FEWEST_FOR_PROFILE)]
    if is_busy.sum() >= 2 and is_busy.mean() > 2 / 3:
        yield Finding(
            f"{nights.sum() / totals.sum():.0%} of the steps fell between midnight and "
            f"{_NIGHT_ENDS:02}:00, and {is_busy.sum()} of {len(is_busy)} nights were busy. Unless "
            "this person works at night, the clock or the time zone is wrong by several hours."
        )


class Flag(NamedTuple):
    """A kind of flag."""

    title: str
    find: Callable[[Evidence], Iterator[Finding]]


# In order: a later flag passes over the steps in a stretch that an earlier one has flagged.
FLAGS = {
    "faulty_sensor": Flag("Faulty sensor", _faulty_sensor),
    "clipping": Flag("Clipped signal", _clipping),
    "calibration_failed": Flag("Calibration failed", _calibration),
    "machine_rhythm": Flag("Rhythm too regular", _machine),
    "tremor": Flag("Long, strong tremor", _tremor),
    "endless_rhythm": Flag("Rhythm too long", _endless_rhythm),
    "too_many_steps": Flag("More steps than people walk", _too_many_steps),
    "unusual_day": Flag("Day unlike the others", _unusual_day),
    "doubtful_day": Flag("Day mostly in doubt", _doubtful_day),
    "clock_suspect": Flag("Busy at night", _busy_nights),
}


def raise_flags(
    wear: Wear, signals: Signals, tables: dict[str, pd.DataFrame]
) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    """Add the flags to the bad stretches. Return them for the summary, and their pictures."""
    minutely = tables["minutely"]
    minutely = minutely.set_axis(wear.clock.minute_of(minutely["elapsed"].to_numpy() + 30))
    evidence = Evidence(wear, signals, minutely, tables["daily"].set_index("day"))
    flags: list[dict[str, Any]] = []
    pictures = [signals.outline.iloc[:0].assign(flag=0)]
    for name, kind in FLAGS.items():
        for finding in list(kind.find(evidence)):
            flag = {"name": name, "message": finding.message}
            if finding.span:
                wear.stretches.add(Reason.FLAG, finding.span, name)
            flags.append(flag | _place(finding.span, wear))
            pictures.append(_picture(finding, signals, wear.end).assign(flag=len(flags)))
    columns = TABLES["flag_signals"]
    return flags, pd.concat(pictures).reset_index()[list(columns)].astype(columns).round(3)


def _place(span: Span | None, wear: Wear) -> dict[str, Any]:
    if span is None:
        return dict.fromkeys(("start", "end", "elapsed", "duration"))
    start, end = wear.clock.spell(np.array(span))
    elapsed, duration = round(span[0], 3), round(span[1] - span[0], 3)
    return {"start": start, "end": end, "elapsed": elapsed, "duration": duration}


def _picture(finding: Finding, signals: Signals, length: float) -> pd.DataFrame:
    start, end = finding.span or (0.0, length)
    inside = [shown for shown in signals.close_ups if start <= shown.index[0] < end]
    if finding.is_close_up and inside:
        return inside[len(inside) // 2]
    margin = max(_PICTURE_MARGIN * (end - start), 60)
    start, end = max(start - margin, 0), min(end + margin, length)
    step = 10 * np.ceil((end - start) / _PICTURE_POINTS / 10)
    return coarsen([signals.outline], np.arange(start, end + step, step))
