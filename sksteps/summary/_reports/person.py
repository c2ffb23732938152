"""The HTML report: one page with inline SVG, no scripts and nothing to fetch."""

from typing import Any

import numpy as np
import pandas as pd

from ...core._signal import true_runs
from .._one_file.model_names import describe_model
from .._one_file.settings import minute_of_day
from .._one_file.wall_clock import MINUTES_PER_DAY
from .pages import round_ticks, template
from .wording import describe_checks, describe_interval

_CADENCE_EDGES = np.arange(20, 190, 10)  # steps in a minute; the last band has no upper limit
_MOST_LABELS = 10


def render_report(summary: dict[str, Any], minutely: pd.DataFrame, daily: pd.DataFrame) -> str:
    """Return the page. Every piece of text in it is escaped."""
    days = daily.to_dict("records")
    for day in days:
        has_date = not pd.isna(day["date"])
        day["weekday"] = f"{day['date']:%a}" if has_date else "Day"
        day["label"] = f"{day['date'].day} {day['date']:%b}" if has_date else str(day["day"])
        day["year"] = day["date"].year if has_date else None
    return template("person.html").render(
        summary=summary,
        period=" to ".join(
            t[:16].replace("T", " ") for t in (summary["start"], summary["end"]) if t
        ),
        interval=describe_interval(summary),
        checks=describe_checks(summary),
        days=days,
        label_every=-(-len(days) // _MOST_LABELS),
        daily_ticks=round_ticks(daily[["steps", "steps_imputed", "steps_upper"]].max().max()),
        cadence=_cadence_bands(minutely["steps"].dropna().to_numpy()),
        strips=_strips(minutely, minute_of_day(summary["settings"].get("day_start", "00:00"))),
        model=describe_model(summary["model"]),
        has_intervals=daily["steps_upper"].notna().any(),
    )


def _cadence_bands(steps: np.ndarray) -> dict[str, Any]:
    counts = np.histogram(steps, np.append(_CADENCE_EDGES, np.inf))[0]
    bands = list(zip(_CADENCE_EDGES.tolist(), counts.tolist(), strict=True))
    return {"bands": bands, "ticks": round_ticks(counts.max())}


def _strips(minutely: pd.DataFrame, day_start: int) -> dict[str, Any]:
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
    paths = {}
    for day, rows in minutely.groupby("day"):
        at = position[rows.index].to_numpy() - first
        steps, worn, unworn = np.zeros((3, stop - first), dtype=int)
        # In the hour that a change of clocks repeats, the busier minute shows.
        np.maximum.at(steps, at, rows["steps"].fillna(0).to_numpy(int))
        worn[at[rows["wear_seconds"] > 0]] = 1
        unworn[at[rows["nonwear_seconds"] > rows["wear_seconds"]]] = 1
        changes = np.flatnonzero(np.diff(steps, prepend=0))
        outline = "".join(f"H{x}V{top - steps[x]}" for x in changes)
        paths[day] = {
            "steps": f"M0 {top}{outline}H{len(steps)}V{top}Z",
            "worn": _shade(worn > 0, top),
            "nonwear": _shade(unworn > 0, top),
        }
    shown = range(first + day_start, stop + day_start + 1, tick)
    ticks = [f"{m // 60 - 24 * (m > MINUTES_PER_DAY):02}:{m % 60:02}" for m in shown]
    return {"width": stop - first, "top": top, "ticks": ticks, "tick": tick, "paths": paths}


def _shade(mask: np.ndarray, height: int) -> str:
    return "".join(f"M{first} 0H{stop}V{height}H{first}Z" for first, stop in true_runs(mask))
