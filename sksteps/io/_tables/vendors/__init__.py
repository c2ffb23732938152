"""A profile for each vendor's export. Each returns None unless the file is its own."""

from ..profile import FirstRows, Profile, stated_facts
from . import (
    actilife,
    activpal,
    beiwe,
    empatica,
    epoch_counts,
    geneactiv,
    omgui,
    sensor_logger,
    shimmer,
    xsens,
)

PROFILES = (
    actilife.profile,
    epoch_counts.profile,
    empatica.profile,
    geneactiv.profile,
    xsens.profile,
    shimmer.profile,
    sensor_logger.profile,
    beiwe.profile,
    activpal.profile,
    omgui.profile,
)


def find_profile(top: FirstRows) -> Profile:
    """Return the profile of the file's vendor, or else what its header states."""
    return next(filter(None, (profile(top) for profile in PROFILES)), None) or stated_facts(top)
