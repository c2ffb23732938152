"""The default score of a counter."""

from typing import Any

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score

from ._pairs import as_pairs, check_pair_steps
from ._steps import check_steps
from ._validation import as_rows, recording_of


class CounterMixin(RegressorMixin):
    """A regressor of step totals, whose score is defined even for one recording."""

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the R² of the totals, or a stand-in where the true totals do not vary.

        With one recording in a fold, or only equal totals, R² is undefined. The score is then
        ``(steps + 1) / (steps + 1 + error)``, where `error` is the mean absolute error. That is
        1 for a perfect count, and about 0.95 for one that is 5% off. Recordings without data
        are left out.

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
        """
        if (pairs := as_pairs(X)) is not None:
            y = check_pair_steps(y, pairs)
        elif (rows := as_rows(X)) is not None:
            y = check_steps(y, [recording_of(row) for row in rows])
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
        if np.ptp(true) != 0:
            return float(r2_score(true, predicted, sample_weight=weights))
        size = abs(true[0]) + 1
        return float(size / (size + np.average(np.abs(predicted - true), weights=weights)))
