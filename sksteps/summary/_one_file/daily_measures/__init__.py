"""Measures of a day. Each is a module with ``COLUMNS`` and ``measure(day_data)``.

A column goes into ``daily.csv``, and its mean over the valid days into the summary and the table
of participants. Results that were saved before it existed load with it missing.
"""

from . import bout_lengths, cadence_bands, peak_cadence, step_timing

MEASURES = (peak_cadence, cadence_bands, step_timing, bout_lengths)
COLUMNS = tuple(column for module in MEASURES for column in module.COLUMNS)
