"""ActiLife's export of raw data."""

import re

from ..._common.errors import ReadError
from ..preamble import FirstRows, Preamble


def profile(top: FirstRows) -> Preamble | None:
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
    preamble = Preamble(device, start=top.date_and_time())
    if rate := re.search(r" at (\d+) Hz", top.text, re.IGNORECASE):
        preamble.rate = float(rate[1])
    if order := re.search(r"date format ([dm])", top.text, re.IGNORECASE):
        preamble.date_order = "day-first" if order[1].lower() == "d" else "month-first"
    return preamble
