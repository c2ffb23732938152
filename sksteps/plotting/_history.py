"""A network's losses as it trained."""

from typing import Any, Self

import pandas as pd
from matplotlib.ticker import MaxNLocator

from ..core._walker import walk
from ._display import Display

_SIDES = {"train": "Training", "valid": "Validation"}


class TrainingHistoryDisplay(Display):
    """Training and validation loss by epoch, with the best epoch marked.

    Parameters
    ----------
    history : list of dict, or DataFrame
        A network's ``history_``.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    lines_ : list of matplotlib Line2D
        One for each loss.

    Examples
    --------
    >>> from sksteps.plotting import TrainingHistoryDisplay
    >>> history = [{"epoch": 1, "train_loss": 0.9}, {"epoch": 2, "train_loss": 0.4}]
    >>> display = TrainingHistoryDisplay(history).plot()
    """

    def __init__(self, history: Any) -> None:
        self.history = history

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None, part: str | None = None) -> Self:
        """Plot the history of a fitted network, or of the one inside a pipeline or wrapper."""
        parts = walk(estimator, stop_at=_is_network)
        histories = [part.history_ for part in parts if _is_network(part)]
        if len(histories) != 1:
            raise ValueError(
                f"This {type(estimator).__name__} holds {len(histories)} networks with a history_. "
                "Fit it first, or pass the one network to plot."
            )
        return cls(histories[0]).plot(ax, part=part)

    def plot(self, ax: Any = None, *, part: str | None = None) -> Self:
        """Draw the plot on `ax`, or in a new figure.

        `part` picks one part of the loss, such as a :class:`~sksteps.DANNClassifier`'s ``"step"``,
        ``"placement"`` or ``"recorded_rate"``.
        """
        history = pd.DataFrame(self.history).dropna(axis=1, how="all")
        losses = {
            f"{side}_{part}_loss" if part else f"{side}_loss": name for side, name in _SIDES.items()
        }
        if part and f"train_{part}_loss" not in history:
            raise ValueError(f"The history has no part {part!r}. Its keys are {list(history)}.")
        if not {"epoch", "train_loss"} <= set(history):
            raise ValueError("history needs an epoch and a train_loss for each epoch.")
        ax = self._use_axes(ax)
        self.lines_ = [
            ax.plot(history["epoch"], history[loss], ".-", label=label)[0]
            for loss, label in losses.items()
            if loss in history
        ]
        if "valid_loss" in history:
            best = history["epoch"][history["valid_loss"].idxmin()]
            ax.axvline(best, color="0.4", linewidth=0.8, linestyle="--", label="Best epoch")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(xlabel="Epoch", ylabel="Loss")
        ax.legend(frameon=False)
        return self


def _is_network(part: Any) -> bool:
    return "history_" in getattr(part, "__dict__", ())
