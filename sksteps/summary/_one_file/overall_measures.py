"""The measures and quality flags of ``summary.json``."""

import math
from typing import Any

import numpy as np
import pandas as pd

from . import daily_measures
from .first_pass import ScannedFile
from .tables import MINUTES_PER_DAY, Tally
from .wall_clock import WallClock

MIN_WEAR_HOURS = 72.0
MAX_ENMO_MG = 100.0


def describe_activity(tables: dict[str, pd.DataFrame], tally: Tally) -> dict[str, Any]:
    """Return the measures of steps, walking and wear."""
    daily = tables["daily"]
    valid = daily[daily["valid"]]
    totals = tally.minutes.sum()
    measures: dict[str, Any] = {"days": len(daily), "valid_days": len(valid)}
    measures |= _daily_steps(valid, "")
    for name, chosen in (("weekday", ~valid["weekend"]), ("weekend", valid["weekend"])):
        days = valid[chosen.fillna(False)]
        measures |= {f"{name}_valid_days": len(days), **_daily_steps(days, f"{name}_")}
    mean_enmo = totals["enmo_seconds"] / totals["wear_seconds"] if totals["wear_seconds"] else None
    return measures | {
        "walking_minutes": number(tables["bouts"]["duration"].sum() / 60),
        "mean_daily_walking_minutes": number(valid["walking_minutes"].mean()),
        "bouts": len(tables["bouts"]),
        **{column: number(valid[column].mean()) for column in daily_measures.COLUMNS},
        "mean_enmo_mg": None if mean_enmo is None else number(1000 * mean_enmo),
        "wear_hours": number(totals["wear_seconds"] / 3600, 6),
        "nonwear_hours": number(totals["nonwear_seconds"] / 3600, 6),
    }


def _daily_steps(days: pd.DataFrame, prefix: str) -> dict[str, float | None]:
    return {
        f"{prefix}{average}_daily_{column}": number(days[column].dropna().agg(average))
        for column in ("steps", "steps_imputed")
        for average in ("median", "mean")
    }


def count_hours_covered(tally: Tally, clock: WallClock) -> int:
    """Count the hours of the day in which the device was worn on some day."""
    worn = tally.minutes.index[tally.minutes["wear_seconds"] > 0].to_numpy()
    return len(np.unique(clock.wall_minutes(worn) % MINUTES_PER_DAY // 60))


def judge_quality(measures: dict[str, Any], files: list[ScannedFile]) -> dict[str, bool]:
    """Apply the four checks by which Small et al. excluded UK Biobank recordings."""
    enmo = measures["mean_enmo_mg"]
    flags = {
        "enough_wear": measures["wear_hours"] >= MIN_WEAR_HOURS,
        "covers_24_hours": measures["hours_covered"] == 24,
        "calibrated": all(file.calibration.applied for file in files),
        "plausible_acceleration": enmo is not None and enmo <= MAX_ENMO_MG,
    }
    return flags | {"passed": all(flags.values())}


def describe_calibration(file: ScannedFile) -> dict[str, Any]:
    """Return what was done to a file's samples, and how well it worked."""
    calibration = file.calibration
    return {
        "applied": calibration.applied,
        "reason": calibration.reason,
        "still_windows": calibration.still_windows,
        "error_before_mg": number(1000 * calibration.error_before),
        "error_after_mg": number(1000 * calibration.error_after),
        "gain": list(calibration.gain),
        "offset": list(calibration.offset),
    }


def number(value: Any, digits: int = 3) -> float | None:
    """Round for JSON, which has no NaN or infinity."""
    return round(float(value), digits) if math.isfinite(value) else None
