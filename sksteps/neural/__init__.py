"""Neural networks as scikit-learn estimators."""

from ._dann.estimator import DANNClassifier
from ._poisson import PoissonCNNRegressor
from ._resnet.estimator import ResNetClassifier, make_resnet_pipeline
from ._resnet.pretraining import SelfSupervisedPretrainer
from ._stepnet.estimator import StepNetRegressor

__all__ = [
    "DANNClassifier",
    "PoissonCNNRegressor",
    "ResNetClassifier",
    "SelfSupervisedPretrainer",
    "StepNetRegressor",
    "make_resnet_pipeline",
]
