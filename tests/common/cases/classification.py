from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

from sksteps import FeatureExtractor, HMMSmoother, PerWindow, WalkGate, Windower
from tests.common.cases import Case


def tree():
    return make_pipeline(FeatureExtractor(["std_dev"]), DecisionTreeClassifier(max_depth=1))


CASES = [
    Case(
        label="classifier",
        on_arrays=PerWindow(LogisticRegression()),
        on_recordings=make_pipeline(Windower(2.0), PerWindow(tree())),
        grid={"perwindow__min_steps": [1, 2]},
    ),
    Case(
        label="regressor",
        on_arrays=PerWindow(Ridge()),
        on_recordings=make_pipeline(
            Windower(2.0), PerWindow(make_pipeline(FeatureExtractor(["std_dev"]), Ridge(0.01)))
        ),
        grid={"perwindow__central_fraction": [0.5, 1.0]},
        tolerance=0.1,
    ),
    Case(
        on_arrays=HMMSmoother(LogisticRegression()),
        on_recordings=make_pipeline(Windower(2.0), HMMSmoother(tree())),
        grid={"hmmsmoother__validation_fraction": [None, 0.5]},
        expected_failures=dict.fromkeys(
            ["check_methods_sample_order_invariance", "check_methods_subset_invariance"],
            "a window's label depends on its neighbours, which is the point of smoothing",
        )
        | dict.fromkeys(
            [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")],
            "a repeated window adds a transition",
        ),
    ),
    Case(
        on_arrays=WalkGate(DecisionTreeClassifier(random_state=0)),
        on_recordings=make_pipeline(Windower(2.0), WalkGate(HMMSmoother(tree()))),
        grid={"walkgate__min_steps": [1, 2]},
    ),
]
