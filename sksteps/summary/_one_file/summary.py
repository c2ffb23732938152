"""Putting ``summary.json`` together."""

import json
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...core._placements import is_on_leg
from ...core._printable import format_hours
from ...core._spans import seconds_in
from ...core._units import LOWEST_SOUND_RATE
from ...pretrained._exported import FIRST_WITH_LEG
from .first_pass import ScannedFile, Wear, participant_of
from .intervals import Intervals
from .measures import (
    count_hours_covered,
    describe_activity,
    describe_calibration,
    judge_quality,
    number,
    seems_off_at_night,
)
from .model_names import BASELINES
from .models import ModelChoice
from .schema import SCHEMA, SCHEMA_VERSION
from .settings import WAKING, Settings
from .stretches import Reason
from .tables import Tally

OFF_AT_NIGHT = (
    "The device seems to have been taken off at night. If the study asked for that, count again "
    "with --protocol waking."
)
_DEVICE_KEYS = ("make", "model", "serial_number", "firmware", "nominal_rate", "range", "units")
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "torch", "onnxruntime")


def summarize(
    wear: Wear,
    digests: dict[Path, str],
    tally: Tally,
    tables: dict[str, pd.DataFrame],
    flags: list[dict[str, Any]],
    intervals: Intervals,
    choice: ModelChoice,
    settings: Settings,
) -> dict[str, Any]:
    """Return the summary. It holds nothing that depends on when or how the count was run."""
    files, clock = wear.files, wear.clock
    measures = describe_activity(tables, tally, settings)
    span = _kept_span(wear)
    recorded = measures["wear_hours"] + measures["nonwear_hours"]
    measures["missing_hours"] = number(max(0, np.ptp(span) / 3600 - recorded), 4)
    measures["hours_covered"] = count_hours_covered(tally, clock)
    start, end = clock.spell(span)
    devices = [
        {
            "calibration": describe_calibration(file),
            "source": _describe_source(file, digests[file.reader.path]),
        }
        for file in files
    ]
    total = _describe_total(tally, intervals)
    diary, excluded = _describe_diary(wear, span, settings)
    warnings = [*wear.warnings, *_warnings(wear, measures, settings), *sorted(intervals.problems)]
    warnings += [
        f"The diary's stretch from {row['start']} to {row['end']} holds no recorded time, so "
        "nothing was left out for it."
        for row in diary
        if not row["hours"]
    ]
    if settings.protocol != WAKING and seems_off_at_night(tables):
        warnings.append(OFF_AT_NIGHT)
    if settings.placement and choice.name in BASELINES:
        warnings.append(f"The model {choice.name} counts in the same way whatever the placement.")
    if choice.load().fuses:
        warnings.append("Fusion does not tell walking from other movement of the arms.")
    if (lone := tally.minutes["lone_seconds"].sum()) >= 1:
        warnings.append(
            f"For {format_hours(lone / 3600)} only one wrist has data, and it counted alone."
        )
    summary = {
        "schema": SCHEMA,
        "schema_version": SCHEMA_VERSION,
        "file": "+".join(path.name for path in digests),
        "participant": participant_of([file.reader for file in files], settings),
        "sample_rate": files[0].rate,
        "start": start,
        "end": end,
        "timezone": clock.timezone,
        **total,
        **measures,
        "excluded_hours": excluded,
        "diary": diary,
        "protocol": settings.protocol,
        **_describe_placement(settings, choice),
        "quality": judge_quality(measures, files, settings),
        "flags": flags,
        "warnings": warnings,
        **devices[0],
        "other_wrist": devices[1] if wear.is_pair else None,
        "devices": _describe_joined(wear, devices) if settings.join else None,
        "model": {
            "name": choice.name,
            "version": choice.version,
            "fingerprint": choice.fingerprint,
        },
        "settings": settings.describe(),
        "versions": _versions(),
    }
    # Exactly as it will be read back: no tuples, and no NumPy scalars.
    return json.loads(json.dumps(summary, default=lambda value: value.item()))


def _kept_span(wear: Wear) -> np.ndarray:
    """Return the recording's first and last moments, without any days that were dropped."""
    span = np.array([0, wear.end])
    for start, end in wear.stretches.spans(Reason.DROPPED_DAY):
        span = np.array([end, span[1]] if start <= 0 else [span[0], start])
    return span


def _describe_diary(
    wear: Wear, span: np.ndarray, settings: Settings
) -> tuple[list[dict[str, Any]], float | None]:
    """Return each row of the diary with the recorded hours that it holds, and those of all."""

    def hours_in(periods: Any) -> np.ndarray:
        seconds = seconds_in(wear.recorded.clip(*span), np.reshape(periods, (-1, 2)))
        return seconds.clip(min=0) / 3600

    hours = hours_in([row.span_on(wear.clock) for row in settings.exclude])
    rows = [
        row.describe() | {"hours": number(own, 6)}
        for row, own in zip(settings.exclude, hours, strict=True)
    ]
    return rows, number(hours_in(wear.stretches.spans(Reason.DIARY)).sum(), 6)


def _describe_placement(settings: Settings, choice: ModelChoice) -> dict[str, str | None]:
    """Say what was given and which network counted. Two files that differ are joined by +."""

    def network_for(placement: str | None) -> str:
        has_own = (choice.version or 0) >= FIRST_WITH_LEG and is_on_leg(placement)
        return "leg" if has_own else "wrist and trunk"

    given = settings.placement if isinstance(settings.placement, tuple) else [settings.placement]
    networks = "+".join(dict.fromkeys(map(network_for, given)))
    return {
        "placement": "+".join(name or "" for name in given) or None,
        "network": networks if choice.version else None,
    }


def _describe_joined(wear: Wear, devices: list[dict[str, Any]]) -> list[dict[str, Any]]:
    described = []
    for file, device in zip(wear.files, devices, strict=True):
        start, end = wear.clock.spell(np.array([file.offset, file.end]))
        n_files = file.reader.device.get("files", 1)
        described.append({"start": start, "end": end, "files": n_files, **device})
    return described


def _describe_total(tally: Tally, intervals: Intervals) -> dict[str, int | None]:
    totals = tally.minutes.sum(min_count=1)
    totals["steps"] = len(tally.steps) if totals["wear_seconds"] else np.nan
    values = [totals["steps"], *intervals.around(totals.to_frame().T)[0]]
    names = ("total_steps", "total_steps_lower", "total_steps_upper")
    return {name: None if np.isnan(v) else int(v) for name, v in zip(names, values, strict=True)}


def _describe_source(file: ScannedFile, digest: str) -> dict[str, Any]:
    reader = file.reader
    return {
        "name": reader.path.name,
        "path": str(reader.path),
        "sha256": digest,
        "format": reader.format,
        "sample_rate": reader.sample_rate,
        "device": {key: reader.device.get(key) for key in _DEVICE_KEYS},
        "reading": reader.quality,
    }


def _warnings(wear: Wear, measures: dict[str, Any], settings: Settings) -> list[str]:
    warnings = []
    for order, file in enumerate(wear.files, start=1):
        own = list(file.reader.warnings)
        if settings.calibrate and not file.calibration.applied:
            own.append(f"The samples were not calibrated: {file.calibration.reason}.")
        if file.rate < LOWEST_SOUND_RATE:
            own.append(f"At {file.rate:.3g} Hz the samples are too far apart to show every step.")
        name = file.reader.path.name if wear.is_pair else f"Device {order}"
        warnings += own if len(wear.files) == 1 else [f"{name}: {warning}" for warning in own]
    lacking = f"No day has {settings.min_day_wear / 3600:.3g} h of wear"
    if not measures["wear_hours"]:
        warnings.append("The device seems never to have been worn, so the steps are unknown.")
    elif not measures["valid_days"] and measures["median_daily_steps_imputed"] is not None:
        warnings.append(f"{lacking}, so the imputed daily steps come from all the days worn.")
    elif not measures["valid_days"]:
        warnings.append(
            f"{lacking}, so there are no daily averages. The total holds every step that was seen."
        )
    elif measures["median_daily_steps_imputed"] is None:
        warnings.append(
            "Non-wear was not imputed: some hour of the day is missing on every valid day."
        )
    return warnings


@cache
def _versions() -> dict[str, str]:
    libraries = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):  # counting can do without some, such as torch
            libraries[name] = version(name)
    return {"sksteps": __version__, "python": platform.python_version(), **libraries}
