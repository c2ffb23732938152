"""What the Displays share."""

from typing import Any

import numpy as np


class Display:
    """A plot that keeps its data, so that ``plot`` can draw it again anywhere."""

    def _use_axes(self, ax: Any, size: tuple[float, float] = (6.4, 4.4)) -> Any:
        """Set ``ax_`` and ``figure_``, making a figure of `size` inches if `ax` is None."""
        if ax is None:
            import matplotlib.pyplot as plt  # late, since users who pass axes may not want pyplot

            _, ax = plt.subplots(figsize=size, layout="constrained")
        self.ax_, self.figure_ = ax, ax.figure
        return ax


def side_by_side(n_series: int) -> tuple[np.ndarray, float]:
    """Return the offset of each of several series that share a tick, and the room for one."""
    room = 0.8 / n_series
    return (np.arange(n_series) - (n_series - 1) / 2) * room, room


def legend_beside(ax: Any, **options: Any) -> None:
    """Put the legend where it hides no data."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, **options)
