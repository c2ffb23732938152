"""Marking the windows in which someone walks."""

from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from ..core._batch import WindowBatch
from ..core._pairs import maps_over_pairs
from ..core._validation import as_rows, check_windows
from ._wrapper import WindowWrapper, call_on_batch


class Gate(TransformerMixin, WindowWrapper, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """A window classifier that, as a transformer, marks the walking windows."""

    def fit(self, X: Any, y: Any = None, groups: Any = None, sample_weight: Any = None) -> Self:
        """Train the classifier.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows.
        y : Steps, or array of shape (n_windows,)
            Required: the step times of each recording, or whether each plain window is walking.
        groups : array-like of shape (n_rows,), optional
            The participant of each row. The default is ``Recording.participant``.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row, which all its windows take. Rows of weight zero are left out.

        Returns
        -------
        self
        """
        # A pipeline omits a y of None, which has its own error.
        return super().fit(X, y, groups, sample_weight)

    @maps_over_pairs
    def transform(self, X: Any) -> Any:
        """Mark the walking windows.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows.

        Returns
        -------
        list of Windows, or ndarray
            The same windows with ``walking`` set. A plain array cannot carry a mark, so there
            each window that is not walking is replaced by a sensor at rest.
        """
        labels = self.predict_windows(X)
        if (rows := as_rows(X)) is not None:
            return [row._with_walking(each > 0) for row, each in zip(rows, labels, strict=True)]
        self._check_labels(labels)
        gated = check_windows(self, X, reset=False).copy()
        gated[labels <= 0] = (0, 0, 1) if gated.shape[2] == 3 else 0
        return gated if gated.shape[2] == 3 else gated[..., 0]

    def set_output(self, *, transform: str | None = None) -> Self:
        """Do nothing, since windows are not tables. This lets a pipeline set its output."""
        return self

    def _check_labels(self, y: np.ndarray) -> None:
        if y.dtype.kind not in "biuf":
            raise ValueError(
                f"As a gate, {type(self).__name__} needs labels that are above zero for walking "
                f"and zero otherwise, not {np.unique(y)[:3].tolist()}. Pass, say, y == 'walking'."
            )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class WalkGate(Gate, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Mark windows as walking, so that the counter after it counts only there.

    It is a transformer, so ``Pipeline(memory=...)`` fits it once per fold however many settings
    of the counter a search tries.

    Parameters
    ----------
    estimator : classifier
        A classifier, or a pipeline or search that ends in one, as for :class:`PerWindow`. It is
        often an :class:`HMMSmoother`.
    min_steps : int or "auto", default="auto"
        A training window is walking if it has at least this many steps; ``"auto"`` is 4 in 10 s,
        pro rata, as in Small et al. While this and `central_fraction` are at their defaults,
        those of a wrapped estimator from this package apply.
    central_fraction : float, default=1.0
        Only steps in this central part of a window go into its label.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. The classifier sees recordings resampled to it, or else
        to the lowest rate seen in ``fit``; the counter gets them as they were.

    Attributes
    ----------
    estimator_ : classifier
        The fitted clone.

    Notes
    -----
    Where windows overlap, a moment is walking if at least half of the windows over it are.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import FeatureExtractor, WalkGate, Windower
    >>> from sksteps.datasets import make_recordings
    >>> X, y, _ = make_recordings(4, random_state=0, return_X_y_groups=True)
    >>> gate = WalkGate(make_pipeline(FeatureExtractor(), GaussianNB()))
    >>> make_pipeline(Windower(length=10), gate).fit(X[:3], y[:3]).transform(X[3:])
    [Windows(12 of 10 s, overlap 0, ... walking, Recording(2 min at 25 Hz, ...))]
    """

    def __init__(
        self,
        estimator: Any,
        *,
        min_steps: int | str = "auto",
        central_fraction: float = 1.0,
        sample_rate: float | None = None,
    ) -> None:
        self.estimator = estimator
        self.min_steps = min_steps
        self.central_fraction = central_fraction
        self.sample_rate = sample_rate

    def _has_class_labels(self) -> bool:
        return True

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        self._check_labels(y)
        self.classes_ = self._learn_classes(y)
        self.estimator_ = self._fit_clone(batch, y)

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        return call_on_batch(self.estimator_, "predict", batch)
