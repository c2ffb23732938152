"""Neural networks as scikit-learn estimators."""

from ._dann import DANNClassifier
from ._poisson import PoissonCNNRegressor
from ._pretraining import SelfSupervisedPretrainer
from ._resnet import ResNetClassifier, make_resnet_pipeline
from ._stepnet import StepNetRegressor

__all__ = [
    "DANNClassifier",
    "PoissonCNNRegressor",
    "ResNetClassifier",
    "SelfSupervisedPretrainer",
    "StepNetRegressor",
    "make_resnet_pipeline",
]
