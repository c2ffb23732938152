"""A summary's numbers and checks in words, for the report and the terminal alike."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...core._printable import format_hours, format_number
from .._one_file.flags import FLAGS
from .._one_file.imputation import MIN_WEAR_HOURS
from .._one_file.measures import MAX_ENMO_MG
from .._one_file.settings import WAKING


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


def describe_period(stretch: Mapping[str, Any]) -> str | None:
    """Say when a summary or a flag starts and ends, if that is known."""
    if stretch["start"]:
        return " to ".join(stretch[end][:16].replace("T", " ") for end in ("start", "end"))
    if stretch.get("duration") is None:
        return None
    return f"From second {stretch['elapsed']:.0f} to {stretch['elapsed'] + stretch['duration']:.0f}"


def title_of(name: str) -> str:
    """Return a flag's title. A flag from a later release has only its name."""
    return FLAGS[name].title if name in FLAGS else name


def describe_checks(summary: dict[str, Any]) -> list[Check]:
    """Describe the quality checks that the protocol asks for."""
    passes, enmo = summary["quality"], summary["mean_enmo_mg"]
    wrists = summary["devices"] or [summary, *filter(None, [summary["other_wrist"]])]
    calibration = min((wrist["calibration"] for wrist in wrists), key=lambda c: c["applied"])
    wear = f"{format_hours(summary['wear_hours'])} worn; {MIN_WEAR_HOURS:g} h are needed"
    if least_days := summary["settings"].get("min_valid_days"):
        wear = f"valid days: {summary['valid_days']}; needed: {least_days}"
    covered = f"worn in {summary['hours_covered']} of the 24 hours of the day"
    coverage = Check("Coverage of the day", passes["covers_24_hours"], covered)
    return [
        Check("Wear time", passes["enough_wear"], wear),
        *[coverage] * (summary["protocol"] != WAKING),
        Check(
            "Calibration",
            passes["calibrated"],
            f"error cut from {calibration['error_before_mg']:.1f} to "
            f"{calibration['error_after_mg']:.1f} mg"
            if calibration["applied"]
            else f"not applied: {calibration['reason']}",
        ),
        Check(
            "Mean acceleration",
            passes["plausible_acceleration"],
            "never worn" if enmo is None else f"{enmo:.1f} mg; the limit is {MAX_ENMO_MG:g} mg",
        ),
    ]
