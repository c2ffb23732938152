from sklearn.pipeline import make_pipeline

from sksteps import (
    BilateralFusion,
    PeakStepCounter,
    PeakStepCounterCV,
    ThresholdStepCounter,
    VerisenseStepCounter,
    Windower,
)
from tests.common.cases import Case

CASES = [
    Case(
        on_arrays=PeakStepCounter(sample_rate=10),
        on_recordings=make_pipeline(Windower(), PeakStepCounter()),
        grid={"peakstepcounter__prominence": [0.1, 0.2]},
    ),
    Case(
        on_arrays=PeakStepCounterCV([0.1, 0.5], [0.2], [1.0], sample_rate=10),
        on_recordings=make_pipeline(Windower(), PeakStepCounterCV([0.1, 0.5], [0.2, 0.3], [1.0])),
        grid={"peakstepcountercv__cv": [None, 2]},
    ),
    Case(
        on_arrays=ThresholdStepCounter(sample_rate=10),
        on_recordings=ThresholdStepCounter(),
        grid={"threshold": ["auto", 0.1]},
    ),
    Case(
        on_arrays=VerisenseStepCounter(sample_rate=10),
        on_recordings=VerisenseStepCounter(),
        grid={"variant": ["original", "revised"]},
    ),
    Case(
        on_arrays=BilateralFusion(sample_rate=10),
        on_recordings=BilateralFusion(),
        grid={"method": ["union", "sum"]},
        pairs=True,
    ),
]
