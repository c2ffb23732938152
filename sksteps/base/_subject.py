"""An estimator under test, behind one interface whatever its kind."""

from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..core import Recording
from ..core._walker import final_estimator
from ..core._window_base import WindowEstimator
from ..counting import PeakStepCounter
from ..preprocessing import Windower
from ._people import people


class Subject:
    """A stage, made into a whole model, and four simulated people to try it on."""

    def __init__(self, estimator: Any, *, tolerance: float, pairs: bool) -> None:
        self.tolerance, self._pairs = tolerance, pairs
        self.recordings, self.y, self.groups = people()
        self.X = self.rows(self.recordings)
        self.prefix = ""  # of the stage's parameters in the model
        if isinstance(estimator, WindowEstimator):
            estimator = Pipeline([("window", Windower(length=2.0)), ("subject", estimator)])
            self.prefix = "subject__"
        if not hasattr(estimator, "predict"):
            estimator = Pipeline([("subject", estimator), ("peaks", PeakStepCounter())])
            self.prefix = f"subject__{self.prefix}"
        self._model = estimator
        self.counts = hasattr(final_estimator(estimator), "predict_steps")

    def new(self) -> Any:
        """Return a seeded clone."""
        model = clone(self._model)
        seeds = [name for name in model.get_params() if name.split("__")[-1] == "random_state"]
        return model.set_params(**dict.fromkeys(seeds, 0))

    @cached_property
    def fitted(self) -> Any:
        """The model, fitted on everyone."""
        return self.new().fit(self.X, self.y)

    def rows(self, recordings: list[Recording]) -> list[Any]:
        """Return recordings as the model takes them."""
        return [(each, each) for each in recordings] if self._pairs else list(recordings)

    def predict(self, recordings: list[Recording], model: Any = None) -> np.ndarray:
        """Return the totals, or every window's label, as one flat array."""
        result = (self.fitted if model is None else model).predict(self.rows(recordings))
        np.testing.assert_equal(
            len(result), len(recordings), "There must be a result for each row."
        )
        return np.hstack(list(result))

    def assert_close(self, actual: np.ndarray, expected: np.ndarray) -> None:
        """Compare totals, or the share of labels that differ, with the tolerance."""
        if self.counts:
            np.testing.assert_allclose(actual, expected, rtol=self.tolerance, atol=1)
        elif (share := np.mean(~np.isclose(actual, expected, equal_nan=True))) > self.tolerance:
            raise AssertionError(f"{share:.0%} of the labels differ.")
