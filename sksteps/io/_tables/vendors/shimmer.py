"""The export of Shimmer's Consensys."""

from ..._options import UNITS_PER_G
from ..profile import FirstRows, Profile


def profile(top: FirstRows) -> Profile | None:
    """Take the calibrated wide-range accelerometer, since the low-noise one clips at 2 g."""
    for sensor in ("WR", "LN"):
        patterns = [f".*Accel_{sensor}_{axis}_CAL" for axis in "XYZ"]
        if axes := top.columns(*patterns):
            others = [name for name in top.names if f"Accel_{sensor}_X_CAL".lower() in name.lower()]
            unix = top.columns(".*Timestamp(?:Sync)?_Unix_CAL")
            elapsed = None if unix else top.columns(".*Timestamp(?:Sync)?_CAL")
            return Profile(
                "Shimmer",
                {"make": "Shimmer"},
                axes=axes if len(others) == 1 else None,  # of several devices, the user must choose
                times=unix or elapsed,
                tick=1e-3 if elapsed else None,
                units=UNITS_PER_G["m/s²"],
            )
    return None
