"""A summary's numbers and checks in words, for the report and the terminal alike."""

from typing import Any, NamedTuple

from ...core._printable import format_hours, format_number
from .._one_file.imputation import MIN_WEAR_HOURS
from .._one_file.measures import MAX_ENMO_MG


class Check(NamedTuple):
    """A quality check, and what the recording showed."""

    name: str
    passed: bool
    finding: str


def describe_interval(summary: dict[str, Any]) -> str | None:
    """Describe the interval of the total, if the model gave one."""
    if summary["total_steps_upper"] is None:
        return None
    lower, upper = (format_number(summary[f"total_steps_{end}"]) for end in ("lower", "upper"))
    return f"{100 * summary['settings']['confidence']:g}% interval {lower} to {upper}"


def describe_checks(summary: dict[str, Any]) -> list[Check]:
    """Describe the four quality checks."""
    flags, enmo = summary["quality"], summary["mean_enmo_mg"]
    wrists = summary["devices"] or [summary, *filter(None, [summary["other_wrist"]])]
    calibration = min((wrist["calibration"] for wrist in wrists), key=lambda c: c["applied"])
    return [
        Check(
            "Wear time",
            flags["enough_wear"],
            f"{format_hours(summary['wear_hours'])} worn; {MIN_WEAR_HOURS:g} h are needed",
        ),
        Check(
            "Coverage of the day",
            flags["covers_24_hours"],
            f"worn in {summary['hours_covered']} of the 24 hours of the day",
        ),
        Check(
            "Calibration",
            flags["calibrated"],
            f"error cut from {calibration['error_before_mg']:.1f} to "
            f"{calibration['error_after_mg']:.1f} mg"
            if calibration["applied"]
            else f"not applied: {calibration['reason']}",
        ),
        Check(
            "Mean acceleration",
            flags["plausible_acceleration"],
            "never worn" if enmo is None else f"{enmo:.1f} mg; the limit is {MAX_ENMO_MG:g} mg",
        ),
    ]
