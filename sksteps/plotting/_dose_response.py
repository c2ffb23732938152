"""Dose-response curves of hazard ratios."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.patches import StepPatch
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import ArrayLike

from ._display import Display
from ._hazard_axis import Results, exposure_label, interval_label, named_results, tick_ratios

_COLUMNS = ["exposure", "hazard_ratio", "lower", "upper"]
_BARS_HEIGHT = 0.12  # as a share of the axes


class DoseResponseDisplay(Display):
    """The hazard ratio as a curve of the exposure, above a histogram of the participants.

    Make one with `from_results`.

    Parameters
    ----------
    hazard_ratios : DataFrame
        A row per point: ``exposure``, ``hazard_ratio``, ``lower`` and ``upper``. A column
        ``model`` divides the rows into named curves.
    observed : array-like, optional
        Each participant's exposure, for the histogram.
    exposure : str, optional
        The name of the exposure.
    interval : str, default="95% CI"
        What the limits are.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    lines_, bands_ : list of matplotlib Artist
        Each curve, and its interval.
    histogram_ : matplotlib Artist or None

    Examples
    --------
    >>> from sksteps.cohort import cox_spline, make_cohort
    >>> from sksteps.plotting import DoseResponseDisplay
    >>> result = cox_spline(make_cohort(2000, random_state=0))
    >>> DoseResponseDisplay.from_results(result).ax_.get_xlabel()
    'Daily steps'
    """

    def __init__(
        self,
        hazard_ratios: pd.DataFrame,
        *,
        observed: ArrayLike | None = None,
        exposure: str | None = None,
        interval: str = "95% CI",
    ) -> None:
        self.hazard_ratios = hazard_ratios
        self.observed = observed
        self.exposure = exposure
        self.interval = interval

    @classmethod
    def from_results(cls, results: Results, *, ax: Any = None, **kwargs: Any) -> Self:
        """Plot what `sksteps.cohort.cox_spline` returned.

        Parameters
        ----------
        results : CoxResult or dict of str to CoxResult
            One result, or several of one exposure by name. The histogram is of the first.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        **kwargs
            Passed to `matplotlib.axes.Axes.plot`.

        Returns
        -------
        DoseResponseDisplay
        """
        named = named_results(results, spline=True)
        if (exposure := exposure_label(named)) is None:
            raise ValueError(
                "Curves in one plot must have the same exposure. Give each its own ax."
            )
        tables = [result.hazard_ratios.assign(model=name) for name, result in named.items()]
        display = cls(
            pd.concat(tables, ignore_index=True),
            observed=next(iter(named.values())).exposure.to_numpy(),
            exposure=exposure,
            interval=interval_label(named),
        )
        return display.plot(ax, **kwargs)

    def plot(self, ax: Any = None, **kwargs: Any) -> Self:
        """Draw the plot.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        **kwargs
            Passed to `matplotlib.axes.Axes.plot`.

        Returns
        -------
        DoseResponseDisplay
        """
        table = self.hazard_ratios
        if absent := [name for name in _COLUMNS if name not in table.columns]:
            raise ValueError(f"hazard_ratios lacks the columns {absent}.")
        if table["exposure"].nunique() < 2:
            raise ValueError("A curve needs several points. Leave out the `at` of cox_spline.")
        curves = list(table.groupby("model", sort=False)) if "model" in table else [("", table)]
        ax = self._use_axes(ax)

        self.lines_, self.bands_ = [], []
        for name, curve in curves:
            x, ratio, lower, upper = curve.sort_values("exposure")[_COLUMNS].to_numpy(float).T
            (line,) = ax.plot(x, ratio, **{"label": name, **kwargs})
            self.lines_.append(line)
            self.bands_.append(
                ax.fill_between(x, lower, upper, color=line.get_color(), alpha=0.18, linewidth=0)
            )
        ax.axhline(1, color="0.5", linewidth=0.8, linestyle="--", zorder=1)
        span = (table["exposure"].min(), table["exposure"].max())
        ax.set(yscale="log", xlabel=self.exposure, ylabel=f"Hazard ratio ({self.interval})")
        ax.set_xlim(span)
        ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        self.histogram_ = None if self.observed is None else _draw_bars(ax, self.observed, span)
        tick_ratios(ax.yaxis)
        ax.spines[["top", "right"]].set_visible(False)
        if any(ax.get_legend_handles_labels()[1]):
            ax.legend(frameon=False)
        return self


def _draw_bars(ax: Any, observed: ArrayLike, span: tuple[float, float]) -> Any:
    # The limits come from the data, not the view, so that a second plot on these axes fits too.
    low, high = min(ax.dataLim.ymin, 1), max(ax.dataLim.ymax, 1)
    ax.set_ylim(low / (high / low) ** (1.5 * _BARS_HEIGHT), high * (high / low) ** 0.04)
    values = np.asarray(observed)
    counts, edges = np.histogram(values, bins=min(40, 1 + int(np.sqrt(len(values)))), range=span)
    heights = _BARS_HEIGHT * counts / max(counts.max(), 1)
    bars = StepPatch(heights, edges, color="0.8", linewidth=0, transform=ax.get_xaxis_transform())
    return ax.add_artist(bars)
