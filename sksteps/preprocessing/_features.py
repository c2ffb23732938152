"""Features of each window's ENMO."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..core._base import StepEstimator
from ..core._by_recording import FeatureTables, TableOutputMixin
from ..core._pairs import maps_over_pairs, unpair
from ..core._presets import PaperMixin
from ..core._validation import as_rows, check_windows, require_sample_rate, require_windows
from ..core._windows import Windows, window_geometry
from ._feature_formulas import FEATURES, compute_features


class FeatureExtractor(  # type: ignore[call-arg]
    PaperMixin, TableOutputMixin, TransformerMixin, StepEstimator, auto_wrap_output_keys=None
):
    """Describe each window by nine features of its ENMO.

    To train on them, put this and a stock estimator in a pipeline inside :class:`PerWindow`,
    :class:`HMMSmoother` or :class:`WalkGate`, which pass on the sample rate.

    ======================== ===============================================================
    ``mean``                 g
    ``std_dev``              g, dividing by the number of samples
    ``variance``             g²
    ``iqr``                  g, from the 25th to the 75th percentile
    ``peak_count``           local maxima with a prominence of at least 0.05 g
    ``mean_peak_prominence`` g, of those peaks; 0 if there are none
    ``dominant_freq``        Hz, where the power spectrum is highest; 0 for a constant window
    ``spectral_energy``      the sum of squared FFT magnitudes from 0.5 to 3 Hz
    ``spectral_entropy``     bits, of the power spectrum scaled to sum to 1
    ======================== ===============================================================

    Parameters
    ----------
    features : sequence of str, optional
        The features to compute, in this order. The default is all nine.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings are resampled to it, or else to the lowest
        rate seen in ``fit``, because spectral energy and entropy depend on the rate.

    Attributes
    ----------
    sample_rate_ : float
        The rate at which features are computed.

    Notes
    -----
    The features are those of "Quantifying the Robustness of Accelerometer-Derived Gait Features
    for Step Counting Across Sensor Locations and Sampling Frequencies". The paper does not say
    how it treats the spectrum at 0 Hz. Here the mean is removed first, so that an offset in
    calibration cannot be the dominant frequency.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import FeatureExtractor
    >>> window = 0.3 * np.sin(2 * np.pi * 2 * np.arange(50) / 25)
    >>> extractor = FeatureExtractor(["peak_count", "dominant_freq"], sample_rate=25)
    >>> extractor.set_output(transform="pandas").fit_transform([window])
       peak_count  dominant_freq
    0         4.0            2.0
    """

    def __init__(
        self, features: Sequence[str] | None = None, *, sample_rate: float | None = None
    ) -> None:
        self.features = features
        self.sample_rate = sample_rate

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the input, and settle the sample rate.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows at `sample_rate`.
        y : ignored

        Returns
        -------
        self
        """
        self._names()
        rate = self.sample_rate
        if (rows := as_rows(unpair(X)[0])) is None:
            check_windows(self, X, reset=True)
        else:
            lowest = min(row.recording.sample_rate for row in require_windows(self, rows))
            rate = lowest if rate is None else rate
        self.sample_rate_ = require_sample_rate(self, rate)
        return self

    @maps_over_pairs
    def transform(self, X: Any) -> Any:
        """Compute the features of each window.

        Parameters
        ----------
        X : sequence of Windows, or array of shape (n_windows, n_times[, n_channels])
            The output of a :class:`Windower`, or plain windows at `sample_rate`.

        Returns
        -------
        ndarray of shape (n_windows, n_features), or a list of them
            For recordings, a table each, with NaN where a window is not complete.
        """
        check_is_fitted(self)
        if (rows := as_rows(X)) is not None:
            return FeatureTables(self._transform_row(row) for row in require_windows(self, rows))
        windows = check_windows(self, X, reset=False)
        names = self._names()
        return self._as_table(compute_features(windows, self.sample_rate_, names), names, X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns of the output.

        Parameters
        ----------
        input_features : array-like of str, optional
            Only checked against the columns seen in ``fit``.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        if input_features is not None:
            if not np.array_equal(
                input_features, getattr(self, "feature_names_in_", input_features)
            ):
                raise ValueError("input_features is not equal to feature_names_in_.")
            if len(input_features) != getattr(self, "n_features_in_", len(input_features)):
                raise ValueError(
                    f"input_features should have length equal to number of features "
                    f"({self.n_features_in_}), got {len(input_features)}."
                )
        return np.array(self._names(), dtype=object)

    def _names(self) -> list[str]:
        if self.features is None:
            return list(FEATURES)
        names = list(self.features) if np.iterable(self.features) else []
        if not names or not set(names) <= set(FEATURES) or len(set(names)) < len(names):
            raise ValueError(
                f"features must be a list of different names from {list(FEATURES)}, not "
                f"{self.features!r}."
            )
        return names

    def _transform_row(self, row: Windows) -> Any:
        rate, names, complete = self.sample_rate_, self._names(), row.complete
        size, _ = window_geometry(row.length, row.overlap, rate)
        features = np.full((len(row), len(names)), np.nan)
        features[complete] = compute_features(row._take(complete, rate, size), rate, names)
        return self._as_table(features, names)
