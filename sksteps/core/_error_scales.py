"""The scales of a count's error, and the intervals that held-out errors give on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..exceptions import FewParticipantsWarning
from ._parameters import check_confidence
from ._warn import warn

# An error's scale, in steps, is the count plus these: time can hide or invent steps whatever the
# count, and a walk's first and last steps are in doubt however long it is. Saved
# scores are in these units.
_STEPS_PER_SECOND = 0.25
_STEPS_PER_RECORDING = 20.0
# For a counter that says which of its steps are in doubt, the scale is those, plus these.
_SURE_SHARE = 0.004  # of the count
_EDGE_STEPS = 0.5


def bound_totals(
    fitted: Mapping[str, Any],
    totals: ArrayLike,
    durations: ArrayLike,
    confidence: float,
    doubts: ArrayLike | None,
) -> np.ndarray:
    """Return lower and upper bounds, given the attributes of a `ConformalStepCounter`."""
    totals = np.atleast_1d(np.asarray(totals, dtype=np.float64))
    if doubts is not None and "doubt_scores_" in fitted:
        prefix, scale = "doubt_", doubt_scale(totals, np.asarray(doubts, dtype=np.float64))
    else:
        prefix, scale = "", clock_scale(totals, np.asarray(durations, dtype=np.float64))
    scores, weights = fitted[f"{prefix}scores_"], fitted[f"{prefix}weights_"]
    # A model that was stored without its number of people keeps the intervals that it had.
    n_people = int(fitted.get("n_participants_", len(scores)))
    reach = scale * _quantile(scores, weights, n_people, check_confidence(confidence))
    return np.column_stack([(totals - reach).clip(min=0), totals + reach])


def clock_scale(totals: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """Return the scale for any counter."""
    return np.abs(totals) + _STEPS_PER_SECOND * durations + _STEPS_PER_RECORDING


def doubt_scale(totals: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    """Return the scale for a counter that tells its doubt."""
    return doubts + _SURE_SHARE * np.abs(totals) + _EDGE_STEPS


def describe_too_few(n_people: int, confidence: float) -> str | None:
    """Say so if this many people cannot back this confidence."""
    if confidence * (n_people + 1) / n_people <= 1 + 1e-9:
        return None
    needed = int(np.ceil(round(confidence / (1 - confidence), 6)))
    return (
        f"A confidence of {confidence:g} needs at least {needed} participants in fit, not "
        f"{n_people}. These intervals hold the largest error seen, and may cover as little as "
        f"{n_people / (n_people + 1):.0%}. Add people, or lower the confidence."
    )


def _quantile(scores: np.ndarray, weights: np.ndarray, n_people: int, confidence: float) -> float:
    """Bound the score of a new person's recording, as hierarchical conformal prediction does.

    People are exchangeable, but their recordings are not. So the new person weighs as much as each
    of the others, and may have a larger error than any of them.
    """
    level = confidence * (n_people + 1) / n_people
    if shortfall := describe_too_few(n_people, confidence):
        warn(shortfall, FewParticipantsWarning)
    rank = np.searchsorted(np.cumsum(weights), level - 1e-9)
    return float(scores[min(int(rank), len(scores) - 1)])
