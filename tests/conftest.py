import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings. Where it is set, a missing file is a failure."""
    if not (folder := os.environ.get("SKSTEPS_DATA")):
        pytest.skip("needs real recordings: set SKSTEPS_DATA")
    return Path(folder).resolve()
