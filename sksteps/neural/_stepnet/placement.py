"""What a shipped model has to say of the placement that it is given."""

from typing import Any

from ...core._placements import SUPPORTED_SITES, UNTESTED_SITES, is_on_leg, site_of
from ...core._warn import warn
from ...exceptions import PlacementWarning


def check_placement(placement: Any, *, has_leg_network: bool) -> None:
    """Warn of a placement that is unknown, or for which the model was not trained."""
    if placement is None or not str(placement).strip():
        return
    site, on_leg = site_of(placement), is_on_leg(placement)
    if site is None:
        message = (
            f"The placement {placement!r} is unknown, so it is counted as the wrist or the trunk. "
            f"The known placements are {', '.join(SUPPORTED_SITES)}, with or without a side."
        )
    elif on_leg and not has_leg_network:
        message = (
            f"This version of the model was not trained for the placement {placement!r}. On a leg "
            "it miscounts walking, and counts cycling as steps. Use version 3 or later."
        )
    elif site in UNTESTED_SITES:
        message = (
            f"The model was not trained or tested for the placement {placement!r}, so it is "
            f"counted as {'the leg' if on_leg else 'the trunk'}. Check the counts before you "
            "rely on them."
        )
    else:
        return
    warn(message, PlacementWarning)
