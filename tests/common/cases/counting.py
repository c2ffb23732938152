from sklearn.pipeline import make_pipeline

from sksteps import PeakStepCounter, Windower
from tests.common.cases import Case

CASES = [
    Case(
        on_arrays=PeakStepCounter(sample_rate=10),
        on_recordings=make_pipeline(Windower(), PeakStepCounter()),
        grid={"peakstepcounter__prominence": [0.1, 0.2]},
    ),
]
