"""The files of a result and the columns of its tables. docs/reference/outputs.md explains them.

Adding a key or column keeps the version. Removing or redefining one raises it.
"""

from . import daily_measures

SCHEMA = "sksteps-result"
RECEIPT_SCHEMA = "sksteps-receipt"
FAILURE_SCHEMA = "sksteps-failure"
SCHEMA_VERSION = 1

SUMMARY_FILE = "summary.json"
REPORT_FILE = "report.html"
RECEIPT_FILE = ".receipt.json"  # what a batch run needs to know that the result is current
FAILURE_SUFFIX = ".failed.json"  # after the name that the result would have had

_PERIOD = {
    "time": "datetime",
    "elapsed": "float64",
    "day": "int64",
    "steps": "float64",
    "steps_imputed": "float64",
    "walking_seconds": "float64",
    "enmo_mg": "float64",
    "wear_seconds": "float64",
    "nonwear_seconds": "float64",
}
TABLES = {
    "steps": {"time": "datetime", "elapsed": "float64"},
    "minutely": _PERIOD,
    "hourly": _PERIOD,
    "daily": {
        "date": "date",
        "day": "int64",
        "weekend": "boolean",
        "valid": "bool",
        "steps": "float64",
        "steps_imputed": "float64",
        "walking_minutes": "float64",
        "peak1_cadence": "float64",
        "peak30_cadence": "float64",
        "enmo_mg": "float64",
        "wear_hours": "float64",
        "nonwear_hours": "float64",
        "day_hours": "float64",
    },
    "bouts": {
        "time": "datetime",
        "elapsed": "float64",
        "duration": "float64",
        "steps": "int64",
        "cadence": "float64",
    },
}
# Results of earlier releases lack these, and load with them missing.
LATER_COLUMNS = [name for name in daily_measures.COLUMNS if name not in TABLES["daily"]]
TABLES["daily"] |= dict.fromkeys(LATER_COLUMNS, "float64")
RESULT_FILES = (SUMMARY_FILE, *(f"{name}.csv" for name in TABLES), REPORT_FILE)

_DAILY_STEPS = [
    f"{days}{average}_daily_steps{imputed}"
    for days in ("", "weekday_", "weekend_")
    for imputed in ("", "_imputed")
    for average in ("median", "mean")
]
_MEASURES = [
    *("daily_steps", "valid_days", "peak1_cadence", "peak30_cadence", "mean_enmo_mg"),
    *("total_steps", "total_steps_lower", "total_steps_upper", *_DAILY_STEPS),
    *("days", "weekday_valid_days", "weekend_valid_days"),
    *("walking_minutes", "mean_daily_walking_minutes", "bouts"),
    *("wear_hours", "nonwear_hours", "missing_hours", "hours_covered", "sample_rate"),
    *daily_measures.COLUMNS,
]
_FLAGS = ["enough_wear", "covers_24_hours", "calibrated", "plausible_acceleration"]
_TEXT = ["start", "end", "timezone", "model", "warnings", "error", "folder", "path", "sha256"]
PARTICIPANTS = {
    **dict.fromkeys(["participant", "file"], "object"),
    **dict.fromkeys(_MEASURES, "float64"),
    **dict.fromkeys([*_FLAGS, "quality_passed"], "boolean"),
    **dict.fromkeys(_TEXT, "object"),
    "schema_version": "int64",
}
COLLATED_COLUMNS = {*PARTICIPANTS, *TABLES["daily"]}
