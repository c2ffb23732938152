"""The files of the Sensor Logger app, which all have the same columns."""

import re

from ..._common.errors import ReadError
from ..profile import FirstRows, Profile

_OTHER_FILES = re.compile(r"(?<![a-z])(gravity|gyroscope|magnetometer|orientation)", re.IGNORECASE)


def profile(top: FirstRows) -> Profile | None:
    """Recognise Unix nanoseconds beside elapsed seconds. Only the file's name tells the sensor."""
    if top.columns("time", "seconds_elapsed") is None:
        return None
    axes = top.columns("x", "y", "z")
    other = _OTHER_FILES.search(top.file_name) if "acc" not in top.file_name.lower() else None
    if axes and other:
        raise ReadError(
            f"This is Sensor Logger's {other[1].lower()} alone, which shows no steps. Give the "
            "recording's whole folder or zip."
        )
    times = top.numbers(top.columns("time") or [])
    if not len(times) or times[0, 0] < 1e17:
        return None
    return Profile(
        "Sensor Logger",
        axes=axes,
        times=top.columns("time"),
        tick=1e-9,
        may_mix_units=not axes and "wrist" not in top.file_name.lower(),  # as for headphones
    )
