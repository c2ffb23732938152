"""Forest plots of hazard ratios."""

from typing import Any, Self

import numpy as np
import pandas as pd

from ._display import Display
from ._hazard_axis import Results, exposure_label, interval_label, named_results, tick_ratios

_COLUMNS = ["group", "n", "n_events", "hazard_ratio", "lower", "upper"]


class ForestDisplay(Display):
    """A forest plot: the hazard ratio of each group, with its interval and its events.

    Make one with `from_results`.

    Parameters
    ----------
    hazard_ratios : DataFrame
        A row per group: ``group``, ``n``, ``n_events``, ``hazard_ratio``, ``lower`` and
        ``upper``. A column ``model`` divides the rows into titled blocks.
    exposure : str, optional
        What the groups are groups of.
    interval : str, default="95% CI"
        What the limits are.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    errorbars_ : list of ErrorbarContainer
        The points and intervals of each block.

    Examples
    --------
    >>> from sksteps.cohort import cox_by_quantile, make_cohort
    >>> from sksteps.plotting import ForestDisplay
    >>> result = cox_by_quantile(make_cohort(2000, random_state=0), floating=True)
    >>> ForestDisplay.from_results(result).ax_.get_xlabel()
    'Hazard ratio (95% floating CI)'
    """

    def __init__(
        self, hazard_ratios: pd.DataFrame, *, exposure: str | None = None, interval: str = "95% CI"
    ) -> None:
        self.hazard_ratios = hazard_ratios
        self.exposure = exposure
        self.interval = interval

    @classmethod
    def from_results(cls, results: Results, *, ax: Any = None, **kwargs: Any) -> Self:
        """Plot what `sksteps.cohort.cox_by_quantile` returned.

        Parameters
        ----------
        results : CoxResult or dict of str to CoxResult
            One result, or several by title.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        **kwargs
            Passed to `matplotlib.axes.Axes.errorbar`.

        Returns
        -------
        ForestDisplay
        """
        named = named_results(results, spline=False)
        tables = [result.hazard_ratios.assign(model=name) for name, result in named.items()]
        display = cls(
            pd.concat(tables, ignore_index=True),
            exposure=exposure_label(named),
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
            Passed to `matplotlib.axes.Axes.errorbar`.

        Returns
        -------
        ForestDisplay
        """
        table = self.hazard_ratios
        if absent := [name for name in _COLUMNS if name not in table.columns]:
            raise ValueError(f"hazard_ratios lacks the columns {absent}.")
        blocks = list(table.groupby("model", sort=False)) if "model" in table else [("", table)]
        ax = self._use_axes(ax, (8, 1.0 + 0.28 * (len(table) + len(blocks))))

        # A row's texts are tick labels, so that matplotlib's layout engines leave room for them.
        rows = [(self.exposure or "", "Hazard ratio", "Events / people")]
        headings, self.errorbars_ = [0], []
        for title, block in blocks:
            if title != "":
                headings.append(len(rows))
                rows.append((str(title), "", ""))
            ratios = block["hazard_ratio"].to_numpy()
            self.errorbars_.append(
                ax.errorbar(
                    ratios,
                    len(rows) + np.arange(len(block)),
                    xerr=[ratios - block["lower"].to_numpy(), block["upper"].to_numpy() - ratios],
                    **{"fmt": "s", "markersize": 5, **kwargs},
                )
            )
            rows += [_texts(row) for row in block.itertuples()]
        ax.axvline(1, color="0.5", linewidth=0.8, linestyle="--", zorder=1)
        ax.set(xscale="log", xlabel=f"Hazard ratio ({self.interval})", ylim=(len(rows) - 0.4, -0.5))
        tick_ratios(ax.xaxis)
        ax.spines[["top", "left", "right"]].set_visible(False)

        columns = [ax, ax.secondary_yaxis("right"), ax.secondary_yaxis("right")]
        font_size = ax.get_yticklabels()[0].get_fontproperties().get_size_in_points()
        ratio_width = 0.6 * font_size * max(len(row[1]) for row in rows)
        pads = [6, 6, 12 + ratio_width]
        for side, texts, pad in zip(columns, zip(*rows, strict=True), pads, strict=True):
            side.set_yticks(range(len(rows)), texts, parse_math=False)
            side.tick_params(axis="y", length=0, pad=pad)
            side.spines["right"].set_visible(False)
            for row in headings:
                side.get_yticklabels()[row].set_fontweight("bold")
        return self


def _texts(row: Any) -> tuple[str, str, str]:
    limits = "reference" if np.isnan(row.lower) else f"{row.lower:.2f}–{row.upper:.2f}"
    return str(row.group), f"{row.hazard_ratio:.2f} ({limits})", f"{row.n_events:,} / {row.n:,}"
