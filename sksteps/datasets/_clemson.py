"""The Clemson pedometer data: three kinds of gait from each of 30 people."""

import posixpath
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import Recording, Steps
from ..core._warn import warn
from ..exceptions import DatasetWarning
from ..io._common.errors import ReadError
from ..io._tables.small_table import read_table
from ._collection import choose, collect, describe
from ._folder import Folder, only
from ._tables import as_numbers, read_labelled, read_samples, tidy_people

PLACEMENTS = ("wrist", "hip", "ankle")  # in the order of the columns
ACTIVITIES = ("regular", "semiregular", "irregular")
_RATE = 15
_STEPS, _SHIFTS = ("left", "right"), ("leftshift", "rightshift")


def load_clemson(
    folder: str | PathLike[str],
    *,
    placement: str | Sequence[str] = "wrist",
    activity: str | Sequence[str] | None = None,
    return_X_y_groups: bool = False,
) -> Any:
    """Load the Clemson pedometer data, recorded at 15 Hz and labelled from video.

    The data are by Mattfeld, Jesch and Hoover (2017). Shifts of the foot are not steps. Labels
    that point past the end of a recording are dropped with a warning.

    Parameters
    ----------
    folder : path
        The published ``Data.zip``, or a folder that holds its contents at any depth.
    placement : {"wrist", "hip", "ankle"} or a list of them, default="wrist"
        Where the sensor was worn.
    activity : {"regular", "semiregular", "irregular"} or a list of them, optional
        The gaits to load. The default is all that are there.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    Bunch or tuple
        As from :func:`load_corpus`, in order of participant. The authors publish
        ``demographics.csv`` apart from the zip; it is read if it is in or beside `folder`.
        Its first column must be the participant. The others are found by name, and a file that
        does not fit is left out with a warning.

    See Also
    --------
    fetch_clemson : Download the data first.

    Examples
    --------
    >>> from sksteps.datasets import load_clemson
    >>> data = load_clemson("Data.zip", placement="hip", activity="regular")  # doctest: +SKIP
    """
    placements = choose("placement", placement, PLACEMENTS)
    gaits = ACTIVITIES if activity is None else choose("activity", activity, ACTIVITIES)
    source = Folder(folder)
    sessions: dict[tuple[str, int], list[re.Match[str]]] = {}
    for match in source.find(rf"(P\d+)_({'|'.join(gaits)})\.txt"):
        sessions.setdefault((match[1].upper(), gaits.index(match[2].lower())), []).append(match)
    if not sessions:
        raise FileNotFoundError(
            f"{source.path} holds no Clemson file such as P001_{gaits[0].title()}.txt. For a "
            "folder with an index.csv, use load_corpus."
        )
    label_files = {posixpath.dirname(m.string): m.string for m in source.find(r"steps\.txt")}

    X, times, rows, n_late = [], [], [], {}
    for (person, order), matches in sorted(sessions.items()):
        name, gait = str(only(matches)), gaits[order]
        if (label_file := label_files.get(posixpath.dirname(name))) is None:
            raise FileNotFoundError(f"{source.path / name} has no steps.txt beside it.")
        with source.file(label_file) as path:
            positions = _read_steps(path)
        with source.file(name) as path:
            recordings = _read_recordings(path, person, placements)
        steps = positions[positions < len(recordings[0])] / _RATE
        if len(steps) < len(positions):
            n_late[label_file] = len(positions) - len(steps)
        labels = {"dataset": "clemson", "session": gait, "activity": gait, "truth": "video"}
        X += recordings
        times += [steps] * len(recordings)
        rows += [describe(recording, steps, file=name, **labels) for recording in recordings]
    if n_late:
        warn(f"Steps past the end of their recording were dropped: {n_late}.", DatasetWarning)
    index = pd.DataFrame(rows)
    demographics = None if return_X_y_groups else _read_demographics(source, index["participant"])
    return collect(X, Steps(times), index, demographics, return_X_y_groups)


def _read_recordings(path: Path, person: str, placements: list[str]) -> list[Recording]:
    table = read_samples(path, range(9), header=False)
    if table.shape[1] != 9:
        raise ReadError(
            f"Rows have {table.shape[1]} values, not nine: x, y and z at wrist, hip and ankle."
        )
    # With blanks as the delimiter, a short row does not show which of its values is gone.
    if (is_short := table[8].isna() & table[[6, 7]].notna().any(axis=1)).any():
        raise ReadError(f"Line {table.index[is_short][0]} has fewer than nine values.")
    sensors = dict(zip(PLACEMENTS, np.hsplit(table.to_numpy(np.float32), 3), strict=True))
    return [
        Recording(sensors[name].copy(), _RATE, participant=person, placement=name)
        for name in placements
    ]


def _read_steps(path: Path) -> np.ndarray:
    """Return the sample numbers of the steps, counted from 0."""
    table = read_table(path, header=False)
    if table.shape[1] != 2:
        raise ReadError("Each line must hold a sample number and a kind, as in '12 right'.")
    samples, kinds = as_numbers(table[0]), table[1].astype(str).str.lower()
    is_sound = (samples >= 0) & (samples % 1 == 0) & kinds.isin([*_STEPS, *_SHIFTS])
    if not is_sound.all():
        raise ReadError(
            f"Line {table.index[~is_sound][0]} is not a sample number followed by one of "
            f"{[*_STEPS, *_SHIFTS]}."
        )
    return samples[kinds.isin(_STEPS)].to_numpy()


def _read_demographics(source: Folder, participants: pd.Series) -> pd.DataFrame | None:
    if (name := only(source.find(r"demographics\.csv"))) is None:
        source, name = Folder(source.path.resolve().parent), "demographics.csv"
    names = {int(person[1:]): person for person in participants}
    try:
        with source.file(name) as path:
            table = read_labelled(path, [])
            # The first column names each person, perhaps as P001, P01 or 1.
            numbers = table.pop(table.columns[0]).astype(str).str.extract(r"^\D*(\d+)$")[0]
            if numbers.isna().any():
                raise ReadError("The first column must hold each participant's number.")
            table["participant"] = [names.get(n, f"P{n:03}") for n in numbers.astype(int)]
            # Units in a heading, as in "age (years)", would hide the column's meaning.
            return tidy_people(
                table.rename(columns=lambda c: re.sub(r"^(age|sex|gender) ?\(.*", r"\1", c))
            )
    except FileNotFoundError:
        return None
    except ReadError as error:
        warn(f"The demographics were left out. {error}", DatasetWarning)
        return None
