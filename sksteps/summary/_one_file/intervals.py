"""Intervals around the totals of days and of a whole recording."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...core._error_scales import describe_too_few


@dataclass
class Intervals:
    """Bounds totals with a model, if it can, and keeps the reason where it should but cannot."""

    model: Any
    confidence: float
    problems: set[str] = field(default_factory=set)

    def around(self, totals: pd.DataFrame) -> np.ndarray:
        """Return whole lower and upper bounds, or NaN, from steps, wear_seconds and doubt."""
        bounds = np.full((len(totals), 2), np.nan)
        final, is_known = self.model, totals["steps"].notna().to_numpy()
        if not (hasattr(final, "interval_for_totals") and is_known.any()):
            return bounds
        known = totals[is_known]
        doubts = {} if known["doubt"].isna().any() else {"doubts": known["doubt"]}
        confidence, n_people = self.confidence, getattr(final, "n_participants_", None)
        if n_people and (shortfall := describe_too_few(n_people, confidence)):
            # This gives the same bounds, and the warning is stored with the result.
            confidence = n_people / (n_people + 1)
            self.problems.add(shortfall)
        try:
            found = final.interval_for_totals(
                known["steps"], known["wear_seconds"], confidence=confidence, **doubts
            )
        except ValueError as error:
            self.problems.add(f"The total has no interval. {error}")
            return bounds
        if np.isfinite(found).all():
            bounds[is_known] = np.column_stack([np.floor(found[:, 0]), np.ceil(found[:, 1])])
        else:
            self.problems.add("The model cannot bound the total at this confidence. Lower it.")
        return bounds
