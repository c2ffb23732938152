"""Tables and measures straight from step times, with no signal."""

import numpy as np
import pandas as pd

from sksteps import PeakStepCounter
from sksteps.summary._one_file.intervals import Intervals
from sksteps.summary._one_file.measures import describe_activity
from sksteps.summary._one_file.settings import Settings, minute_of_day
from sksteps.summary._one_file.tables import Tally, make_tables
from sksteps.summary._one_file.wall_clock import WallClock


def tables_of(start, minutes, steps=(), wear=60.0, enmo=0.0, **options):
    """Return the tables, and under "measures" what the summary would hold."""
    worn = {"wear_seconds": wear, "nonwear_seconds": 60 - wear, "enmo_seconds": enmo * wear}
    worn["doubt"] = np.nan
    tally = Tally(np.sort(np.asarray(steps, dtype=float)), pd.DataFrame(worn, index=minutes))
    settings = Settings.from_options(**options)
    clock = WallClock(start, minute_of_day(settings.day_start))
    tables = make_tables(tally, clock, settings, Intervals(PeakStepCounter(), 0.95))
    return tables | {"measures": describe_activity(tables, tally, settings)}


def steps_in(minutes, cadence):
    """Spread so many steps evenly through each of these minutes."""
    return (60 * (np.asarray(minutes)[:, None] + (np.arange(cadence) + 0.5) / cadence)).ravel()
