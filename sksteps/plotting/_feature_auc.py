"""Each feature's AUC, by configuration and subgroup."""

from typing import Any, Self

import pandas as pd

from ..evaluation._features import AUC_COLUMNS
from ..evaluation._summary import split_by
from ._display import Display, legend_beside, side_by_side

_MARKERS = "os^Dv"


class FeatureAUCDisplay(Display):
    """Each feature's AUC and its interval, in a colour for each configuration or subgroup.

    Parameters
    ----------
    aucs : DataFrame
        From :func:`~sksteps.evaluation.feature_auc`.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    lines_ : list of matplotlib Line2D
        The dots of each colour.

    Examples
    --------
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import feature_auc
    >>> from sksteps.plotting import FeatureAUCDisplay
    >>> aucs = feature_auc(make_recordings(4, placement=["hip", "wrist"], random_state=0))
    >>> [line.get_label() for line in FeatureAUCDisplay.from_results(aucs).lines_]
    ['hip', 'wrist']
    """

    def __init__(self, aucs: pd.DataFrame) -> None:
        self.aucs = aucs

    @classmethod
    def from_results(cls, aucs: pd.DataFrame, *, ax: Any = None) -> Self:
        """Plot the table that :func:`~sksteps.evaluation.feature_auc` returns."""
        return cls(aucs).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the plot on `ax`, or in a new figure, with the strongest features first."""
        aucs = self.aucs
        if not isinstance(aucs, pd.DataFrame) or not {"feature", *AUC_COLUMNS} <= set(aucs):
            raise ValueError("aucs must be the table that feature_auc returns.")
        order = aucs.groupby("feature")["strength"].mean().sort_values(ascending=False).index
        series = list(split_by(aucs, _telling_columns(aucs)))
        offsets, _ = side_by_side(len(series))
        ax = self._use_axes(ax, (7.5, 1.2 + len(order) * (0.2 + 0.08 * len(series))))
        self.lines_ = []
        for number, (labels, rows) in enumerate(series):
            heights = order.get_indexer(rows["feature"]) + offsets[number]
            name = ", ".join(
                f"{v:g} Hz" if k == "sample_rate" else str(v) for k, v in labels.items()
            )
            style = {"color": f"C{number}", "markersize": 4, "label": name}
            self.lines_ += ax.plot(rows["auc"], heights, _MARKERS[number % len(_MARKERS)], **style)
            ax.hlines(heights, rows["lower"], rows["upper"], color=f"C{number}", linewidth=1)
        for row in range(0, len(order), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
        ax.axvline(0.5, color="0.4", linewidth=0.8, linestyle="--")
        ax.set_yticks(range(len(order)), order)
        ax.set(xlim=(-0.02, 1.02), ylim=(len(order) - 0.5, -0.5))
        ax.set_xlabel("AUC (above 0.5: higher in windows with steps)")
        if len(series) > 1:
            legend_beside(ax)
        return self


def _telling_columns(aucs: pd.DataFrame) -> list[str]:
    """Return the columns that it takes to tell the series apart."""
    columns: list[str] = []
    n_series = 1
    for name in aucs.columns.difference(["feature", *AUC_COLUMNS], sort=False):
        if (n_with := len(aucs.drop_duplicates([*columns, name]))) > n_series:
            columns, n_series = [*columns, name], n_with
    return columns
