"""OxWalk: an hour of free living from each of 39 people."""

from collections.abc import Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import Recording, Steps
from ..core._warn import warn
from ..exceptions import DatasetWarning
from ..io._common.errors import ReadError
from ._collection import choose, collect, describe
from ._folder import Folder, only
from ._tables import read_labelled, read_samples, step_marks, tidy_people

PLACEMENTS = ("hip", "wrist")
SAMPLE_RATES = (25, 100)
_LABELS = {"dataset": "oxwalk", "session": "free_living", "activity": "mixed", "truth": "video"}


def load_oxwalk(
    folder: str | PathLike[str],
    *,
    placement: str | Sequence[str] = "wrist",
    sample_rate: float | Sequence[float] = 100,
    return_X_y_groups: bool = False,
) -> Any:
    """Load OxWalk, whose steps were labelled from video.

    The data are by Small, von Fritsch, Doherty, Khalid and Price (2022), under CC BY 4.0:
    doi:10.5287/bodleian:ORQ2abnbR. The files' stamps are uneven though their samples are not, so
    time comes from the row number.

    Parameters
    ----------
    folder : path
        The published zip, or a folder that holds its contents at any depth.
    placement : {"wrist", "hip"} or a list of them, default="wrist"
        Where the sensor was worn.
    sample_rate : {100, 25} or a list of them, default=100
        The rate in Hz. Each was recorded by its own device.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    Bunch or tuple
        As from :func:`load_corpus`, in order of participant. The demographics are ``sex`` and
        ``age_group``, or None without ``metadata.csv``.

    See Also
    --------
    fetch_oxwalk : Download the data first.

    Examples
    --------
    >>> from sksteps.datasets import load_oxwalk
    >>> data = load_oxwalk("OxWalk_Dec2022.zip", placement="hip", sample_rate=25)  # doctest: +SKIP
    """
    placements = choose("placement", placement, PLACEMENTS)
    rates = choose("sample_rate", sample_rate, SAMPLE_RATES)
    source = Folder(folder)
    files = []
    for place, rate in product(placements, rates):
        if not (matches := source.find(rf"(P\d+)_{place}{rate}\.csv(?:\.gz)?")):
            raise FileNotFoundError(
                f"{source.path} holds no OxWalk file such as P01_{place}{rate}.csv. Check the "
                "folder, placement and sample_rate."
            )
        for person in {match[1].upper() for match in matches}:
            name = only([match for match in matches if match[1].upper() == person])
            files.append((person, place, rate, str(name)))

    X, times, rows = [], [], []
    for person, place, rate, name in sorted(files, key=lambda file: file[0]):
        with source.file(name) as path:
            recording, steps = _read_recording(
                path, name, rate, participant=person, placement=place
            )
        X.append(recording)
        times.append(steps)
        rows.append(describe(recording, steps, file=name, **_LABELS))
    demographics = None
    if metadata := only(source.find(r"metadata\.csv")):
        with source.file(metadata) as path:
            demographics = tidy_people(read_labelled(path, ["participant", "sex", "age"]))
    return collect(X, Steps(times), pd.DataFrame(rows), demographics, return_X_y_groups)


def _read_recording(
    path: Path, name: str, rate: int, **labels: Any
) -> tuple[Recording, np.ndarray]:
    table = read_samples(path, ["x", "y", "z", "annotation"])
    first = last = pd.NaT
    if "timestamp" in table:
        # Time comes from the row number, so a stray line would shift every later step.
        blanks = table["timestamp"][table["annotation"].isna()].astype(str)
        if (is_stray := ~blanks.str.contains(r"\d")).any():
            raise ReadError(f"Line {blanks.index[is_stray][0]} is not a sample. Remove it.")
        ends = table["timestamp"].iloc[[0, -1]].astype(str)
        first, last = pd.to_datetime(ends, format="ISO8601", errors="coerce")
        if pd.isna(first):
            warn(
                f"{name} gets no start, since {ends.iloc[0]!r} is not an ISO 8601 time.",
                DatasetWarning,
            )
    samples = np.ascontiguousarray(table[["x", "y", "z"]], dtype=np.float32)
    recording = Recording(samples, rate, start=None if pd.isna(first) else first, **labels)
    stamped = (last - first).total_seconds()
    if abs(stamped - recording.duration) > 1 + 0.02 * recording.duration:
        warn(
            f"The stamps of {name} span {stamped:.0f} s, but its rows last "
            f"{recording.duration:.0f} s at {rate} Hz. Time was taken from the rows.",
            DatasetWarning,
        )
    return recording, np.flatnonzero(step_marks(table, "annotation")) / rate
