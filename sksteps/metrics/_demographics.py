"""Joining participants to their demographics, with nobody lost on the way."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..core._names import as_names, quote_some


def look_up(participants: Any, demographics: Any, by: str | Sequence[str]) -> pd.DataFrame:
    """Return the columns `by` of `demographics`, with a row for each entry of `participants`."""
    if not isinstance(demographics, pd.DataFrame):
        raise TypeError(
            "demographics must be a DataFrame with a row per participant, not "
            f"{type(demographics).__name__}. A data set without them has no subgroups."
        )
    if "participant" in demographics.columns:
        demographics = demographics.set_index("participant")
    columns = as_names(by)
    if absent := [name for name in columns if name not in demographics.columns]:
        raise ValueError(
            f"The demographics have no column {absent}. Set `by` to some of "
            f"{list(demographics.columns)}."
        )
    known = demographics.index
    if known.has_duplicates:
        raise ValueError(f"The demographics list {quote_some(known[known.duplicated()])} twice.")
    wanted = pd.Index(participants)
    if len(unmatched := wanted[~wanted.isin(known)]):
        raise ValueError(
            f"Participants {quote_some(unmatched)} are missing from the demographics, which list "
            f"{quote_some(known)}. Add them, or spell the names alike in both."
        )
    found = demographics.loc[wanted, columns]
    for name in columns:
        if (blank := found[name].isna()).any():
            raise ValueError(
                f"Participants {quote_some(found.index[blank])} have no {name} in the "
                "demographics. Fill it in, perhaps as 'unknown', or leave them out."
            )
    return found
