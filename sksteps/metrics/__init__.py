"""Errors of totals and of single steps, scorers for window classifiers, and splitters."""

from ._by_kind import errors_by_kind
from ._scorers import make_window_scorer
from ._splitters import StratifiedParticipantKFold, split_participants
from ._timing import false_and_missed_in_windows, false_and_missed_steps, step_precision_recall_f1
from ._totals import (
    limits_of_agreement,
    mean_absolute_error,
    mean_absolute_percentage_error,
    mean_bias,
)

__all__ = [
    "StratifiedParticipantKFold",
    "errors_by_kind",
    "false_and_missed_in_windows",
    "false_and_missed_steps",
    "limits_of_agreement",
    "make_window_scorer",
    "mean_absolute_error",
    "mean_absolute_percentage_error",
    "mean_bias",
    "split_participants",
    "step_precision_recall_f1",
]
