"""The table of results: a row per recording, or per participant."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core import Steps
from ..core._names import as_names
from ..metrics import false_and_missed_steps
from ..metrics._demographics import look_up
from ..metrics._totals import as_totals
from ._data import check_participants

KEYS = ["estimator", "configuration"]
CONFUSION = ["true_negative", "false_positive", "false_negative", "true_positive"]
WINDOW_COLUMNS = [f"windows_{cell}" for cell in CONFUSION]
_SUMMED = [
    "seconds",
    "true",
    "predicted",
    "false_steps",
    "missed_steps",
    "window_false_steps",
    "window_missed_steps",
    *WINDOW_COLUMNS,
]
_AVERAGED = ["interval_width", "interval_coverage"]


def results_table(
    y_true: Any,
    y_pred: Any,
    groups: Any,
    *,
    intervals: Any = None,
    estimator: str = "counter",
    configuration: str = "all",
) -> pd.DataFrame:
    """Put counts made elsewhere, such as a device's own, in the form of :func:`cross_evaluate`.

    Parameters
    ----------
    y_true, y_pred : Steps, or array-like of shape (n_recordings,)
        True and predicted steps or totals. A NaN prediction is missing.
    groups : array-like of shape (n_recordings,)
        The participant of each recording.
    intervals : array-like of shape (n_recordings, 2), optional
        Lower and upper bounds for each total.
    estimator, configuration : str, optional
        The names that the rows carry.

    Returns
    -------
    DataFrame
        Join several with :func:`pandas.concat`.

    Examples
    --------
    >>> from sksteps.evaluation import results_table
    >>> results_table([100, 200], [90, 230], ["P1", "P2"], estimator="watch")
      estimator configuration participant  recording   true  predicted  error
    0     watch           all          P1          0  100.0       90.0  -10.0
    1     watch           all          P2          1  200.0      230.0   30.0
    """
    scores = score_rows(y_true, y_pred, intervals=intervals)
    labels = {
        "estimator": estimator,
        "configuration": configuration,
        "participant": check_participants(groups, len(scores)),
        "recording": np.arange(len(scores)),
    }
    return pd.DataFrame(labels).join(scores)


def score_rows(
    y_true: Any, y_pred: Any, *, steps: Steps | None = None, intervals: Any = None
) -> pd.DataFrame:
    """Return each recording's numbers. `steps` are the times behind the totals in `y_pred`."""
    true, predicted = as_totals(y_true, "y_true"), as_totals(y_pred, "The prediction")
    if len(true) != len(predicted):
        raise ValueError(f"There are {len(true)} true totals but {len(predicted)} predicted ones.")
    if not (np.isfinite(true) & (true >= 0)).all() or np.isinf(predicted).any():
        raise ValueError("Totals must be finite, and true ones known and not negative.")
    scores = pd.DataFrame({"true": true, "predicted": predicted, "error": predicted - true})
    steps = y_pred if isinstance(y_pred, Steps) else steps
    if isinstance(y_true, Steps) and steps is not None:
        timed = y_true.has_times & steps.has_times
        if timed.any():
            errors = np.full((2, len(true)), np.nan)
            errors[:, timed] = false_and_missed_steps(y_true[timed], steps[timed])
            scores["false_steps"], scores["missed_steps"] = errors
    if intervals is not None:
        bounds = np.asarray(intervals, dtype=np.float64)
        if bounds.shape != (len(true), 2) or (bounds[:, 0] > bounds[:, 1]).any():
            raise ValueError(f"intervals must be {len(true)} rows of (lower, upper).")
        scores["lower"], scores["upper"] = lower, upper = bounds.T
        scores["interval_width"] = upper - lower
        holds = (lower <= true) & (true <= upper)
        scores["interval_coverage"] = np.where(np.isnan(bounds).any(axis=1), np.nan, holds)
    return scores


def per_participant(
    results: pd.DataFrame, *, by: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """Add up each participant's recordings, so that errors are those of their grand total.

    Parameters
    ----------
    results : DataFrame
        From :func:`cross_evaluate`.
    by : str or list of str, optional
        Other columns to keep apart, such as ``"activity"``.

    Returns
    -------
    DataFrame
        A row per estimator, configuration and participant, which the other functions accept in
        place of `results`. Recordings without a prediction are left out of both totals, and
        ``n_recordings`` counts the rest. Intervals do not add up, so their width and coverage
        are means over recordings.

    Examples
    --------
    >>> from sksteps.evaluation import per_participant, results_table
    >>> per_participant(results_table([100, 200], [90, 230], ["P1", "P1"]))
      estimator configuration participant  n_recordings   true  predicted  error
    0   counter           all          P1             2  300.0      320.0   20.0
    """
    results = prepare(results, by)
    keys = list(dict.fromkeys([*KEYS, *as_names(by), "participant"]))
    columns = [name for name in _SUMMED if name in results]
    usable = has_output(results)
    by_key = [results[key] for key in keys]

    def total(values: Any) -> Any:
        return values.groupby(by_key, sort=False, dropna=False, observed=True).sum()

    # A sum over only some of a person's recordings would not be comparable with their total.
    incomplete = total(results[columns].isna().mul(usable, axis=0)) > 0
    table = total(results[columns].where(usable)).mask(incomplete)
    table.insert(0, "n_recordings", total(usable))
    table.loc[table["n_recordings"] == 0, columns] = np.nan
    errors = table["predicted"] - table["true"]
    table.insert(table.columns.get_loc("predicted") + 1, "error", errors)
    for name in results.columns.intersection(_AVERAGED):
        table[name] = total(results[name]) / total(results[name].notna())
    return table.reset_index()


def has_output(results: pd.DataFrame) -> pd.Series:
    """Tell which rows have a predicted total or classified windows."""
    return results["predicted"].notna() | (results.filter(WINDOW_COLUMNS).sum(axis=1) > 0)


def prepare(
    results: Any, by: str | Sequence[str] | None = None, demographics: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Check a table of results, and give it the columns `by` from `demographics` if need be."""
    needed = [*KEYS, "participant", "true", "predicted"]
    if not isinstance(results, pd.DataFrame) or not set(needed) <= set(results) or results.empty:
        raise ValueError(
            f"results must be a DataFrame with at least one row and the columns {needed}, as "
            "cross_evaluate and results_table return."
        )
    if results[needed[:3]].isna().any(axis=None):
        raise ValueError(f"results has rows with a blank in one of {needed[:3]}.")
    results = results.reset_index(drop=True)
    if absent := [name for name in as_names(by) if name not in results]:
        if demographics is None:
            raise ValueError(
                f"results has no column {absent}, only {list(results)}. For subgroups, pass "
                "demographics."
            )
        found = look_up(results["participant"], demographics, absent)
        results = results.join(found.reset_index(drop=True))
    return results
