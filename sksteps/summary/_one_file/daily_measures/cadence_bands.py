"""Minutes and steps in the cadence bands of Tudor-Locke et al. (2011)."""

import pandas as pd

from .day_data import DayData

_BANDS = {
    "0": (0, 0),
    **{f"{max(low, 1)}_{low + 19}": (max(low, 1), low + 19) for low in range(0, 120, 20)},
    "120_plus": (120, float("inf")),
}
COLUMNS = (
    *(f"minutes_at_cadence_{band}" for band in _BANDS),
    *(f"steps_at_cadence_{band}" for band in _BANDS if band != "0"),
)


def measure(data: DayData) -> pd.DataFrame:
    """Put each minute with any wear in a band, by its steps."""
    steps = data.minutes["steps"]
    columns: dict[str, pd.Series] = {}
    for band, limits in _BANDS.items():
        inside = steps.between(*limits)
        columns |= {
            f"minutes_at_cadence_{band}": inside,
            f"steps_at_cadence_{band}": steps * inside,
        }
    return pd.DataFrame(columns)[list(COLUMNS)].groupby(data.minutes["day"]).sum()
