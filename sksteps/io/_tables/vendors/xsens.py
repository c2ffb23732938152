"""The exports of Xsens MT Manager and Xsens DOT."""

import numpy as np

from ..._options import UNITS_PER_G
from ..profile import FirstRows, Profile, stated_facts

# A DOT counts microseconds, at up to 120 Hz. The other sensors count tenths of a millisecond.
_FEWEST_MICROSECONDS = 8000


def profile(top: FirstRows) -> Profile | None:
    """Time the rows by SampleTimeFine or, where that is empty, by their packets."""
    if not (axes := top.columns("Acc_X", "Acc_Y", "Acc_Z")):
        return None
    fine, packets = top.columns("SampleTimeFine"), top.columns("PacketCounter")
    if not (fine or packets):
        return None
    found = stated_facts(top)
    found.vendor, found.axes, found.units = "Xsens", axes, UNITS_PER_G["m/s²"]
    found.device = {"make": "Xsens"}
    if fine and len(ticks := top.numbers(fine)) > 1:
        step = np.median(np.diff(ticks[:, 0]))
        found.times, found.tick = fine, 1e-6 if step >= _FEWEST_MICROSECONDS else 1e-4
    elif packets and found.rate:
        found.times, found.tick = packets, 1 / found.rate
    else:
        found.times = []
    return found
