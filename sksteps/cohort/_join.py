"""Joining step counts to a study's own table."""

from typing import Literal

import numpy as np
import pandas as pd

from ..core._names import quote_some
from ..core._warn import warn
from ..exceptions import CohortWarning
from ._columns import check_frame, column


def join_participants(
    steps: pd.DataFrame,
    study: pd.DataFrame,
    *,
    on: str = "participant",
    unmatched: Literal["raise", "keep", "drop"] = "raise",
) -> pd.DataFrame:
    """Join a table of step counts to a study's own table, and account for everyone.

    Identifiers are compared as text, without surrounding spaces, so ``17``, ``17.0`` and ``"17"``
    are one person. ``"017"`` is another.

    Parameters
    ----------
    steps : DataFrame
        A row per participant, such as ``sksteps collate`` writes.
    study : DataFrame
        A row per participant, with covariates and outcomes.
    on : str, default="participant"
        The column of `study` that identifies participants. In `steps` it is the column of the
        same name or, failing that, ``participant``.
    unmatched : {"raise", "keep", "drop"}, default="raise"
        What happens to people who are in only one table. ``"keep"`` leaves their other values
        missing, so that `apply_exclusions` counts them. ``"keep"`` and ``"drop"`` both warn. If
        nobody matches, that is always an error.

    Returns
    -------
    DataFrame
        ``participant`` as text, then the other columns of both tables, in the order of `steps`.

    Examples
    --------
    >>> import pandas as pd
    >>> from sksteps.cohort import join_participants
    >>> steps = pd.DataFrame({"participant": ["1", "2"], "daily_steps": [8200, 4100]})
    >>> study = pd.DataFrame({"eid": [2, 1], "age": [71, 56]})
    >>> join_participants(steps, study, on="eid")
      participant  daily_steps  age
    0           1         8200   56
    1           2         4100   71
    """
    if unmatched not in ("raise", "keep", "drop"):
        raise ValueError(f"unmatched must be 'raise', 'keep' or 'drop', not {unmatched!r}.")
    check_frame(steps, "steps")
    check_frame(study, "study")
    left = _by_participant(steps, on if on in steps.columns else "participant", "steps")
    right = _by_participant(study, on, "study")
    if len(shared := left.columns.intersection(right.columns)):
        raise ValueError(f"Both tables have {quote_some(shared)}. Drop or rename them in one.")
    if "participant" in left.columns.union(right.columns, sort=False):
        raise ValueError(f"The result calls {on!r} 'participant', which is taken. Rename that one.")

    only_steps = left.index.difference(right.index, sort=False)
    only_study = right.index.difference(left.index, sort=False)
    report = " ".join(
        f"{len(names):,} of {len(table):,} participants in {here} are not in {there}: "
        f"{quote_some(names)}."
        for names, table, here, there in [
            (only_steps, left, "steps", "study"),
            (only_study, right, "study", "steps"),
        ]
        if len(names)
    )
    if len(only_steps) == len(left):
        raise ValueError(
            f"No participant is in both tables. {report} Write the identifiers alike: look at "
            "prefixes, suffixes, letter case and leading zeros."
        )
    if report and unmatched == "raise":
        raise ValueError(f"{report} Correct the identifiers, or pass unmatched='keep' or 'drop'.")
    if report:
        warn(f"{report} They are {'kept' if unmatched == 'keep' else 'dropped'}.", CohortWarning)
    order = left.index.append(only_study) if unmatched == "keep" else left.index.drop(only_steps)
    joined = pd.concat([left.reindex(order), right.reindex(order)], axis=1)
    return joined.copy().reset_index()  # the copy spares a warning of fragments from pandas 3


def _by_participant(table: pd.DataFrame, key: str, name: str) -> pd.DataFrame:
    if key not in table.columns and table.index.name == key:
        table = table.reset_index()
    if key not in table.columns:
        raise ValueError(
            f"{name} has no column {key!r}; it has {quote_some(table.columns, 30)}. Name the "
            "study's identifiers with on=..."
        )
    raw = column(table, key)
    if raw.isna().any():
        raise ValueError(
            f"{name} has {raw.isna().sum():,} rows without a {key!r}. Fill them in or remove them."
        )
    names = pd.Index([_as_text(value) for value in raw], name="participant")
    if names.has_duplicates:
        raise ValueError(
            f"{name} has more than one row for {quote_some(names[names.duplicated()])}. Keep one "
            "row for each participant."
        )
    return table.drop(columns=key).set_axis(names)


def _as_text(identifier: object) -> str:
    # pandas turns whole numbers into floats as soon as their column has had a gap.
    if isinstance(identifier, float | np.floating) and identifier.is_integer():
        return str(int(identifier))
    return str(identifier).strip()
