"""The default score of a counter."""

from typing import Any

import numpy as np
from sklearn.base import RegressorMixin

from ._contract import StepCounterMixin
from ._observed import observed_steps
from ._pairs import rows_or_pairs
from ._unlabelled import keep_labelled

_LEAST_SPREAD = 0.1  # of the mean total
_FEWEST_STEPS = 100  # a lower mean total counts as this, so that a fold without steps has a scale


class CounterMixin(StepCounterMixin, RegressorMixin):
    """A regressor of step totals, whose score is defined even for one recording."""

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the R² of the totals, with a floor under their variance.

        R² divides the mean squared error by the variance of the true totals. In a fold of one
        person that can be almost zero, and the fold would then decide a whole search. So their
        standard deviation is taken to be at least 10% of their mean, and for recordings at least
        10 steps. Recordings without data, and labelled steps within gaps, are left out.

        Parameters
        ----------
        X : sequence of Recording, or array of shape (n_windows, n_times[, n_channels])
            What ``predict`` takes.
        y : Steps, or array of shape (n_rows,)
            The true steps or totals.
        sample_weight : array-like of shape (n_rows,), optional
            A weight for each row.

        Returns
        -------
        float
            1 for perfect counts. For a single recording, 0 is a count that is 10% off.
        """
        X, y = keep_labelled(X, y)
        if (rows := rows_or_pairs(X)) is not None:
            y = observed_steps(y, rows)
        predicted = np.asarray(self.predict(X), dtype=np.float64)
        true = np.asarray(y, dtype=np.float64).ravel()
        weights = np.ones(len(true)) if sample_weight is None else np.asarray(sample_weight, float)
        if not len(true) == len(predicted) == len(weights):
            raise ValueError(
                f"y and sample_weight need an entry for each of {len(predicted)} rows."
            )
        if not (kept := ~np.isnan(predicted) & (weights > 0)).any():
            return 0.0
        true, predicted, weights = true[kept], predicted[kept], weights[kept]
        mean = np.average(true, weights=weights)
        variance, error = np.average(np.square([true - mean, predicted - true]), 1, weights)
        least = _LEAST_SPREAD * max(abs(mean), 1 if rows is None else _FEWEST_STEPS)
        return float(1 - error / max(variance, least**2))
