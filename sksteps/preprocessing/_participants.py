"""Whose each row is, under the names that the user knows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core._validation import Row, participant_codes, recording_of


def participant_labels(rows: Sequence[Row], groups: Any = None) -> np.ndarray:
    """Return each row's participant, or integer codes unless all have names of one type."""
    codes = participant_codes(rows, groups)
    names = [recording_of(row).participant for row in rows] if groups is None else list(groups)
    is_uniform = pd.api.types.infer_dtype(names, skipna=False) in ("string", "integer")
    return np.array(names) if is_uniform else codes
