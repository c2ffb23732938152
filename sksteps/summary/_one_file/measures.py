"""The measures and quality checks of ``summary.json``."""

import math
from typing import Any

import numpy as np
import pandas as pd

from . import daily_measures
from .first_pass import ScannedFile
from .imputation import MIN_WEAR_HOURS
from .schema import PART_MEASURES
from .settings import WAKING, WAKING_DAY_WEAR, Settings
from .tables import Tally
from .wall_clock import MINUTES_PER_DAY, WallClock

MAX_ENMO_MG = 100.0
_NIGHT = (1, 5)  # o'clock


def describe_activity(
    tables: dict[str, pd.DataFrame], tally: Tally, settings: Settings
) -> dict[str, Any]:
    """Return the measures of steps, walking and wear."""
    daily = tables["daily"]
    valid = daily[daily["valid"]]
    # Without a valid day, imputed days exist only for someone who passes the checks of wear.
    imputed = (valid if len(valid) else daily[daily["wear_hours"] > 0]).dropna(
        subset="steps_imputed"
    )
    totals = tally.minutes.sum()
    measures: dict[str, Any] = {"days": len(daily), "valid_days": len(valid)}
    is_waking = settings.protocol == WAKING
    if not len(valid) and (is_waking or totals["wear_seconds"] < 3600 * MIN_WEAR_HOURS - 0.01):
        imputed = imputed[:0]
    imputed_hours = imputed["day_hours"]
    if is_waking:  # the nights are neither worn nor imputed
        by_day = tables["minutely"].groupby("day")["steps_imputed"].count()
        imputed_hours = imputed["day"].map(by_day) / 60
    measures |= _daily_steps(valid, imputed, "", ("median", "mean", "min", "max"))
    for name, is_weekend in (("weekday", False), ("weekend", True)):
        days = [d[(d["weekend"] == is_weekend).fillna(False)] for d in (valid, imputed)]
        measures[f"{name}_valid_days"] = len(days[0])
        measures |= _daily_steps(days[0], days[1], f"{name}_", ("median", "mean"))
    mean_enmo = totals["enmo_seconds"] / totals["wear_seconds"] if totals["wear_seconds"] else None
    parts = tables["day_parts"]
    return measures | {
        "imputed_share_of_steps": _share_missing(imputed["steps"], imputed["steps_imputed"]),
        "imputed_share_of_time": _share_missing(imputed["wear_hours"], imputed_hours),
        "walking_minutes": number(tables["bouts"]["duration"].sum() / 60),
        "mean_daily_walking_minutes": number(valid["walking_minutes"].mean()),
        "bouts": len(tables["bouts"]),
        **{column: number(valid[column].mean()) for column in daily_measures.COLUMNS},
        "steps_by_hour": _steps_by_hour(tables["hourly"], valid["day"]),
        "day_parts": {
            name: {key: number(rows.loc[rows["valid"], key].mean()) for key in PART_MEASURES}
            for name, rows in parts.groupby("part", sort=False)
        },
        "mean_enmo_mg": None if mean_enmo is None else number(1000 * mean_enmo),
        "wear_hours": number(totals["wear_seconds"] / 3600, 6),
        "nonwear_hours": number(totals["nonwear_seconds"] / 3600, 6),
    }


def _daily_steps(
    valid: pd.DataFrame, imputed: pd.DataFrame, prefix: str, statistics: tuple[str, ...]
) -> dict[str, float | None]:
    return {
        f"{prefix}{statistic}_daily_{column}": number(days[column].dropna().agg(statistic))
        for column, days in (("steps", valid), ("steps_imputed", imputed))
        for statistic in statistics
    }


def _share_missing(observed: pd.Series, whole: pd.Series) -> float | None:
    if whole.empty:
        return None
    return number(1 - observed.sum() / whole.sum(), 4) if whole.sum() else 0.0


def _steps_by_hour(hourly: pd.DataFrame, days: pd.Series) -> list[float | None]:
    """Return the steps per hour of wear in each hour of the clock, over these days."""
    hours = hourly[hourly["day"].isin(days) & (hourly["wear_seconds"] > 0)]
    hour = hours["time"].dt.hour.fillna(hours["elapsed"] // 3600 % 24).astype(int)
    sums = hours[["steps", "wear_seconds"]].groupby(hour).sum().reindex(range(24))
    return list(map(number, 3600 * sums["steps"] / sums["wear_seconds"]))


def count_hours_covered(tally: Tally, clock: WallClock) -> int:
    """Count the hours of the day in which the device was worn on some day."""
    worn = tally.minutes.index[tally.minutes["wear_seconds"] > 0].to_numpy()
    return len(np.unique(clock.wall_minutes(worn) % MINUTES_PER_DAY // 60))


def seems_off_at_night(tables: dict[str, pd.DataFrame]) -> bool:
    """Tell whether the device was worn through most days, but not through their nights."""
    daily, hourly = tables["daily"], tables["hourly"]
    days = daily.loc[daily["wear_hours"] >= WAKING_DAY_WEAR / 3600, "day"]
    at_night = hourly["wear_seconds"].where(hourly["time"].dt.hour.between(*_NIGHT, "left"), 0)
    is_off = at_night.groupby(hourly["day"]).sum().reindex(days) < 3600
    # Without a clock, nights show only as days that are never whole.
    if hourly["time"].isna().all():
        is_off = daily.set_index("day")["wear_hours"].reindex(days) < 18
    return bool(is_off.sum() >= 2 and is_off.mean() > 0.5)


def judge_quality(
    measures: dict[str, Any], files: list[ScannedFile], settings: Settings
) -> dict[str, bool]:
    """Apply the checks by which Small et al. excluded UK Biobank recordings."""
    enmo, least_days = measures["mean_enmo_mg"], settings.min_valid_days
    checks = {
        "enough_wear": measures["wear_hours"] >= MIN_WEAR_HOURS
        if least_days is None
        else measures["valid_days"] >= least_days,
        "covers_24_hours": measures["hours_covered"] == 24,
        "calibrated": all(file.calibration.applied for file in files),
        "plausible_acceleration": enmo is not None and enmo <= MAX_ENMO_MG,
    }
    waived = {"covers_24_hours": True} if settings.protocol == WAKING else {}
    return checks | {"passed": all((checks | waived).values())}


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
