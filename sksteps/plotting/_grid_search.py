"""The score over two parameters of a search."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from ._display import Display


class GridSearchDisplay(Display):
    """A heat map of the mean test score over two parameters, with the best cell starred.

    Parameters
    ----------
    surface : DataFrame
        Scores, with one parameter down the index and the other along the columns.
    score_name : str, default="Mean test score"
        The label of the colour bar. Higher is better.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    image_, colorbar_ : matplotlib artists

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from sksteps import PeakStepCounter
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.plotting import GridSearchDisplay
    >>> data = make_recordings(4, duration=30, random_state=0)
    >>> grid = {"prominence": [0.1, 0.3, 0.5], "distance": [0.2, 0.4]}
    >>> search = GridSearchCV(PeakStepCounter(), grid, cv=2, scoring="neg_mean_absolute_error")
    >>> display = GridSearchDisplay.from_estimator(search.fit(data.X, data.y))
    >>> display.surface.round()
    distance     0.2   0.4
    prominence
    0.1         -8.0  -7.0
    0.3         -2.0  -2.0
    0.5        -15.0 -15.0
    """

    def __init__(self, surface: pd.DataFrame, *, score_name: str = "Mean test score") -> None:
        self.surface = surface
        self.score_name = score_name

    @classmethod
    def from_estimator(
        cls,
        search: Any,
        *,
        params: Sequence[str] | None = None,
        score: str = "score",
        ax: Any = None,
    ) -> Self:
        """Plot a fitted search. Each cell shows the best over any other parameters.

        Parameters
        ----------
        search : estimator
            Anything fitted with ``cv_results_``, such as ``GridSearchCV`` or
            :class:`~sksteps.PeakStepCounterCV`.
        params : (str, str), optional
            The parameters along the x and y axes. The default is the first two that vary.
        score : str, default="score"
            Which score to show, if the search had several.
        ax : matplotlib Axes, optional
            The default is a new figure.

        Returns
        -------
        GridSearchDisplay
        """
        if not hasattr(search, "cv_results_"):
            raise ValueError(
                f"This {type(search).__name__} has no cv_results_. Pass a fitted search."
            )
        results = search.cv_results_
        if f"mean_test_{score}" not in results:
            names = [
                key.removeprefix("mean_test_") for key in results if key.startswith("mean_test_")
            ]
            raise ValueError(f"score must be one of {names}, not {score!r}.")
        grid = pd.DataFrame(list(results["params"]), dtype=object).apply(_as_levels)
        varied = [name for name in grid if grid[name].nunique() > 1]
        params = varied[:2] if params is None else params
        if len(set(params)) != 2 or not set(params) <= set(grid):
            raise ValueError(f"A surface needs two params, and this search varies {varied}.")
        x, y = params
        scores = pd.Series(results[f"mean_test_{score}"], dtype=np.float64)
        surface = scores.groupby([grid[y], grid[x]], observed=False).max().unstack()
        scoring = getattr(search, "scoring", None)
        return cls(surface, score_name=scoring if isinstance(scoring, str) else score).plot(ax)

    def plot(self, ax: Any = None, **style: Any) -> Self:
        """Draw the plot on `ax`, or in a new figure. `style` is passed to ``imshow``."""
        surface, scores = self.surface, self.surface.to_numpy(dtype=np.float64)
        if np.isnan(scores).all():
            raise ValueError("Every score is NaN, so the search's fits or its scorer failed.")
        ax = self._use_axes(ax)
        self.image_ = ax.imshow(scores, **{"origin": "lower", "aspect": "auto"} | style)
        self.colorbar_ = self.figure_.colorbar(self.image_, ax=ax, label=self.score_name)
        row, column = np.unravel_index(np.nanargmax(scores), scores.shape)
        ax.plot(column, row, "*", color="white", markeredgecolor="black", markersize=14)
        for axis, levels in ((ax.xaxis, surface.columns), (ax.yaxis, surface.index)):
            labels = [
                f"{level:.3g}" if isinstance(level, float) else str(level) for level in levels
            ]
            axis.set_ticks(range(len(levels)), labels)
            axis.set_label_text(levels.name)
        return self


def _as_levels(values: pd.Series) -> pd.Series:
    """Keep numbers, which sort by size, and name anything else."""
    return values.infer_objects() if all(isinstance(v, Real) for v in values) else values.map(str)
