"""What the plots of hazard ratios share."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from ..cohort import CoxResult

Results = CoxResult | Mapping[str, CoxResult]

_EXPOSURE_NAMES = {
    "daily_steps": "Daily steps",
    "peak1_cadence": "Peak 1-minute cadence (steps/min)",
    "peak30_cadence": "Peak 30-minute cadence (steps/min)",
    "mean_enmo_mg": "Mean acceleration (mg)",
}


def named_results(results: Results, *, spline: bool) -> dict[str, CoxResult]:
    """Return one or several results by name, if they are of the kind that a plot shows."""
    named = dict(results) if isinstance(results, Mapping) else {"": results}
    source = "cox_spline" if spline else "cox_by_quantile"
    if not named or not all(isinstance(result, CoxResult) for result in named.values()):
        raise TypeError(f"results must be what {source} returns, or a dict of such by name.")
    if any((result.knots is not None) != spline for result in named.values()):
        other = "ForestDisplay" if spline else "DoseResponseDisplay"
        raise ValueError(f"This plot shows results of {source}. For the other kind, use {other}.")
    if len({(result.confidence, result.floating) for result in named.values()}) > 1:
        raise ValueError("Results in one plot must have the same confidence and floating options.")
    return named


def exposure_label(results: Mapping[str, CoxResult]) -> str | None:
    """Name the exposure of the results, or return None if they differ."""
    names = {str(result.exposure.name) for result in results.values()}
    name = names.pop()
    return None if names else _EXPOSURE_NAMES.get(name, name)


def interval_label(results: Mapping[str, CoxResult]) -> str:
    """Name the kind of interval that the results share."""
    result = next(iter(results.values()))
    return f"{100 * result.confidence:g}% {'floating ' if result.floating else ''}CI"


def tick_ratios(axis: Axis) -> None:
    """Put plain numbers on a logarithmic axis, as densely as its range allows."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        subs = (1, 2, 3, 5) if decades < 1.5 else (1, 3) if decades < 3 else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=12))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
