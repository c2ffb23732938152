"""The HTML report: one page with inline SVG, no scripts and nothing to fetch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core._printable import format_hours
from ...core._signal import true_runs
from ...core._spans import covers
from .._one_file.model_names import describe_model
from .._one_file.schema import OUTLINE_COLUMNS
from .._one_file.settings import minute_of_day
from .._one_file.stretches import Reason, merge
from .._one_file.wall_clock import MINUTES_PER_DAY
from .pages import round_ticks, template
from .wording import describe_checks, describe_interval, describe_period, title_of

_CADENCE_EDGES = np.arange(20, 190, 10)  # steps in a minute; the last band has no upper limit
_MOST_LABELS = 10
_WIDTH, _HEIGHT = 440, 90  # of a flag's picture


def render_report(summary: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> str:
    """Return the page. Every piece of text in it is escaped."""
    minutely, daily, stretches = tables["minutely"], tables["daily"], tables["bad_stretches"]
    day_start = minute_of_day(summary["settings"].get("day_start", "00:00"))
    days = daily.to_dict("records")
    for day in days:
        has_date = not pd.isna(day["date"])
        day["weekday"] = f"{day['date']:%a}" if has_date else "Day"
        day["label"] = f"{day['date'].day} {day['date']:%b}" if has_date else str(day["day"])
        day["year"] = day["date"].year if has_date else None
    return template("person.html").render(
        summary=summary,
        period=describe_period(summary),
        flags=[
            _describe_flag(flag, tables["flag_signals"].query(f"flag == {number}"))
            for number, flag in enumerate(summary["flags"] or [], start=1)
        ],
        interval=describe_interval(summary),
        checks=describe_checks(summary),
        days=days,
        label_every=-(-len(days) // _MOST_LABELS),
        daily_ticks=round_ticks(daily[["steps", "steps_imputed", "steps_upper"]].max().max()),
        cadence=_cadence_bands(minutely["steps"].dropna().to_numpy()),
        strips=_strips(minutely, stretches, day_start),
        model=describe_model(summary["model"]),
        has_intervals=daily["steps_upper"].notna().any(),
    )


def _describe_flag(flag: dict[str, Any], signal: pd.DataFrame) -> dict[str, Any]:
    words = {"title": title_of(flag["name"]), "period": describe_period(flag)}
    return flag | words | {"picture": _picture(flag, signal)}


def _picture(flag: dict[str, Any], signal: pd.DataFrame) -> dict[str, Any] | None:
    """Return a band for each axis, from its lowest to its highest value, and the flag's stretch."""
    if len(signal) < 2:
        return None
    times, values = signal["elapsed"].to_numpy(), signal[OUTLINE_COLUMNS].to_numpy()
    seconds = np.ptp(times) * len(times) / (len(times) - 1)
    low = np.floor(2 * np.nanmin([*values.ravel(), 0])) / 2
    high = np.ceil(2 * np.nanmax([*values.ravel(), 1])) / 2
    xs, ys = (times - times[0]) / np.ptp(times) * _WIDTH, (high - values) / (high - low) * _HEIGHT

    def band(axis: int, first: int, stop: int) -> str:
        there = zip(xs[first:stop], ys[first:stop, 2 * axis], strict=True)
        back = zip(xs[first:stop][::-1], ys[first:stop, 2 * axis + 1][::-1], strict=True)
        return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in (*there, *back)) + "Z"

    runs = true_runs(~np.isnan(values).any(axis=1))
    bands = {name: "".join(band(n, *run) for run in runs) for n, name in enumerate("xyz")}
    picture = {"bands": bands, "low": low, "high": high, "length": format_hours(seconds / 3600)}
    if flag["duration"] is None or flag["duration"] > 2 * seconds:
        return picture | {"stretch": None}
    ends = np.interp([flag["elapsed"], flag["elapsed"] + flag["duration"]], times, xs)
    return picture | {"stretch": ends.round(1).tolist()}


def _cadence_bands(steps: np.ndarray) -> dict[str, Any]:
    counts = np.histogram(steps, np.append(_CADENCE_EDGES, np.inf))[0]
    bands = list(zip(_CADENCE_EDGES.tolist(), counts.tolist(), strict=True))
    return {"bands": bands, "ticks": round_ticks(counts.max())}


def _strips(minutely: pd.DataFrame, stretches: pd.DataFrame, day_start: int) -> dict[str, Any]:
    """Return the axis that the strips share, and each day's shapes as SVG paths."""
    time = minutely["time"].dt
    since_start = minutely["elapsed"] // 60 % MINUTES_PER_DAY
    position = (60 * time.hour + time.minute).fillna(since_start).astype(int)
    position = (position - day_start) % MINUTES_PER_DAY
    first, stop, tick = 0, MINUTES_PER_DAY, 180
    if minutely["day"].nunique() == 1:  # a short recording fills the width
        span = position.max() + 1 - position.min()
        tick = next(size for size in (1, 2, 5, 10, 30, 60, 180) if span <= 8 * size)
        first, stop = position.min() // tick * tick, (position.max() // tick + 1) * tick
    top = int(max(120, np.nan_to_num(minutely["steps"].max())))
    spans = stretches[["elapsed", "duration"]].to_numpy().cumsum(axis=1)
    flagged, diary = (merge(spans[stretches["reason"] == r]) for r in (Reason.FLAG, Reason.DIARY))
    paths = {}
    for day, rows in minutely.groupby("day"):
        at = position[rows.index].to_numpy() - first
        steps = np.zeros(stop - first, dtype=int)
        # In the hour that a change of clocks repeats, the busier minute shows.
        np.maximum.at(steps, at, rows["steps"].fillna(0).to_numpy(int))
        marks = {
            "worn": rows["wear_seconds"] > 0,
            "nonwear": rows["nonwear_seconds"] > rows["wear_seconds"],
            "diary": covers(diary, rows["elapsed"] + 30),
            "flagged": covers(flagged, rows["elapsed"] + 30),
        }
        changes = np.flatnonzero(np.diff(steps, prepend=0))
        outline = "".join(f"H{x}V{top - steps[x]}" for x in changes)
        paths[day] = {
            "steps": f"M0 {top}{outline}H{len(steps)}V{top}Z",
            "shades": {name: _shade(at[mark], top) for name, mark in marks.items()},
        }
    shown = range(first + day_start, stop + day_start + 1, tick)
    ticks = [f"{m // 60 - 24 * (m > MINUTES_PER_DAY):02}:{m % 60:02}" for m in shown]
    return {"width": stop - first, "top": top, "ticks": ticks, "tick": tick, "paths": paths}


def _shade(positions: np.ndarray, height: int) -> str:
    runs = true_runs(np.bincount(positions) > 0)
    return "".join(f"M{first} 0H{stop}V{height}H{first}Z" for first, stop in runs)
