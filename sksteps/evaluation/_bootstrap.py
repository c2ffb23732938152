"""Confidence intervals that resample participants."""

from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from ..core._parameters import check_confidence


class ParticipantBootstrap:
    """A percentile bootstrap of whole people."""

    def __init__(self, confidence: float, n_resamples: int, random_state: Any) -> None:
        if not isinstance(n_resamples, int | np.integer) or n_resamples < 0:
            raise ValueError(f"n_resamples must be an integer from 0 up, not {n_resamples!r}.")
        self._tail = (1 - check_confidence(confidence)) / 2
        self._n_resamples = n_resamples
        # One seed for all draws, so that an interval does not depend on what else is in a table.
        self._seed = check_random_state(random_state).randint(2**31)

    def draw(self, n_people: int) -> np.ndarray:
        """Return how often each person is in each sample. The first sample is everyone, once."""
        n_resamples = self._n_resamples if n_people > 1 else 0
        shares = np.full(n_people, 1 / n_people)
        counts = np.random.default_rng(self._seed).multinomial(n_people, shares, n_resamples)
        return np.vstack([np.ones(n_people), counts])

    def interval(self, values: np.ndarray) -> dict[str, float]:
        """Return the bounds for a statistic of each sample of `draw`."""
        resampled = values[1:][np.isfinite(values[1:])]
        if not len(resampled):
            return {"lower": np.nan, "upper": np.nan}
        lower, upper = np.quantile(resampled, [self._tail, 1 - self._tail])
        return {"lower": lower, "upper": upper}
