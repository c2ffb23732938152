"""The report of a validation, and its findings in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...core._printable import format_number
from ...io._common.errors import count
from .._one_file.settings import Settings
from .._reports.pages import round_ticks, template
from .agreement import CADENCE_EDGES, STILL_MARGIN, largest_differences

MARK = '<meta name="generator" content="sksteps validate">'

# The error in % of the newest shipped network for the leg, on people who neither trained it nor
# guided its design. These are the figures of docs/model-card.md, and change with them.
REFERENCE_ERROR = {"steady walking": 0.8, "intermittent walking": 9.5, "impaired gait": 9.1}

_REACH = NormalDist().inv_cdf(0.975)  # standard deviations to the 95% limits of agreement
_FEW_STEPS = 10


@dataclass(frozen=True)
class Report:
    """The tables of a validation, and how they were made."""

    pairs: pd.DataFrame
    days: pd.DataFrame
    cadences: pd.DataFrame
    stretches: pd.DataFrame
    model: str
    reference_model: str
    settings: Settings
    notes: list[str]
    is_tuned: bool = False
    tuned_false_steps: float = np.nan

    def render(self) -> str:
        """Return the page. Every piece of text in it is escaped."""
        days, people = self.days[self.days["included"]], self._people()
        return template("validation.html").render(
            report=self,
            mark=MARK,
            version=__version__,
            reference_error=REFERENCE_ERROR,
            still_margin=STILL_MARGIN,
            findings=list(self.findings()),
            pairs=_records(self.pairs),
            people=_records(people.reset_index()),
            total=people.sum(),
            by_person=_describe(people),
            by_day=_describe(days),
            after=_describe(people, "tuned_steps"),
            daily_errors=[self._daily_error(name) for name in ("steps", "tuned_steps")],
            verdict=self._verdict() if self.is_tuned else None,
            person_plot=_bland_altman(people.reset_index()),
            day_plot=_bland_altman(days),
            held={
                "pairs": self.pairs["interval_held"].dropna(),
                "days": days["interval_held"].dropna(),
            },
            cadences=self._by_cadence(),
            stretches=_records(largest_differences(self.stretches)),
        )

    def findings(self) -> Iterator[str]:
        """Say what was found, in a few sentences."""
        people, n_compared = self._people(), self.pairs["error"].isna().sum()
        if people.empty:
            yield "No pair could be compared."
            return
        total, figures = people.sum(), _describe(people)
        yield (
            f"The comparison covers {n_compared:,} of {count(len(self.pairs), 'pair')}, from "
            f"{count(len(people), 'participant')}. The counter found {total['steps']:,.0f} steps "
            f"where the reference found {total['reference_steps']:,.0f}."
        )
        if np.isfinite(figures["percent"]).all():
            yield (
                "By person, the bias is {:+.1f}%, with 95% limits of agreement from {:+.1f}% to "
                "{:+.1f}%.".format(*figures["percent"])
            )
        if self.is_tuned:
            before, after = (
                format_number(self._daily_error(c), 1) for c in ("steps", "tuned_steps")
            )
            yield (
                f"{self._verdict()}. On people left out of it, the daily error was {before}% "
                f"before tuning and {after}% after."
            )
            if self.tuned_false_steps > 2 * total["false_steps"] + _FEW_STEPS:
                yield (
                    f"Where the leg was still, tuning raised the false steps from "
                    f"{total['false_steps']:,.0f} to {self.tuned_false_steps:,.0f}."
                )

    def _people(self) -> pd.DataFrame:
        columns = ["hours", "steps", "reference_steps", "tuned_steps", "still_hours", "false_steps"]
        amounts = self.days[columns].astype(float)
        return amounts.groupby(self.days["participant"], sort=False).sum(min_count=1)

    def _misses(self, column: str) -> pd.Series:
        """Return each person's error in steps, in which one day cannot make up for another."""
        sizes = (self.days[column] - self.days["reference_steps"]).abs().astype(float)
        return sizes.groupby(self.days["participant"]).sum()

    def _daily_error(self, column: str) -> float:
        return 100 * self._misses(column).sum() / (self.days["reference_steps"].sum() or np.nan)

    def _verdict(self) -> str:
        from scipy.special import stdtrit

        gains = self._misses("steps") - self._misses("tuned_steps")
        if gains.mean() <= 0:
            return "Tuning did not help, so keep the model that you had"
        if gains.mean() <= stdtrit(len(gains) - 1, 0.95) * gains.sem():
            return "Tuning did not help clearly: its gain could be chance"
        return "Tuning helped"

    def _by_cadence(self) -> list[dict[str, Any]]:
        bands = self.cadences.groupby("cadence")[["hours", "steps", "reference_steps"]].sum()
        names = {low: f"{low} to {high - 1}" for low, high in pairwise(CADENCE_EDGES)}
        names |= {0: "0", CADENCE_EDGES[-1]: f"{CADENCE_EDGES[-1]} or more"}
        return _records(bands.rename(index=names).reset_index())


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _limits(errors: pd.Series) -> list[float]:
    """Return the bias, and the lower and upper limits of agreement."""
    return [errors.mean(), *(errors.mean() + sign * _REACH * errors.std() for sign in (-1, 1))]


def _describe(table: pd.DataFrame, column: str = "steps") -> dict[str, Any]:
    reference = table["reference_steps"].astype(float)
    difference = table[column].astype(float) - reference
    percent = (100 * difference / reference)[reference > 0]
    return {
        "size": len(table),
        "reference": reference.mean(),
        "steps": _limits(difference),
        "percent": _limits(percent),
        "absolute": percent.abs().mean(),
    }


def _bland_altman(table: pd.DataFrame) -> dict[str, Any] | None:
    """Return the points and the lines, and round ticks that hold them all."""
    if table.empty:
        return None
    steps, reference = (table[name].astype(float) for name in ("steps", "reference_steps"))
    means, differences = (steps + reference) / 2, steps - reference
    lines = [value for value in _limits(differences) if np.isfinite(value)]
    ticks = round_ticks(2.1 * np.abs([*differences, *lines]).max())
    half = ticks[: len(ticks) // 2 + 1]
    return {
        "points": list(zip(means, differences, table["participant"], strict=True)),
        "lines": lines,
        "x_ticks": round_ticks(means.max()),
        "y_ticks": [-tick for tick in half[:0:-1]] + half,
    }
