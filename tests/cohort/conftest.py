import pytest

from tests.cohort.lifelines_answers import cohort


@pytest.fixture(scope="session")
def _cohort():
    return cohort()


@pytest.fixture
def table(_cohort):
    return _cohort.copy()
