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
SECOND_REPORT_FILE = "cohort-report.html"  # for collate, where the usual name is taken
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
_FIRST_TABLES = {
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
OUTLINE_COLUMNS = [f"{axis}_{end}" for axis in "xyz" for end in ("min", "max")]
PART_MEASURES = ("steps", "steps_imputed", "walking_minutes", "enmo_mg", "wear_hours")
_DAILY_ADDITIONS = ("steps_lower", "steps_upper", "doubt", *daily_measures.COLUMNS)
# Results of earlier releases lack these, and load with them missing.
LATER_COLUMNS = [name for name in _DAILY_ADDITIONS if name not in _FIRST_TABLES["daily"]]
TABLES = _FIRST_TABLES | {
    "minutely": _PERIOD | {"doubt": "float64"},
    "hourly": _PERIOD | {"doubt": "float64"},
    "daily": _FIRST_TABLES["daily"] | dict.fromkeys(LATER_COLUMNS, "float64"),
    "day_parts": {
        **{name: _FIRST_TABLES["daily"][name] for name in ("date", "day", "weekend", "valid")},
        "part": "str",
        **dict.fromkeys([*PART_MEASURES, "hours"], "float64"),
    },
    "bad_stretches": {
        **dict.fromkeys(["start", "end"], "datetime"),
        **dict.fromkeys(["elapsed", "duration"], "float64"),
        **dict.fromkeys(["reason", "note"], "str"),
        "device": "int64",
    },
    "flag_signals": {"flag": "int64", **dict.fromkeys(["elapsed", *OUTLINE_COLUMNS], "float64")},
}
OPTIONAL_TABLES = ("day_parts", "bad_stretches", "flag_signals")  # written only if they have rows
RESULT_FILES = (SUMMARY_FILE, *(f"{name}.csv" for name in TABLES), REPORT_FILE)

_DAILY_STEPS = [
    f"{days}{average}_daily_steps{imputed}"
    for days in ("", "weekday_", "weekend_")
    for imputed in ("", "_imputed")
    for average in ("median", "mean")
]
_LATER_MEASURES = [
    *(f"{end}_daily_steps{imputed}" for imputed in ("", "_imputed") for end in ("min", "max")),
    *("imputed_share_of_steps", "imputed_share_of_time"),
    *(name for name in LATER_COLUMNS if name in daily_measures.COLUMNS),
]
LATER_KEYS = (
    *("participant", "steps_by_hour", "day_parts", "devices", *_LATER_MEASURES),
    *("flags", "diary", "excluded_hours", "placement", "network"),
)
HOUR_COLUMNS = [f"steps_in_hour_{hour:02}" for hour in range(24)]
PART_PREFIX = "part_"  # of the participants' columns for a part of the day
_MEASURES = [
    *("daily_steps", "valid_days", "peak1_cadence", "peak30_cadence", "mean_enmo_mg"),
    *("total_steps", "total_steps_lower", "total_steps_upper", *_DAILY_STEPS),
    *("days", "weekday_valid_days", "weekend_valid_days"),
    *("walking_minutes", "mean_daily_walking_minutes", "bouts"),
    *("wear_hours", "nonwear_hours", "missing_hours", "hours_covered", "sample_rate"),
]
_CHECKS = ["enough_wear", "covers_24_hours", "calibrated", "plausible_acceleration"]
_TEXT = ["start", "end", "timezone", "model", "warnings", "error", "folder", "path", "sha256"]
PARTICIPANTS = {
    **dict.fromkeys(["participant", "file"], "object"),
    **dict.fromkeys(_MEASURES, "float64"),
    **dict.fromkeys([*_CHECKS, "quality_passed"], "boolean"),
    **dict.fromkeys(_TEXT, "object"),
    "schema_version": "int64",
    **dict.fromkeys(["model_version", *_LATER_MEASURES, *HOUR_COLUMNS], "float64"),
    **dict.fromkeys(["flags", "protocol", "placement", "network"], "object"),
    **dict.fromkeys(["n_flags", "min_valid_days", "excluded_hours"], "float64"),
}
FLAG_COLUMNS = ["participant", "folder", "name", "message", "start", "end", "elapsed", "duration"]
COLLATED_COLUMNS = {*PARTICIPANTS, *(name for columns in TABLES.values() for name in columns)}
# What collate gathers on request, and from which table of a result.
GATHERED = {"hours": "hourly", "minutes": "minutely", "bouts": "bouts"}
COHORT_REPORT_MARK = '<meta name="generator" content="sksteps collate">'
