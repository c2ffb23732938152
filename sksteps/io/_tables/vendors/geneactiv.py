"""The export of GENEActiv's software."""

from ..._timeline.zones import parse_offset
from ..profile import FirstRows, Profile, stated_facts


def profile(top: FirstRows) -> Profile | None:
    """Read the device and its zone from the header. The stamp is followed by x, y and z in g."""
    if "geneactiv" not in top.after("device type").lower():
        return None
    device = {
        "make": "Activinsights",
        "model": "GENEActiv",
        "serial_number": top.after("device unique serial code"),
        "participant": top.after("subject code"),
    }
    return Profile(
        "GENEActiv",
        device,
        axes=[1, 2, 3],
        times=[0],
        units=1.0,
        rate=stated_facts(top).rate,
        clock_zone=parse_offset(top.after("time zone")),
        is_logger=True,
    )
