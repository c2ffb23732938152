"""Steps and health in a cohort: exclusions, descriptive tables and Cox regression.

Everything here takes a DataFrame with a row per participant. The regression models need the
``cohort`` extra.
"""

from ._compare import anova, marginal_means, tukey_hsd
from ._cox import cox_by_quantile, cox_spline
from ._cox_result import CoxResult
from ._describe import spearman_correlations, table_one
from ._exclusions import apply_exclusions
from ._join import join_participants
from ._simulate import make_cohort

__all__ = [
    "CoxResult",
    "anova",
    "apply_exclusions",
    "cox_by_quantile",
    "cox_spline",
    "join_participants",
    "make_cohort",
    "marginal_means",
    "spearman_correlations",
    "table_one",
    "tukey_hsd",
]
