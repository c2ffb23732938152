from ._dann.estimator import DANNClassifier as DANNClassifier
from ._poisson import PoissonCNNRegressor as PoissonCNNRegressor
from ._resnet.estimator import ResNetClassifier as ResNetClassifier
from ._resnet.estimator import make_resnet_pipeline as make_resnet_pipeline
from ._resnet.pretraining import SelfSupervisedPretrainer as SelfSupervisedPretrainer
from ._stepnet.estimator import StepNetRegressor as StepNetRegressor
