from . import cohort, datasets, evaluation, io, metrics, plotting, summary
from .classification import HMMSmoother, PerWindow, WalkGate
from .core import Recording, Steps, Windows, predict_interval, predict_steps, predict_windows
from .counting import (
    BilateralFusion,
    ConformalStepCounter,
    PeakStepCounter,
    PeakStepCounterCV,
    ThresholdStepCounter,
    VerisenseStepCounter,
)
from .io import ReadError, read
from .neural import (
    DANNClassifier,
    PoissonCNNRegressor,
    ResNetClassifier,
    SelfSupervisedPretrainer,
    StepNetRegressor,
    make_resnet_pipeline,
)
from .preprocessing import (
    ENMOTransformer,
    FeatureExtractor,
    GravityCalibrator,
    NonWearDetector,
    Resampler,
    Windower,
    make_windows,
)
from .pretrained import load, load_pretrained, save
from .summary import collate, count_file, count_files, load_result

__version__: str
__all__ = [
    "BilateralFusion",
    "ConformalStepCounter",
    "DANNClassifier",
    "ENMOTransformer",
    "FeatureExtractor",
    "GravityCalibrator",
    "HMMSmoother",
    "NonWearDetector",
    "PeakStepCounter",
    "PeakStepCounterCV",
    "PerWindow",
    "PoissonCNNRegressor",
    "ReadError",
    "Recording",
    "ResNetClassifier",
    "Resampler",
    "SelfSupervisedPretrainer",
    "StepNetRegressor",
    "Steps",
    "ThresholdStepCounter",
    "VerisenseStepCounter",
    "WalkGate",
    "Windower",
    "Windows",
    "cohort",
    "collate",
    "count_file",
    "count_files",
    "datasets",
    "evaluation",
    "io",
    "load",
    "load_pretrained",
    "load_result",
    "make_resnet_pipeline",
    "make_windows",
    "metrics",
    "plotting",
    "predict_interval",
    "predict_steps",
    "predict_windows",
    "read",
    "save",
    "summary",
]
