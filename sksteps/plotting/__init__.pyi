from ._bland_altman import BlandAltmanDisplay
from ._dose_response import DoseResponseDisplay
from ._embedding import EmbeddingDisplay
from ._errors import ErrorDisplay
from ._feature_auc import FeatureAUCDisplay
from ._forest import ForestDisplay
from ._grid_search import GridSearchDisplay
from ._history import TrainingHistoryDisplay
from ._marginal_means import MarginalMeansDisplay
from ._signal import SignalDisplay
from ._steps import StepsDisplay

__all__ = [
    "BlandAltmanDisplay",
    "DoseResponseDisplay",
    "EmbeddingDisplay",
    "ErrorDisplay",
    "FeatureAUCDisplay",
    "ForestDisplay",
    "GridSearchDisplay",
    "MarginalMeansDisplay",
    "SignalDisplay",
    "StepsDisplay",
    "TrainingHistoryDisplay",
]
