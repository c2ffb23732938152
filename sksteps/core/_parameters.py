"""Checks of single parameters."""

import math
from numbers import Integral, Real
from typing import Any


def check_number(value: Any, name: str, unit: str, *, allow_zero: bool = False) -> float:
    """Return `value` as a float, if it is a finite number above zero (or zero, if allowed)."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not math.isfinite(value) or value < 0 or (value == 0 and not allow_zero):
        kind = "zero or a positive" if allow_zero else "a positive"
        raise ValueError(f"{name} must be {kind} number of {unit}, not {value!r}.")
    return float(value)


def check_count(value: Any, name: str, *, least: int = 1) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}.")


def check_sizes(values: Any, name: str, length: int) -> tuple[int, ...]:
    """Return `length` positive whole numbers."""
    if not isinstance(values, list | tuple) or len(values) != length:
        raise ValueError(f"{name} must be {length} positive integers, not {values!r}.")
    for value in values:
        check_count(value, name)
    return tuple(map(int, values))


def check_choice(value: Any, name: str, choices: tuple[str, ...]) -> None:
    """Refuse anything but one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value!r}.")


def check_confidence(confidence: Any) -> float:
    """Return `confidence`, if it is a fraction."""
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95, not {confidence!r}.")
    return float(confidence)
