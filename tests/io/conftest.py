import warnings

import pytest


@pytest.fixture(autouse=True)
def _warnings_are_errors():
    """A plain `read` in these tests asserts that there is nothing to report."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield
