from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline

from sksteps import (
    DANNClassifier,
    PerWindow,
    PoissonCNNRegressor,
    ResNetClassifier,
    SelfSupervisedPretrainer,
    Windower,
)
from tests.common.cases import DRAWN_AT_RANDOM, Case

QUICK = {"max_epochs": 2, "learning_rate": 0.01}

CASES = [
    Case(
        on_arrays=PoissonCNNRegressor(**QUICK),
        on_recordings=make_pipeline(
            Windower(length=2.56, overlap=0.5), PoissonCNNRegressor(max_epochs=6, batch_size=16)
        ),
        grid={"poissoncnnregressor__orientation": ["invariant", "augment"]},
        expected_failures=DRAWN_AT_RANDOM,
        slow=True,
    ),
    Case(
        on_arrays=DANNClassifier(**QUICK),
        on_recordings=make_pipeline(
            Windower(length=2.0, overlap=0.5), DANNClassifier(max_epochs=3, batch_size=32)
        ),
        grid={"dannclassifier__adversarial_weight": [0.0, 1.0]},
        looser={"overlap": 0.1},  # without any, the windows' centres sample a quarter of the time
        expected_failures=DRAWN_AT_RANDOM,
        slow=True,
    ),
    Case(
        on_arrays=ResNetClassifier(width=2, **QUICK),
        on_recordings=make_pipeline(Windower(length=5.0), ResNetClassifier(width=2, **QUICK)),
        grid={"resnetclassifier__prevalence": [None, 0.1]},
        expected_failures=DRAWN_AT_RANDOM,
        slow=True,
    ),
    Case(
        on_arrays=SelfSupervisedPretrainer(width=2, max_epochs=1),
        on_recordings=make_pipeline(
            Windower(length=5.0),
            PerWindow(
                make_pipeline(SelfSupervisedPretrainer(width=2, max_epochs=1), RidgeClassifier())
            ),
        ),
        grid={"perwindow__estimator__selfsupervisedpretrainer__width": [1, 2]},
        expected_failures=DRAWN_AT_RANDOM,
        slow=True,
    ),
]
