from functools import cached_property

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from sksteps import PeakStepCounter
from sksteps.core._composition import final_estimator
from tests.common.cases import all_cases
from tests.common.people import people


class Subject:
    """A case's model on recordings, behind one interface whatever its kind."""

    def __init__(self, case):
        self.case = case
        self.recordings, self.y, self.groups = people()
        self.X = self.rows(self.recordings)
        self._model, self.grid = case.on_recordings, case.grid
        if not hasattr(self._model, "predict"):
            self._model = Pipeline([("subject", self._model), ("peaks", PeakStepCounter())])
            self.grid = {f"subject__{name}": values for name, values in case.grid.items()}
        self.counts = hasattr(final_estimator(self._model), "predict_steps")
        self.scoring = "neg_mean_absolute_error" if self.counts else None

    def new(self):
        model = clone(self._model)
        seeds = [name for name in model.get_params() if name.split("__")[-1] == "random_state"]
        return model.set_params(**dict.fromkeys(seeds, 0))

    @cached_property
    def fitted(self):
        return self.new().fit(self.X, self.y)

    def rows(self, recordings):
        return [(each, each) for each in recordings] if self.case.pairs else list(recordings)

    def predict(self, recordings, model=None):
        """Return the totals, or every window's label, as one flat array."""
        result = (self.fitted if model is None else model).predict(self.rows(recordings))
        assert len(result) == len(recordings)
        return np.hstack(list(result))

    def assert_close(self, actual, expected):
        if self.counts:
            np.testing.assert_allclose(actual, expected, rtol=self.case.tolerance, atol=1)
        else:
            agrees = np.isclose(actual, expected, equal_nan=True)
            assert np.mean(~agrees) <= self.case.tolerance


@pytest.fixture(scope="session", params=all_cases(), ids=lambda case: case.name)
def shared_subject(request):
    return Subject(request.param)


@pytest.fixture
def subject(shared_subject, request):
    if reason := shared_subject.case.expected_failures.get(request.node.originalname):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    return shared_subject
