"""Base classes for estimators that work on the continuous signal.

The public methods validate, and then call one small hook.
"""

from abc import ABCMeta, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._observed import warn_of_gaps
from ._pairs import has_data, maps_over_pairs, unpair
from ._recording import Recording
from ._scoring import CounterMixin
from ._signal import true_runs
from ._steps import Steps
from ._validation import (
    Row,
    as_rows,
    check_labelled_windows,
    check_weights,
    check_windows,
    recording_of,
    require_sample_rate,
    require_windows,
)
from ._windows import Windows


class StepEstimator(BaseEstimator, metaclass=ABCMeta):
    """An estimator that takes recordings, or plain windows at `sample_rate`."""

    sample_rate: float | None = None  # a subclass that takes plain windows makes it a parameter

    def _check_params(self) -> None:
        """Raise ValueError for a parameter that makes no sense."""

    def _as_recordings(self, windows: np.ndarray) -> list[Recording]:
        """Treat each plain window as a short recording."""
        template = Recording(np.empty(0), require_sample_rate(self, self.sample_rate))
        return [template._replace(acceleration=window) for window in windows]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


class RecordingTransformer(TransformerMixin, StepEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """The base of a transformer that maps each recording to another, and learns nothing.

    A subclass writes ``_transform_recording(recording)``, which returns a new
    :class:`~sksteps.Recording`, best made by :meth:`Recording.replace <sksteps.Recording.replace>`.
    It then takes recordings, windows, pairs of wrists and plain arrays. It may write
    ``_check_params()`` to refuse bad parameters.
    """

    @abstractmethod
    def _transform_recording(self, recording: Recording) -> Recording:
        """Transform one recording."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the input. Nothing is learned.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, or plain windows at `sample_rate`.
        y : ignored

        Returns
        -------
        self
        """
        self._check_params()
        if as_rows(unpair(X)[0]) is None:
            check_windows(self, X, reset=True)
            require_sample_rate(self, self.sample_rate)
        return self

    @maps_over_pairs
    def transform(self, X: Any) -> Any:
        """Transform each row.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, (left, right) pairs of them, or plain windows at
            `sample_rate`.

        Returns
        -------
        list or ndarray
            As many rows as `X`, and of the same kind. Arrays of one channel are 2-D.
        """
        self._check_params()
        if (rows := as_rows(X)) is not None:
            return [self._transform_row(row) for row in rows]
        windows = check_windows(self, X, reset=False)
        recordings = map(self._transform_recording, self._as_recordings(windows))
        result = np.stack([recording.acceleration for recording in recordings], dtype=windows.dtype)
        return result[..., 0] if result.shape[-1] == 1 else result

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a pipeline's output setting. It changes nothing: recordings are not tables."""
        return self

    def _transform_row(self, row: Row) -> Row:
        recording = self._transform_recording(recording_of(row))
        if isinstance(row, Windows):
            return row._cut_again(recording, row.length, row.overlap)
        return recording

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class SignalCounter(CounterMixin, StepEstimator):
    """The base of a counter that finds steps in the continuous signal.

    A subclass writes ``_find_steps(samples, rate)``. It gets a stretch without gaps, of shape
    (n_samples, n_channels), and returns the sorted sample positions of its steps. Gaps, gates,
    totals and step times are then taken care of. One that learns also overrides ``fit``, and sets
    the ``requires_fit`` tag.
    """

    # Routed weights that are meant for a scorer pass by, unless set_fit_request asks for them.
    __metadata_request__fit: ClassVar[dict[str, bool | None]] = {"sample_weight": False}

    def _find_steps(self, samples: np.ndarray, rate: float) -> np.ndarray:
        """Return the sorted positions of the steps in (n_samples, n_channels) without NaN."""
        raise NotImplementedError

    def _locate(self, recording: Recording) -> np.ndarray:
        """Return the sorted sample positions of a recording's steps."""
        found = [
            first + self._find_steps(recording.acceleration[first:stop], recording.sample_rate)
            for first, stop in true_runs(recording.observed)
        ]
        return np.concatenate([np.empty(0), *found])

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Check the parameters and the input. Nothing is learned.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, or plain windows at `sample_rate`.
        y, sample_weight : ignored

        Returns
        -------
        self
        """
        self._check_params()
        if (rows := as_rows(X)) is not None:
            warn_of_gaps(y, rows)
            check_weights(sample_weight, len(rows))
            return self
        if y is None:
            windows = check_windows(self, X, reset=True)
        else:
            windows, _ = check_labelled_windows(self, X, y)
        require_sample_rate(self, self.sample_rate)
        check_weights(sample_weight, len(windows))
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Count the steps of each row.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, or plain windows at `sample_rate`.

        Returns
        -------
        ndarray of shape (n_rows,)
            Steps in the samples that are present; NaN for a recording with none.
        """
        rows = self._rows(X)
        totals = [len(self._gated_positions(row)) if has_data(row) else np.nan for row in rows]
        return np.array(totals, dtype=np.float64)

    def predict_steps(self, X: Any) -> Steps:
        """Find the time of each step.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            Recordings, windowed or not, or plain windows at `sample_rate`.

        Returns
        -------
        Steps
            Seconds from the start of each row.
        """
        return Steps(
            recording_of(row).time_at(self._gated_positions(row)) if has_data(row) else np.nan
            for row in self._rows(X)
        )

    def predict_windows(self, X: Any) -> list[np.ndarray]:
        """Count the steps in each window.

        Parameters
        ----------
        X : sequence of Windows
            The output of a :class:`~sksteps.Windower`.

        Returns
        -------
        list of ndarray
            For each recording, a count per window; NaN where a window has no data.
        """
        return [
            np.where(row._observed_counts() > 0, row._count(self._gated_positions(row)), np.nan)
            for row in require_windows(self, self._rows(X))
        ]

    def _rows(self, X: Any) -> list[Any]:
        check_is_fitted(self)
        self._check_params()
        return as_rows(X) or self._as_recordings(check_windows(self, X, reset=False))

    def _gated_positions(self, row: Row) -> np.ndarray:
        positions = self._locate(recording_of(row))
        return positions[row._is_walking(positions)] if isinstance(row, Windows) else positions

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.target_tags.required = False
        tags.regressor_tags.poor_score = True  # scikit-learn's test data hold no steps
        return tags
