"""Where in the gait cycle steps are detected, and how evenly."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from ..core import Steps
from ..core._parameters import check_number
from ..core._signal import true_runs
from ..core._steps import require_times

_LONGEST_STEP = 1.5  # seconds
_STRIDES_COMPARED = 9
_STEP_RANGE = (0.5, 1.5)  # of the usual step; beyond it, one was false or missed


def event_offsets(
    steps: Steps, events: Mapping[str, Steps], *, tolerance: float = 0.3
) -> pd.DataFrame:
    """Measure how long after each kind of reference event the steps are detected.

    This is the analysis of gait phase in Waks et al. (2017).

    Parameters
    ----------
    steps : Steps
        Detected times, from :func:`sksteps.predict_steps`.
    events : dict of Steps by name
        The times of each kind of event, such as heel strike and toe-off, in the same recordings.
    tolerance : float, default=0.3
        The most seconds between a step and its nearest event.

    Returns
    -------
    DataFrame
        A row per ``event``, ``recording`` and detected ``time``. ``offset`` is the step's time
        minus the nearest event's, or NaN if none is within `tolerance`.

    Examples
    --------
    >>> from sksteps import Steps
    >>> from sksteps.evaluation import event_offsets
    >>> event_offsets(Steps([[1.125, 5.0]]), {"heel_strike": Steps([[1.0, 1.5]])})
             event  recording   time  offset
    0  heel_strike          0  1.125   0.125
    1  heel_strike          0  5.000     NaN
    """
    tolerance = check_number(tolerance, "tolerance", "seconds")
    _require_exact(steps, "steps")
    if not isinstance(events, Mapping) or not events:
        raise TypeError("events must be a dict by name, such as {'heel_strike': Steps([...])}.")
    parts = []
    for name, reference in events.items():
        _require_exact(reference, f"events[{name!r}]")
        if len(reference) != len(steps):
            raise ValueError(f"{name!r} has {len(reference)} recordings, and steps {len(steps)}.")
        for recording, (times, marks) in enumerate(zip(steps, reference, strict=True)):
            padded = np.concatenate([[-np.inf], marks, [np.inf]])
            after = np.searchsorted(padded, times)
            late, early = times - padded[after - 1], times - padded[after]
            offsets = np.where(late <= -early, late, early)
            offsets[np.abs(offsets).round(9) > tolerance] = np.nan
            columns = {"event": name, "recording": recording, "time": times, "offset": offsets}
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def step_time_asymmetry(steps: Steps, *, min_steps: int = 10) -> pd.DataFrame:
    """Measure how much longer one foot's steps take than the other's.

    Steps alternate between feet, but a detector does not know which is which, and a pause or a
    false or missed step swaps them. So the difference is taken within each unbroken run of
    steps, without its sign. Timing noise therefore adds a little to it.

    Parameters
    ----------
    steps : Steps
        Detected or true times.
    min_steps : int, default=10
        The shortest run that counts.

    Returns
    -------
    DataFrame
        A row per ``recording``: the mean ``step_time`` and ``asymmetry`` in seconds, their ratio
        ``relative_asymmetry``, and the ``n_steps`` behind them. NaN without a long enough run.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Steps
    >>> from sksteps.evaluation import step_time_asymmetry
    >>> step_time_asymmetry(Steps([np.cumsum([0.45, 0.55] * 10)]))
       recording  step_time  asymmetry  relative_asymmetry  n_steps
    0          0        0.5        0.1                 0.2       20
    """
    _require_exact(steps, "steps")
    if not isinstance(min_steps, int | np.integer) or min_steps < 3:
        raise ValueError(f"min_steps must be an integer from 3 up, not {min_steps!r}.")
    table = []
    for recording, times in enumerate(steps):
        runs = [run for run in _unbroken_runs(np.diff(times)) if len(run) + 1 >= min_steps]
        sizes = [len(run) + 1 for run in runs]
        feet = np.array([(run[::2].mean(), run[1::2].mean()) for run in runs])
        step_time = np.average(feet.mean(axis=1), weights=sizes) if runs else np.nan
        asymmetry = np.average(np.ptp(feet, axis=1), weights=sizes) if runs else np.nan
        table.append((recording, step_time, asymmetry, asymmetry / step_time, sum(sizes)))
    columns = ["recording", "step_time", "asymmetry", "relative_asymmetry", "n_steps"]
    return pd.DataFrame(table, columns=columns)


def _unbroken_runs(intervals: np.ndarray) -> list[np.ndarray]:
    if len(intervals) < 2:
        return []
    # Strides are even however lopsided the steps are.
    strides = ndimage.median_filter(intervals[1:] + intervals[:-1], _STRIDES_COMPARED)
    usual = np.append(strides, strides[-1]) / 2
    low, high = _STEP_RANGE
    regular = (intervals > low * usual) & (intervals < np.minimum(high * usual, _LONGEST_STEP))
    return [intervals[first:stop] for first, stop in true_runs(regular)]


def _require_exact(steps: Any, name: str) -> None:
    if not isinstance(steps, Steps):
        raise TypeError(f"{name} must be Steps, as in Steps([times_in_first, times_in_second]).")
    require_times(steps, f"Analysing the timing of {name}", exact=True)
