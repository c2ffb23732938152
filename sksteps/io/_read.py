"""Read a whole file into a Recording."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..core import Recording
from ..core._frames import LONGEST_STORED_GAP, SKIP_MARGIN
from ..core._warn import warn
from ._common.errors import ReadError, ReadWarning
from ._common.limits import MOST_SAMPLES_IN_MEMORY
from ._reader import RecordingReader, open_recording


def read(
    path: str | os.PathLike[str],
    *,
    participant: Hashable | None = None,
    placement: str | None = None,
    **options: Any,
) -> Recording:
    """Read a file of raw acceleration into memory.

    Axivity ``.cwa``, ActiGraph ``.gt3x`` and ``.agdc``, GENEActiv ``.bin``, EmbracePlus ``.avro``,
    EDF, delimited text and Parquet are recognised from their content, gzipped or not, and so is
    the folder or zip of an Empatica E4 or of Sensor Logger. Short gaps become NaN and long ones
    become the recording's ``skips``. A week at 100 Hz takes 730 MB.

    Parameters
    ----------
    path : path-like
        The file, folder or zip.
    participant : hashable, optional
        Who wore the sensor.
    placement : str, optional
        Where it was worn, such as ``"wrist"``.
    **options
        Those of :func:`~sksteps.io.open_recording`.

    Returns
    -------
    Recording

    Raises
    ------
    ReadError
        If the file is missing, unusable or ambiguous, or an option is invalid.

    Warns
    -----
    ReadWarning
        For whatever was dropped, repaired or assumed.

    See Also
    --------
    sksteps.io.open_recording : Read in chunks, with the header and the quality measures.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pandas as pd
    >>> import sksteps
    >>> times = pd.date_range("2024-03-01 09:00", periods=3000, freq="20ms")
    >>> table = pd.DataFrame({"time": times, "x": 0.0, "y": 0.0, "z": 9.81})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table.to_csv(pathlib.Path(folder, "still.csv"), index=False)
    ...     sksteps.read(pathlib.Path(folder, "still.csv"))
    Recording(1 min at 50 Hz, 3 axes, start='2024-03-01 09:00:00')
    """
    with open_recording(path, **options) as reader:
        samples, skips = _gather(reader)
    for message in reader.warnings:
        warn(f"{reader.path.name}: {message}", ReadWarning)
    # The units are settled by now, so a short or odd stretch must not be refused for its size.
    empty = Recording(
        samples[:0], reader.sample_rate, start=reader.start, participant=participant,
        placement=placement,
    )  # fmt: skip
    return empty._replace(acceleration=samples, skips=skips)


def _gather(reader: RecordingReader) -> tuple[np.ndarray, np.ndarray]:
    """Return all samples, with NaN in the gaps, and the skips."""
    rate, (firsts, stops) = reader.sample_rate, reader.runs.T
    gaps = firsts[1:] - stops[:-1]
    stored = _stored_gaps(gaps, int((stops - firsts).sum()), rate)
    omitted = np.append(0, np.cumsum(gaps - stored))
    samples = _allocate(reader, int(stops[-1] - omitted[-1]))

    filled = 0
    for position, chunk in reader.chunks():
        at = position - omitted[np.searchsorted(firsts, position, side="right") - 1]
        samples[filled:at] = np.nan
        filled = at + len(chunk)
        samples[at:filled] = chunk
    middles = stops[:-1] - omitted[:-1] + stored // 2
    return samples, np.column_stack([middles, gaps - stored])[gaps > stored] / rate


def _stored_gaps(gaps: np.ndarray, n_samples: int, rate: float) -> np.ndarray:
    """Choose how much of each gap to store: short ones whole, until they outweigh the data."""
    longest = LONGEST_STORED_GAP * rate
    order = np.argsort(gaps, kind="stable")
    fits = np.empty(len(gaps), dtype=bool)
    fits[order] = np.cumsum(gaps[order]) <= max(n_samples, longest)
    margins = np.minimum(gaps, round(2 * SKIP_MARGIN * rate))
    return np.where(fits & (gaps <= longest), gaps, margins)


def _allocate(reader: RecordingReader, n_samples: int) -> np.ndarray:
    try:
        if n_samples <= MOST_SAMPLES_IN_MEMORY:
            return np.empty((n_samples, 3), dtype=np.float32)
        reason = f"above the limit of {12 * MOST_SAMPLES_IN_MEMORY / 1e9:g} GB"
    except MemoryError:
        reason = "more than is free"
    raise ReadError(
        f"{reader.path.name}: The samples need {12 * n_samples / 1e9:.3g} GB of memory, {reason}. "
        "Select a part with the start and end options, or read chunks with open_recording."
    )
