from sksteps import ConformalStepCounter, PeakStepCounter, StepNetRegressor
from tests.common.cases import DRAWN_AT_RANDOM, Case

TINY = {"width": 4, "max_epochs": 1, "batch_size": 2}

CASES = [
    Case(
        on_arrays=StepNetRegressor(sample_rate=15, batches_per_epoch=1, **TINY),
        on_recordings=StepNetRegressor(batches_per_epoch=10, **TINY),
        grid={"learning_rate": [0.01, 0.02]},
        expected_failures=DRAWN_AT_RANDOM,
        slow=True,
    ),
    Case(
        on_arrays=ConformalStepCounter(PeakStepCounter(sample_rate=10), cv=2),
        on_recordings=ConformalStepCounter(PeakStepCounter()),
        grid={"estimator__prominence": [0.1, 0.2]},
    ),
]
