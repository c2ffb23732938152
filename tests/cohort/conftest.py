import pytest

from sksteps.cohort import make_cohort


@pytest.fixture(scope="session")
def _cohort():
    return make_cohort(800, followup_years=20, random_state=0)


@pytest.fixture
def table(_cohort):
    return _cohort.copy()
