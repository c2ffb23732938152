"""A paragraph for a paper's methods section, with a cohort's own settings filled in."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ...core._stillness.nonwear import MAX_SD
from ...core._stillness.windows import WINDOW_LENGTH
from .._one_file.imputation import MIN_WEAR_HOURS
from .._one_file.measures import MAX_ENMO_MG
from .._one_file.settings import WAKING
from .cohort import is_included, models_of


def describe_methods(
    participants: pd.DataFrame, settings: dict[str, Any], versions: Iterable[str]
) -> str:
    """Say how these results were made, if they share these settings."""
    counted = participants[participants["error"].isna()]
    sentences = [
        f"Steps were counted from raw triaxial acceleration with sksteps "
        f"{_list(sorted(versions))}, using the model {_list(models_of(counted))}.",
        *_preparation(counted, settings),
        *_days(settings),
        f"Recordings were excluded if {_list(_exclusions(settings), 'or')}.",
        f"Of {len(participants):,} recordings, {len(participants) - len(counted):,} could not be "
        f"counted, {(~is_included(counted)).sum():,} were excluded and "
        f"{is_included(counted).sum():,} were included.",
    ]
    return " ".join(sentences)


def _preparation(counted: pd.DataFrame, settings: dict[str, Any]) -> Iterable[str]:
    if sites := counted["placement"].value_counts().index[:5].tolist():
        yield f"The placement of the device was given as {_list(sites, 'or')}."
    if settings["calibrate"]:
        yield "Each device was calibrated to gravity, from the periods in which it lay still."
    else:
        yield "The signal was not calibrated."
    if settings["min_nonwear"] is None:
        yield "Non-wear was not detected from the signal."
    else:
        yield (
            f"Non-wear was defined as {settings['min_nonwear'] / 60:g} minutes or more in which "
            f"the standard deviation of every axis was below {1000 * MAX_SD:g} mg in every "
            f"{WINDOW_LENGTH:g} s window."
        )
    if n_diaries := (counted["excluded_hours"] > 0).sum():
        yield f"In {n_diaries:,} of the recordings, periods listed in a diary counted as non-wear."


def _days(settings: dict[str, Any]) -> Iterable[str]:
    yield (
        f"A day began at {settings['day_start']}, and was valid if it had at least "
        f"{settings['min_day_wear'] / 3600:g} hours of wear."
    )
    if dropped := [end for end in ("first", "last") if settings[f"drop_{end}_day"]]:
        yield f"We left out the {' and the '.join(dropped)} day of each recording."
    source = "were imputed from the same time of day on the other valid days"
    if settings["protocol"] == WAKING:
        yield "Devices were taken off at night, and nights were not imputed."
        yield f"Steps during breaks in daytime wear {source}."
    else:
        yield f"Steps during non-wear {source}."
    yield "Daily steps were the median over the valid days."
    yield (
        f"A bout of walking lasted at least {settings['min_bout_duration']:g} s, with no more than "
        f"{settings['max_bout_pause']:g} s between steps."
    )


def _exclusions(settings: dict[str, Any]) -> list[str]:
    least_days = settings["min_valid_days"]
    return [
        f"they had less than {MIN_WEAR_HOURS:g} hours of wear"
        if least_days is None
        else f"their number of valid days was below {least_days}",
        *["some hour of the day was never worn"] * (settings["protocol"] != WAKING),
        "they were not calibrated",
        f"their mean acceleration (ENMO) was above {MAX_ENMO_MG:g} mg",
    ]


def _list(items: list[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
