"""One figure for each kind of activity."""

from typing import Any

import pandas as pd

from ._totals import check_totals

_COLUMNS = ["kind", "participant", "steps", "seconds"]
_SHORTEST_STEPLESS = 60.0  # seconds of an activity that are enough for a rate


def errors_by_kind(index: pd.DataFrame, y_pred: Any, *, by_activity: bool = False) -> pd.Series:
    """Return the error in % for each kind with steps, and false steps an hour for each without.

    Every activity of every data set and placement weighs the same, however long it is, so hours
    of sitting cannot hide minutes of chores. The two wrists are one placement. With steps, a
    person's recordings of an activity are added up first, since some last only seconds. Without,
    an activity needs a minute of data.

    Parameters
    ----------
    index : DataFrame
        A row per recording, as a loader's ``index``, with ``kind``, ``participant``, ``steps`` and
        ``seconds``, and any of ``dataset``, ``placement`` and ``activity``.
    y_pred : Steps, or array-like of shape (n_recordings,)
        The predicted steps or totals.
    by_activity : bool, default=False
        Return the figure of each activity, rather than their mean for each kind.

    Returns
    -------
    Series
        Indexed by kind.

    Examples
    --------
    >>> import pandas as pd
    >>> from sksteps.metrics import errors_by_kind
    >>> index = pd.DataFrame({"kind": ["steady", "rest"], "steps": [200, 0], "seconds": 120})
    >>> errors_by_kind(index.assign(participant="P1"), [250, 1]).to_dict()
    {'rest': 30.0, 'steady': 25.0}
    """
    if absent := [name for name in _COLUMNS if name not in index or index[name].isna().any()]:
        raise ValueError(f"index needs a value for each recording in the columns {absent}.")
    true, predicted = check_totals(index["steps"].to_numpy(), y_pred)
    keys = ["kind", "dataset", "placement", "activity"]
    rows = index.reindex(columns=keys).astype(object).fillna("").astype(str)
    rows["placement"] = rows["placement"].str.replace("^(left|right)_", "", regex=True)
    rows = rows.assign(true=true, predicted=predicted, **index[["participant", "seconds"]])
    has_steps = rows["true"] > 0
    if mixed := sorted(set(rows["kind"][has_steps]) & set(rows["kind"][~has_steps])):
        raise ValueError(
            f"The kind {mixed[0]!r} has recordings with steps and without, whose errors are in "
            "different units. Give them different kinds."
        )
    people = rows[has_steps].groupby([*keys, "participant"])[["predicted", "true"]].sum()
    errors = (100 * (people["predicted"] / people["true"] - 1).abs()).groupby(keys).mean()
    stepless = rows[~has_steps].groupby(keys)[["predicted", "seconds"]].sum()
    stepless = stepless[stepless["seconds"] >= _SHORTEST_STEPLESS]
    figures = pd.concat([errors, 3600 * stepless["predicted"] / stepless["seconds"]]).sort_index()
    return figures if by_activity else figures.groupby("kind").mean()
