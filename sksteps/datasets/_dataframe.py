"""A table in long form, with a row for each sample of each participant."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core import Steps
from ._collection import collect, marked_recording, one_spelling

_KEYS = ("dataset", "participant", "session", "placement")
_ROLES = (*_KEYS, "activity", "time", "x", "y", "z", "step")
_ALIASES = {"timestamp": "time", "annotation": "step"}


def load_dataframe(
    frame: pd.DataFrame,
    *,
    sample_rate: float | None = None,
    columns: Mapping[str, Any] | None = None,
    return_X_y_groups: bool = False,
) -> Any:
    """Turn a table with a row for each sample into recordings, their steps and their groups.

    There is a recording for each ``participant`` and, where the table has these columns, each
    ``session``, ``placement`` and ``dataset``. Rows are sorted by time. Absent ones become gaps.

    Parameters
    ----------
    frame : DataFrame
        With ``x``, ``y`` and ``z`` in g, ``time`` in seconds or as datetimes, ``participant``,
        and ``step``, which is 1 on the sample of a step. Names may have any case, and may be
        levels of the index. Without ``participant``, it is one person's.
    sample_rate : float, optional
        The rate in Hz. The default is measured from each recording's times.
    columns : dict, optional
        Your own names for any of those columns, as in ``{"participant": "id", "x": "acc_x"}``.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    data : Bunch
        As from :func:`load_corpus`. Without a ``step`` column, ``y`` is None.

    Examples
    --------
    >>> import pandas as pd
    >>> from sksteps.datasets import load_dataframe
    >>> frame = pd.DataFrame({"participant": list("AAABBB"), "time": [0, 0.1, 0.2] * 2})
    >>> frame = frame.assign(x=0.0, y=0.0, z=1.0, step=[0, 1, 0, 0, 0, 0])
    >>> data = load_dataframe(frame)
    >>> data.X[0]
    Recording(0.3 s at 10 Hz, 3 axes, participant='A')
    >>> data.y, data.groups.tolist()
    (Steps(2 recordings, totals [1 0]), ['A', 'B'])
    """
    table = _name_columns(frame, columns or {})
    has_steps = "step" in table
    table["step"] = _check_marks(table) if has_steps else 0.0
    if "participant" not in table:
        table["participant"] = "P1"
    keys = [key for key in _KEYS if key in table]
    if blank := [key for key in keys if table[key].isna().any()]:
        raise ValueError(f"Some rows have no {blank[0]}. Fill it in, or drop those rows.")
    if "placement" in table:
        table["placement"] = one_spelling(table["placement"].astype(str))

    X, times, rows = [], [], []
    for values, part in table.groupby(keys, sort=False, observed=True):
        row: dict[str, Any] = dict.fromkeys(("file", *_KEYS)) | dict(zip(keys, values, strict=True))
        try:
            recording, steps = marked_recording(
                _in_order(part),
                sample_rate,
                participant=row["participant"],
                placement=row["placement"],
            )
        except ValueError as error:
            raise ValueError(f"Participant {row['participant']}: {error}") from error
        activities = part["activity"].unique() if "activity" in part else []
        X.append(recording)
        times.append(steps)
        rows.append(
            row
            | {"activity": activities[0] if len(activities) == 1 else None, "truth": None}
            | {"sample_rate": recording.sample_rate, "seconds": recording.duration}
            | {"steps": len(steps) if has_steps else np.nan}
        )
    y = Steps(times) if has_steps else None
    return collect(X, y, pd.DataFrame(rows), None, return_X_y_groups)


def _name_columns(frame: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            f"load_dataframe takes one DataFrame, not a {type(frame).__name__}. Join a dict of "
            "them with pandas.concat(frames, names=['participant'])."
        )
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(levels) if levels else frame
    if unknown := set(columns) - set(_ROLES) or set(columns.values()) - set(frame.columns):
        raise ValueError(
            f"columns maps some of {list(_ROLES)} to names in the table, so {unknown.pop()!r} "
            "does not fit."
        )
    lowered = {str(name).strip().lower(): name for name in frame.columns}
    found = {role: lowered[alias] for alias, role in _ALIASES.items() if alias in lowered}
    found |= {role: lowered[role] for role in _ROLES if role in lowered} | dict(columns)
    if frame.empty or not {"x", "y", "z"} <= set(found):
        raise ValueError(
            f"The table needs rows, and columns x, y and z; it has {list(frame.columns)}. Name "
            "yours with columns={'x': ..., 'y': ..., 'z': ...}."
        )
    if "participant" not in found and (
        others := {"id", "pid", "subject", "user", "person", "participant_id", "subject_id"}
        & set(lowered)
    ):
        name = lowered[min(others)]
        raise ValueError(
            f"If {name!r} says who wore it, pass columns={{'participant': {name!r}}}. "
            "If not, drop it."
        )
    return pd.DataFrame({role: frame[name].array for role, name in found.items()})


def _check_marks(table: pd.DataFrame) -> pd.Series:
    marks = table["step"]
    is_missing = marks.isna() & table[["x", "y", "z"]].isna().all(axis=1)
    if len(odd := marks[~(marks.isin([0, 1]) | is_missing)]):
        raise ValueError(
            f"The step column has {odd.iloc[0]!r}. It must be 1 on the sample of a step, and 0 "
            "elsewhere."
        )
    return marks.isin([1]).astype(float)


def _in_order(part: pd.DataFrame) -> pd.DataFrame:
    if "time" not in part:
        return part
    if not part["time"].is_monotonic_increasing and part["time"].duplicated().any():
        raise ValueError(
            "Its times repeat, as when recordings follow one another. Tell them apart with a "
            "session or placement column."
        )
    return part.sort_values("time", kind="stable")
