from ._composition import predict_interval, predict_steps, predict_timeline, predict_windows
from ._recording import Recording
from ._steps import Steps
from ._windows import Windows

__all__ = [
    "Recording",
    "Steps",
    "Windows",
    "predict_interval",
    "predict_steps",
    "predict_timeline",
    "predict_windows",
]
