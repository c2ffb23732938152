"""Exports that hold only counts per epoch, which are refused by name."""

import re

from ..._common.errors import ReadError
from ..profile import FirstRows, Profile

_MAKERS = re.compile(r"\W*(Actical|Actiwatch|Actiware|MotionWatch)\b", re.IGNORECASE)


def profile(top: FirstRows) -> Profile | None:
    """Refuse a file whose title names such a device."""
    for row in top.rows[:3]:
        if match := _MAKERS.match(row[0] if row else ""):
            raise ReadError(
                f"This {match[1]} export holds activity counts per epoch, not raw acceleration, "
                "so steps cannot be found in it. Export the raw data, if the device kept them."
            )
    return None
