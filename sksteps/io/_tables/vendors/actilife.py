"""ActiLife's export of raw data."""

import re

from ..._common.errors import ReadError
from ..profile import FirstRows, Profile, stated_facts


def profile(top: FirstRows) -> Profile | None:
    """Read the rate, the start and the order of dates from the banner."""
    if not re.search("created by actigraph", top.text, re.IGNORECASE):
        return None
    period = top.after(r"epoch period \(hh:mm:ss\)")
    if re.search("[1-9]", period):
        raise ReadError(
            f"This ActiLife export holds activity counts per epoch (of {period}), not raw "
            "acceleration. Export the raw data, or read the .gt3x file."
        )
    device = {"make": "ActiGraph", "serial_number": top.after("serial number")}
    rate = re.search(r" at (\d+) Hz", top.text, re.IGNORECASE)
    has_stamps = bool(top.body) and ":" in top.body[0][0]
    return Profile(
        "ActiLife",
        device,
        axes=top.columns(*(f"accelerometer {axis}" for axis in "xyz"))
        or (None if top.names else [has_stamps + axis for axis in range(3)]),
        units=1.0,
        rate=float(rate[1]) if rate else None,
        start=top.date_and_time(),
        date_order=stated_facts(top).date_order,
        is_logger=True,
    )
