"""Any folder of recordings that an index lists."""

import posixpath
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import Recording, Steps
from ..core._warn import warn
from ..exceptions import DatasetWarning
from ..io._common.errors import ReadError
from ._collection import as_list, choose, collect, marked_recording, one_spelling
from ._folder import Folder, only
from ._tables import as_numbers, read_labelled, read_samples, step_marks, tidy_people

_TEXT_COLUMNS = ("file", "dataset", "participant", "session", "placement", "activity", "truth")
_AXES = ["x", "y", "z"]


def load_corpus(
    folder: str | PathLike[str],
    *,
    dataset: Any = None,
    placement: Any = None,
    activity: Any = None,
    truth: Any = None,
    kind: Any = None,
    encoding: str | None = None,
    return_X_y_groups: bool = False,
) -> Any:
    r"""Load the recordings that a folder's ``index.csv`` lists.

    The index needs the columns ``file``, ``participant`` and ``sample_rate``. Each file has
    ``x``, ``y`` and ``z`` in g, optionally ``time`` in seconds, and ``step``, which is 1 on the
    sample of a step. A file without ``step`` takes its total from the index's ``steps``.
    The manual's "Loading labelled data" has the whole layout.

    Parameters
    ----------
    folder : path
        A folder or a zip.
    dataset, placement, activity, truth, kind : str or list of str, optional
        Keep only the rows that have one of these values, in any case, in the column of that name.
    encoding : str, optional
        That of the index and the demographics, such as ``"cp1251"``, if they are not Unicode.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    data : Bunch
        With these attributes:

        X : list of Recording
            The signals.
        y : Steps
            Phase-free where ``truth`` is ``"leg"``, and only a total where it is ``"total"``.
        groups : ndarray of str
            The participant of each recording.
        index : DataFrame
            A row per recording.
        demographics : DataFrame or None
            A row per participant, from a ``demographics.csv`` beside the index.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sksteps.datasets import load_corpus
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     _ = (folder / "index.csv").write_text("file,participant,sample_rate\na.csv,P1,25")
    ...     _ = (folder / "a.csv").write_text("x,y,z,step\n0,0,1,0\n0,0,1.4,1\n0,0,1,0")
    ...     load_corpus(folder).y[0]
    array([0.04])
    """
    source = Folder(folder)
    if (source.path / "index.csv").is_file():
        name: str | None = "index.csv"
    elif (name := only(source.find(r"index\.csv"))) is None:
        raise FileNotFoundError(
            f"{source.path} holds no index.csv. For the published layouts, use load_oxwalk or "
            "load_clemson."
        )
    root = posixpath.dirname(str(name))
    with source.file(str(name)) as path:
        index = _read_index(path, encoding)
    filters = {
        "dataset": dataset,
        "placement": placement,
        "activity": activity,
        "truth": truth,
        "kind": kind,
    }
    index = _select(index, {key: value for key, value in filters.items() if value is not None})

    X, labels = [], []
    for row in index.to_dict("records"):
        with source.file(posixpath.join(root, row["file"].replace("\\", "/"))) as path:
            recording, steps = _read_recording(path, row)
        X.append(recording)
        labels.append(steps)
    y = Steps(labels, phase_free=index["truth"] == "leg")
    index = index.assign(steps=np.asarray(y))
    index["seconds"] = index["seconds"].fillna(pd.Series([r.duration for r in X], index.index))
    return collect(X, y, index, _read_demographics(source, root, encoding), return_X_y_groups)


def _read_index(path: Path, encoding: str | None) -> pd.DataFrame:
    required = ["file", "participant", "sample_rate"]
    index = read_labelled(path, required, text_columns=[*_TEXT_COLUMNS, "kind"], encoding=encoding)
    if index.empty:
        raise ReadError("The index lists no recordings.")
    for name in _TEXT_COLUMNS:
        index[name] = index.get(name)
    for name in ("sample_rate", "seconds", "steps"):
        index[name] = as_numbers(index[name]) if name in index else np.nan
    for name in required:
        if (is_blank := index[name].isna()).any():
            raise ReadError(f"Line {index.index[is_blank][0]} has no {name}.")
    if (is_odd := ~index["sample_rate"].between(0, np.inf, inclusive="neither")).any():
        raise ReadError(f"Line {index.index[is_odd][0]} needs a positive sample_rate.")
    if (is_repeat := index["file"].duplicated()).any():
        raise ReadError(f"Line {index.index[is_repeat][0]} repeats a file. List each once.")
    index["truth"] = index["truth"].map(str.lower, na_action="ignore")
    for name in index.columns.intersection(["dataset", "placement", "activity", "kind"]):
        index[name] = one_spelling(index[name])
    return index


def _select(index: pd.DataFrame, filters: dict[str, Any]) -> pd.DataFrame:
    keep = pd.Series(True, index.index)
    for name, value in filters.items():
        if name not in index:
            raise ValueError(f"The index has no column {name!r} to select by.")
        known = {text.casefold(): text for text in sorted(index[name].dropna().unique())}
        wanted = [known.get(str(item).casefold(), item) for item in as_list(value)]
        keep &= index[name].isin(choose(name, wanted, list(known.values())))
    if not keep.any():
        raise ValueError(f"No recording has all of {filters}.")
    return index[keep]


def _read_recording(path: Path, row: dict[Any, Any]) -> tuple[Recording, Any]:
    table = read_samples(path, _AXES)
    skipped = np.flatnonzero(np.diff(table.index) > 1)
    if len(skipped) and not {"time", "timestamp"} & set(table):
        raise ReadError(
            f"Line {table.index[skipped[0]] + 1} is blank, and without a time column that is "
            "ambiguous. Remove it, or write nan for a missing sample."
        )
    has_marks = "step" in table and row["truth"] != "total"
    table["step"] = step_marks(table, "step") if has_marks else False
    placement = None if pd.isna(row["placement"]) else row["placement"]
    recording, times = marked_recording(
        table, row["sample_rate"], participant=row["participant"], placement=placement
    )
    if abs(recording.duration - row["seconds"]) > 1 + 0.01 * row["seconds"]:
        warn(
            f"{row['file']} lasts {recording.duration:.1f} s, but the index says "
            f"{row['seconds']:g}. It may be cut short.",
            DatasetWarning,
        )
    total = 0 if row["truth"] == "zero" and np.isnan(row["steps"]) else row["steps"]
    if not has_marks:
        if not total >= 0:
            raise ReadError(
                "Its steps are unknown. Give it a step column, or a total in the index."
            )
        return recording, total
    if not np.isnan(total) and total != len(times):
        raise ReadError(f"It marks {len(times)} steps, but the index says {total:g}. Correct one.")
    return recording, times


def _read_demographics(source: Folder, root: str, encoding: str | None) -> pd.DataFrame | None:
    try:
        with source.file(posixpath.join(root, "demographics.csv")) as path:
            key = ["participant"]
            return tidy_people(read_labelled(path, key, text_columns=key, encoding=encoding))
    except FileNotFoundError:
        return None
