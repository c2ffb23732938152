"""Reading where a sensor was worn from the many ways in which people write it."""

import re
from typing import Any

_SPELLINGS = {
    "wrist": "wrist, forearm, lower arm, watch, lw, rw, ndw, dw",
    "hand": "hand, swinging hand, handheld, hand held",
    "arm": "arm, upper arm, armband, arm band",
    "hip": "hip, waist, belt, pelvis, iliac crest",
    "lower back": "lower back, low back, back, lumbar, lumbar spine, l3, l4, l5, sacrum, trunk",
    "pocket": "pocket, trouser pocket, trousers pocket, pants pocket, front pocket, back pocket",
    "bag": "bag, backpack, handbag, neck pouch",
    "thigh": "thigh, upper leg, mid thigh",
    "knee": "knee",
    "shank": "shank, shin, calf, tibia, lower leg, leg",
    "ankle": "ankle, malleolus",
    "foot": "foot, feet, shoe, heel, instep",
    "chest": "chest, sternum, torso",
}
_SITES = {
    spelling.replace(" ", ""): site
    for site, spellings in _SPELLINGS.items()
    for spelling in spellings.split(", ")
}
# Words that tell the side or the surface, which the counters do not need.
_SIDE = (
    "(?:left|right|both|non|dominant|dom|nd|un|affected|paretic|anterior|posterior|lateral|medial|"
    "front|side|the|on|of|worn|mounted|lt|rt|l|r)"
)
_PLACEMENT = re.compile(f"{_SIDE}*?({'|'.join(sorted(_SITES, key=len, reverse=True))})s?{_SIDE}*")

LEG_SITES = frozenset({"thigh", "knee", "shank", "ankle", "foot"})
UNTESTED_SITES = frozenset({"foot", "chest"})  # the shipped models were not trained on these
SUPPORTED_SITES = tuple(site for site in _SPELLINGS if site not in UNTESTED_SITES)


def site_of(placement: Any) -> str | None:
    """Return the site that a placement names, such as "ankle" for "Left_Ankle", or else None."""
    match = _PLACEMENT.fullmatch(re.sub("[^a-z0-9]", "", str(placement).lower()))
    return _SITES[match[1]] if match else None


def is_on_leg(placement: Any) -> bool:
    """Tell whether a placement is on the leg. A phone in a pocket counts as on the trunk."""
    return site_of(placement) in LEG_SITES
