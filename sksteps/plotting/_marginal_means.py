"""Adjusted mean steps by group."""

from typing import Any, Self

import pandas as pd

from ._display import Display

_COLUMNS = ["characteristic", "level", "n", "mean", "lower", "upper"]


class MarginalMeansDisplay(Display):
    """Each group's adjusted mean with its interval, as in Figure 3 of Small et al.

    Parameters
    ----------
    means : DataFrame
        What :func:`~sksteps.cohort.marginal_means` returns.
    label : str, default="Adjusted mean daily steps"
        Of the axis.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    errorbars_ : list of ErrorbarContainer
        The points and intervals of each characteristic.

    Examples
    --------
    >>> from sksteps.cohort import make_cohort, marginal_means
    >>> from sksteps.plotting import MarginalMeansDisplay
    >>> means = marginal_means(make_cohort(1000, random_state=0), ["health", "sex"])
    >>> display = MarginalMeansDisplay.from_results(means)
    """

    def __init__(self, means: pd.DataFrame, *, label: str = "Adjusted mean daily steps") -> None:
        self.means = means
        self.label = label

    @classmethod
    def from_results(
        cls, means: pd.DataFrame, *, label: str = "Adjusted mean daily steps", ax: Any = None
    ) -> Self:
        """Plot what :func:`~sksteps.cohort.marginal_means` returns, on `ax` or in a new figure."""
        return cls(means, label=label).plot(ax)

    def plot(self, ax: Any = None, **style: Any) -> Self:
        """Draw the plot on `ax`, or in a new figure. `style` is passed to ``errorbar``."""
        if absent := [name for name in _COLUMNS if name not in self.means]:
            raise ValueError(f"means lacks the columns {absent}. Make it with marginal_means.")
        blocks = list(self.means.groupby("characteristic", sort=False))
        ax = self._use_axes(ax, (7, 1.0 + 0.28 * (len(self.means) + len(blocks))))
        labels: list[str] = []
        headings, self.errorbars_ = [], []
        for title, block in blocks:
            headings.append(len(labels))
            labels.append(str(title))
            reach = [block["mean"] - block["lower"], block["upper"] - block["mean"]]
            rows = range(len(labels), len(labels) + len(block))
            options = {"fmt": "s", "markersize": 5, **style}
            self.errorbars_.append(ax.errorbar(block["mean"], rows, xerr=reach, **options))
            labels += [f"{row.level} (n = {row.n:,})" for row in block.itertuples()]
        ax.set_yticks(range(len(labels)), labels, parse_math=False)
        for row in headings:
            ax.get_yticklabels()[row].set_fontweight("bold")
        ax.set(xlabel=self.label, ylim=(len(labels) - 0.4, -0.5))
        ax.tick_params(axis="y", length=0)
        ax.grid(axis="x", color="0.9")
        ax.spines[["top", "left", "right"]].set_visible(False)
        return self
