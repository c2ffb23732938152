"""The export of GENEActiv's software."""

from ..._timeline.zones import parse_offset
from ..preamble import FirstRows, Preamble, plain_preamble


def profile(top: FirstRows) -> Preamble | None:
    """Read the device and its zone from the header."""
    if "geneactiv" not in top.text.lower():
        return None
    preamble = plain_preamble(top)
    preamble.clock_zone = parse_offset(top.after("time zone"))
    serial_number = top.after("device unique serial code")
    preamble.device = {
        "make": "Activinsights",
        "model": "GENEActiv",
        "serial_number": serial_number,
    }
    return preamble
