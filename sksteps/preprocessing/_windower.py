"""Cutting recordings into windows."""

from typing import Any

import numpy as np

from ..core._base import RecordingTransformer
from ..core._batch import flatten_windows, label_rows
from ..core._pairs import maps_over_pairs
from ..core._parameters import check_number
from ..core._recording import Recording
from ..core._unlabelled import keep_labelled
from ..core._validation import (
    Row,
    as_rows,
    check_windows,
    participant_labels,
    require_windows,
)
from ..core._windows import Windows, window_geometry

_AMPLE_RATE = 1e6  # Hz; lets the parameters be checked before any recording's rate is known


class Windower(RecordingTransformer):
    """Cut each recording into windows, keeping one row per recording.

    Nothing is copied, and nothing is dropped: the last window may run past the end. The
    estimator that follows labels the windows from ``y``, by its own `min_steps` and
    `central_fraction`.

    Parameters
    ----------
    length : float, default=10.0
        Seconds in a window.
    overlap : float, default=0.0
        The fraction of a window that the next one shares, from 0 to below 1.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    See Also
    --------
    make_windows : Plain arrays with a row per window.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording, Windower
    >>> X = [Recording(np.zeros(500), sample_rate=25)]
    >>> Windower(length=10, overlap=0.5).fit_transform(X)
    [Windows(3 of 10 s, overlap 0.5, Recording(20 s at 25 Hz, ENMO))]
    """

    def __init__(
        self, length: float = 10.0, *, overlap: float = 0.0, sample_rate: float | None = None
    ) -> None:
        self.length = length
        self.overlap = overlap
        self.sample_rate = sample_rate

    @maps_over_pairs
    def transform(self, X: Any) -> list[Windows]:
        """Cut each row into windows.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_rows, n_times[, n_channels])
            Recordings. Each row of a plain array is a short recording at `sample_rate`.

        Returns
        -------
        list of Windows
            One for each row.
        """
        self._check_params()
        rows = as_rows(X) or self._as_recordings(check_windows(self, X, reset=False))
        return [self._transform_row(row) for row in rows]

    def _check_params(self) -> None:
        window_geometry(self.length, self.overlap, _AMPLE_RATE)

    def _transform_recording(self, recording: Recording) -> Recording:
        return recording

    def _transform_row(self, row: Row) -> Windows:
        if isinstance(row, Windows):
            return row._cut_again(row.recording, self.length, self.overlap)
        return Windows(row, length=self.length, overlap=self.overlap)


def make_windows(
    X: Any,
    y: Any = None,
    groups: Any = None,
    *,
    length: float | None = None,
    overlap: float | None = None,
    min_steps: int | str | None = None,
    central_fraction: float = 1.0,
    sample_rate: float | None = None,
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """Make plain arrays with a row per window, for samplers and other stock tools.

    Windows that hold a gap or run past the end are left out. Their predictions do not add up to
    a recording's total; for totals, use a :class:`Windower` in a pipeline.

    Parameters
    ----------
    X : sequence of Recording or of Windows
        The recordings.
    y : Steps, optional
        The step times of each recording.
    groups : array-like of shape (n_recordings,), optional
        The participant of each recording. The default is ``Recording.participant``.
    length, overlap : float, optional
        As for :class:`Windower`, whose defaults apply. If neither is given, recordings that are
        windowed already keep their windows.
    min_steps : int or "auto", optional
        Label a window 1 if it has at least this many steps, and 0 otherwise; ``"auto"`` is 4
        steps in 10 s, pro rata. By default the label is the count.
    central_fraction : float, default=1.0
        Only steps in this central part of a window go into its label.
    sample_rate : float, optional
        The rate of the result, in Hz. The default is the lowest in `X`.

    Returns
    -------
    windows : ndarray of shape (n_windows, n_times) or (n_windows, n_times, 3)
        2-D for ENMO.
    labels : ndarray of shape (n_windows,), or None
        None without `y`.
    groups : ndarray of shape (n_windows,)
        Each window's participant, or an integer code if some have no name.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording, Steps, make_windows
    >>> X = [Recording(np.zeros(175), sample_rate=25, participant="P1")]
    >>> windows, labels, groups = make_windows(X, Steps([[0.5, 1.0, 4.2]]), length=2)
    >>> windows.shape, labels, groups
    ((3, 50), array([2, 0, 1]), array(['P1', 'P1', 'P1'], dtype='<U2'))
    """
    X, y = keep_labelled(X, y)
    if (rows := as_rows(X)) is None:
        raise TypeError(
            "make_windows takes recordings. Pass [Recording(samples, sample_rate=...)]."
        )
    cut = {"length": length, "overlap": overlap}
    given = {name: value for name, value in cut.items() if value is not None}
    windower = Windower(**given)
    if given or not all(isinstance(row, Windows) for row in rows):
        rows = windower.transform(rows)
    rows = require_windows(windower, rows)
    if sample_rate is None:
        sample_rate = min(row.recording.sample_rate for row in rows)
    rate = check_number(sample_rate, "sample_rate", "Hz")
    size, _ = window_geometry(rows[0].length, rows[0].overlap, rate)

    complete = [row.complete for row in rows]
    batch = flatten_windows(rows, complete, rate, size, participant_labels(rows, groups))
    labels = None
    if y is not None:
        by_row = label_rows(rows, y, min_steps=min_steps, central_fraction=central_fraction)
        labels = np.concatenate(by_row)[np.concatenate(complete)]
    values = batch.values[..., 0] if batch.shape[2] == 1 else batch.values
    return values, labels, batch.metadata["groups"]
