from sksteps import GravityCalibrator, NonWearDetector
from tests.common.cases import Case

CASES = [
    Case(
        on_arrays=GravityCalibrator(sample_rate=10),
        on_recordings=GravityCalibrator(),
        grid={"max_sd": [0.01, 0.013]},
    ),
    Case(
        on_arrays=NonWearDetector(sample_rate=10),
        on_recordings=NonWearDetector(),
        grid={"min_duration": [3600.0, 5400.0]},
    ),
]
