"""Warnings that point at the user's own line."""

import inspect
import warnings

_LIBRARIES = ("sksteps", "sklearn", "imblearn", "joblib")


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside this package and the pipelines that call it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
