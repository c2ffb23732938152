"""Participants' errors by configuration and subgroup."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from ..evaluation._results import KEYS, prepare
from ..evaluation._statistics import check_metrics, personal_scores
from ..evaluation._summary import split_by, with_output
from ._display import Display, legend_beside, side_by_side

_PERCENTAGES = ("mape", "relative_bias", "interval_coverage")
_LABELS = {
    "mae": "MAE (steps)",
    "mape": "MAPE",
    "bias": "Predicted − true (steps)",
    "interval_width": "Interval width (steps)",
}


class ErrorDisplay(Display):
    """Box plots of a metric, with a dot for each participant.

    Parameters
    ----------
    scores : DataFrame
        A row per dot, with the columns ``label`` (its place on the axis) and ``value``, and
        optionally ``subgroup`` (its colour).
    metric : str
        The name of the values.
    by : str, optional
        The title of the legend.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    boxes_ : list of dict
        What ``boxplot`` returned for each box.

    Examples
    --------
    >>> from sksteps import PeakStepCounter
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import cross_evaluate
    >>> from sksteps.plotting import ErrorDisplay
    >>> data = make_recordings(6, random_state=0)
    >>> results = cross_evaluate(PeakStepCounter(), data)
    >>> display = ErrorDisplay.from_results(results, by="sex", demographics=data.demographics)
    """

    def __init__(self, scores: pd.DataFrame, *, metric: str, by: str | None = None) -> None:
        self.scores = scores
        self.metric = metric
        self.by = by

    @classmethod
    def from_results(
        cls,
        results: pd.DataFrame,
        *,
        metric: str = "mape",
        by: str | None = None,
        demographics: pd.DataFrame | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot each participant's score, for each estimator and configuration.

        Parameters
        ----------
        results : DataFrame
            From :func:`~sksteps.evaluation.cross_evaluate`.
        metric : str, default="mape"
            As in :func:`~sksteps.evaluation.compare_paired`.
        by : str, optional
            A column of `results` or `demographics` whose values get boxes side by side.
        demographics : DataFrame, optional
            A row per participant. Anyone missing is an error.
        ax : matplotlib Axes, optional
            The default is a new figure.

        Returns
        -------
        ErrorDisplay
        """
        if not isinstance(metric, str) or not isinstance(by, str | None):
            raise TypeError("A plot shows one metric, split by at most one column.")
        check_metrics(metric, personal=True)
        results = with_output(prepare(results, by, demographics))
        others = [key for key in KEYS if key != by]
        shown = [key for key in others if results[key].nunique() > 1] or others[:1]
        parts = []
        for labels, rows in split_by(results, others if by is None else [*others, by]):
            scores = personal_scores(rows, metric).rename("value").rename_axis("participant")
            part = scores.reset_index().assign(label=", ".join(str(labels[key]) for key in shown))
            parts.append(part if by is None else part.assign(subgroup=str(labels[by])))
        if all(part.empty for part in parts):
            raise ValueError(f"The results hold nothing from which to compute {metric}.")
        scores = pd.concat([part for part in parts if len(part)], ignore_index=True)
        return cls(scores, metric=metric, by=by).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the plot on `ax`, or in a new figure."""
        scores = self.scores if "subgroup" in self.scores else self.scores.assign(subgroup="")
        labels, subgroups = scores["label"].unique().tolist(), sorted(scores["subgroup"].unique())
        offsets, room = side_by_side(len(subgroups))
        ax = self._use_axes(ax, (7, 1.4 + len(labels) * (0.2 + 0.25 * len(subgroups))))
        jitter = np.random.default_rng(0)
        self.boxes_ = []
        for number, subgroup in enumerate(subgroups):
            members = scores[scores["subgroup"] == subgroup]
            places = members["label"].map(labels.index) + offsets[number]
            for place, values in members["value"].groupby(places):
                self.boxes_.append(
                    ax.boxplot(
                        values,
                        positions=[place],
                        widths=0.8 * room,
                        orientation="horizontal",
                        showfliers=False,
                        manage_ticks=False,
                        medianprops={"color": "black", "linewidth": 1.5},
                    )
                )
            heights = places + jitter.uniform(-0.25, 0.25, len(places)) * room
            ax.scatter(members["value"], heights, 12, color=f"C{number}", alpha=0.7, label=subgroup)
        if "bias" in self.metric:
            ax.axvline(0, color="0.8", linewidth=0.8, zorder=0)
        if self.metric in _PERCENTAGES:
            ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_yticks(range(len(labels)), labels)
        name = _LABELS.get(self.metric, self.metric.replace("_", " ").capitalize())
        ax.set(xlabel=name, ylim=(len(labels) - 0.5, -0.5))
        if "subgroup" in self.scores:
            legend_beside(ax, title=self.by)
        return self
