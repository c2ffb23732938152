"""Who was followed, from what age to what age, and with what outcome."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core._names import quote_some
from ._columns import (
    check_one_name,
    check_table,
    complete_rows,
    flags,
    numbers,
    numbers_or_categories,
)

_OLDEST = 130  # years
_AGE_DECIMALS = 9  # so that sums such as 50.1 + 0.2 and 50 + 0.3 tie


@dataclass(frozen=True)
class FollowUp:
    """The participants with every value that a model needs."""

    exposure: pd.Series
    covariates: pd.DataFrame
    events: pd.Series  # of bool
    entry_age: np.ndarray
    exit_age: np.ndarray
    dropped: pd.DataFrame

    def risk_spans(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each person's range of indices into the sorted, distinct ages at events.

        A person is at risk after their entry, up to and including their exit.
        """
        event_ages = np.unique(self.exit_age[self.events])
        return (
            np.searchsorted(event_ages, self.entry_age, side="right"),
            np.searchsorted(event_ages, self.exit_age, side="right"),
        )

    def tally(self, groups: pd.Series) -> pd.DataFrame:
        """Count the people, events and years of each group."""
        years = self.exit_age - self.entry_age
        people = pd.DataFrame({"n": 1, "n_events": self.events, "person_years": years})
        return people.groupby(groups, observed=True).sum()

    def require_events_in_each(self, groups: pd.Series, advice: str) -> None:
        """Refuse a group without events, whose hazard ratio would be zero or infinite."""
        for level, row in self.tally(groups).query("n_events == 0").iterrows():
            raise ValueError(
                f"There are no events ({self.events.name!r}) among the {row['n']:,.0f} "
                f"participants whose {groups.name!r} is {level}, so their hazard ratio cannot be "
                f"estimated. {advice}"
            )


def read_follow_up(
    table: pd.DataFrame, exposure: str, covariates: list[str], age: str, followup: str, event: str
) -> FollowUp:
    """Check the columns of a survival analysis, and drop the rows that lack a value."""
    table = check_table(table)
    for name in (exposure, followup, event, age):
        check_one_name(name)
    roles = [exposure, followup, event, *dict.fromkeys([age, *covariates])]
    if repeated := [name for name in roles if roles.count(name) > 1]:
        raise ValueError(
            f"{repeated[0]!r} is named twice among the exposure, event, age, followup and "
            "covariates. Give it one role."
        )
    columns = {
        exposure: numbers(table, exposure),
        followup: numbers(table, followup),
        event: flags(table, event),
        age: numbers(table, age),
    }
    columns |= {name: numbers_or_categories(table, name) for name in covariates if name != age}
    # A cause of death is often blank for the living. Dropping them would leave only the dead.
    if (is_blank := columns[event].isna() & columns[followup].notna()).any():
        raise ValueError(
            f"{event!r} is empty for {is_blank.sum():,} participants who have follow-up: "
            f"{quote_some(table.index[is_blank])}. Fill in 0 for those who survived or died of "
            "another cause, and remove those whose outcome is unknown."
        )
    frame, dropped = complete_rows(columns)
    entry_age = frame[age].to_numpy().round(_AGE_DECIMALS)
    exit_age = (frame[age] + frame[followup]).to_numpy().round(_AGE_DECIMALS)
    if (is_unfollowed := exit_age <= entry_age).any():
        raise ValueError(
            f"{followup!r} is zero or negative for {is_unfollowed.sum():,} participants, who were "
            f"never at risk: {quote_some(frame.index[is_unfollowed])}. Remove them, or give those "
            "who died on the day of entry half a day (0.5 / 365.25)."
        )
    if entry_age.min() < 0 or exit_age.max() > _OLDEST:
        raise ValueError(
            f"{age!r} and {followup!r} must both be in years, but they give ages from "
            f"{entry_age.min():,.0f} to {exit_age.max():,.0f}. Convert days or months to years, "
            "and codes for missing values to NaN."
        )
    events = frame[event].astype(bool)
    if not events.any():
        raise ValueError(
            f"There are no events: {event!r} is 0 for all {len(frame):,} participants analysed. "
            "It must be 1 for those who had the outcome."
        )
    return FollowUp(frame[exposure], frame[covariates], events, entry_age, exit_age, dropped)
