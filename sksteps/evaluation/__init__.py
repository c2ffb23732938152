"""Studies of counters: out-of-fold results and their statistics, as tidy tables."""

from ._comparisons import compare_paired, compare_subgroups
from ._cross_evaluate import cross_evaluate, external_validation
from ._features import auc_change, feature_auc
from ._gait import event_offsets, step_time_asymmetry
from ._predictions import cross_val_predict
from ._probes import linear_probes
from ._results import per_participant, results_table
from ._summary import summarize

__all__ = [
    "auc_change",
    "compare_paired",
    "compare_subgroups",
    "cross_evaluate",
    "cross_val_predict",
    "event_offsets",
    "external_validation",
    "feature_auc",
    "linear_probes",
    "per_participant",
    "results_table",
    "step_time_asymmetry",
    "summarize",
]
