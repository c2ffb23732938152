"""Neural networks as scikit-learn estimators."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach(
    __name__,
    submod_attrs={
        "_dann": ["DANNClassifier"],
        "_poisson": ["PoissonCNNRegressor"],
        "_resnet": ["ResNetClassifier", "make_resnet_pipeline"],
        "_pretraining": ["SelfSupervisedPretrainer"],
        "_stepnet": ["StepNetRegressor"],
    },
)
