"""Warnings that point at the user's own line, and messages that name the tool behind a call."""

import inspect
import warnings

_LIBRARIES = ("sksteps", "sklearn", "imblearn", "joblib", "contextlib")


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside this package and the pipelines that call it."""
    is_inside = [package in _LIBRARIES for package, _ in _callers()]
    warnings.warn(message, category, stacklevel=[*is_inside, False].index(False))


def is_called_by(function: str) -> bool:
    """Tell whether this function of scikit-learn's is running, and may have changed the input."""
    return ("sklearn", function) in _callers()


def _callers() -> list[tuple[str, str]]:
    """List the package and name of each running function, from this one outwards."""
    frame, callers = inspect.currentframe(), []
    while frame is not None:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        callers.append((package, frame.f_code.co_name))
        frame = frame.f_back
    return callers
