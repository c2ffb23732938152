"""Putting ``summary.json`` together."""

import json
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...core._composition import final_estimator
from ...core._printable import format_hours
from ...core._units import LOWEST_SOUND_RATE
from .first_pass import ScannedFile
from .models import ModelChoice
from .overall_measures import (
    count_hours_covered,
    describe_activity,
    describe_calibration,
    judge_quality,
    number,
)
from .schema import SCHEMA, SCHEMA_VERSION
from .settings import Settings
from .tables import Tally
from .wall_clock import WallClock

_DEVICE_KEYS = ("make", "model", "serial_number", "firmware", "nominal_rate", "range", "units")
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "torch")


def summarize(
    files: list[ScannedFile],
    digests: list[str],
    tally: Tally,
    tables: dict[str, pd.DataFrame],
    clock: WallClock,
    choice: ModelChoice,
    settings: Settings,
) -> dict[str, Any]:
    """Return the summary. It holds nothing that depends on when or how the count was run."""
    measures = describe_activity(tables, tally)
    duration = max(file.end for file in files)
    recorded = measures["wear_hours"] + measures["nonwear_hours"]
    measures["missing_hours"] = number(max(0, duration / 3600 - recorded), 4)
    measures["hours_covered"] = count_hours_covered(tally, clock)
    start, end = (None if t is pd.NaT else t.isoformat() for t in clock.times(np.r_[0, duration]))
    wrists = [
        {"calibration": describe_calibration(file), "source": _describe_source(file, digest)}
        for file, digest in zip(files, digests, strict=True)
    ]
    warnings = _warnings(files, measures, settings)
    if (lone := tally.minutes["lone_seconds"].sum()) >= 1:
        warnings.append(
            f"For {format_hours(lone / 3600)} only one wrist has data, and it counted alone."
        )
    summary = {
        "schema": SCHEMA,
        "schema_version": SCHEMA_VERSION,
        "file": "+".join(file.reader.path.name for file in files),
        "sample_rate": files[0].rate,
        "start": start,
        "end": end,
        "timezone": clock.timezone,
        **_describe_total(tally, choice.load(), settings.confidence, warnings),
        **measures,
        "quality": judge_quality(measures, files),
        "warnings": warnings,
        **wrists[0],
        "other_wrist": wrists[1] if len(wrists) == 2 else None,
        "model": {"name": choice.name, "fingerprint": choice.fingerprint},
        "settings": settings.describe(),
        "versions": _versions(),
    }
    # Exactly as it will be read back: no tuples, and no NumPy scalars.
    return json.loads(json.dumps(summary, default=lambda value: value.item()))


def _describe_total(
    tally: Tally, model: Any, confidence: float, warnings: list[str]
) -> dict[str, int | None]:
    seconds = tally.minutes["wear_seconds"].sum()
    total, lower, upper = len(tally.steps) if seconds else None, None, None
    if total is not None and hasattr(final := final_estimator(model), "interval_for_totals"):
        try:
            (bounds,) = final.interval_for_totals([total], [seconds], confidence=confidence)
        except ValueError as error:
            warnings.append(f"The total has no interval. {error}")
        else:
            if np.isfinite(bounds).all():
                lower, upper = int(np.floor(bounds[0])), int(np.ceil(bounds[1]))
            else:
                warnings.append("The model cannot bound the total at this confidence. Lower it.")
    return {"total_steps": total, "total_steps_lower": lower, "total_steps_upper": upper}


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


def _warnings(files: list[ScannedFile], measures: dict[str, Any], settings: Settings) -> list[str]:
    warnings = []
    for file in files:
        own = list(file.reader.warnings)
        if settings.calibrate and not file.calibration.applied:
            own.append(f"The samples were not calibrated: {file.calibration.reason}.")
        if file.rate < LOWEST_SOUND_RATE:
            own.append(f"At {file.rate:.3g} Hz the samples are too far apart to show every step.")
        name = f"{file.reader.path.name}: " if len(files) > 1 else ""
        warnings += [name + warning for warning in own]
    if len(files) > 1:
        warnings.append("Fusion does not tell walking from other movement of the arms.")
    if not measures["wear_hours"]:
        warnings.append("The device seems never to have been worn, so the steps are unknown.")
    elif not measures["valid_days"]:
        warnings.append(
            f"No day has {settings.min_day_wear / 3600:.3g} h of wear, so there are no daily "
            "averages. The total holds every step that was seen."
        )
    elif measures["median_daily_steps_imputed"] is None:
        warnings.append("Non-wear was not imputed: some time of day is missing on every valid day.")
    return warnings


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"sksteps": __version__, "python": platform.python_version(), **libraries}
