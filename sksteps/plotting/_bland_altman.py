"""Agreement between predicted and true totals."""

from typing import Any, Self

from ..core._observed import observed_steps
from ..core._pairs import rows_or_pairs
from ..core._unlabelled import keep_labelled
from ..metrics import limits_of_agreement, mean_bias
from ..metrics._totals import check_totals
from ._display import Display


class BlandAltmanDisplay(Display):
    """Each error against the mean of the two totals, with the bias and limits of agreement.

    Parameters
    ----------
    y_true, y_pred : Steps, or array-like of shape (n_recordings,)
        True and predicted steps or totals.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    scatter_, bias_line_, limit_lines_ : matplotlib artists

    Examples
    --------
    >>> from sksteps.plotting import BlandAltmanDisplay
    >>> display = BlandAltmanDisplay.from_predictions([100, 200, 300], [90, 215, 310])
    >>> display.bias_line_.get_label()
    'Bias: +5.0'
    """

    def __init__(self, y_true: Any, y_pred: Any) -> None:
        self.y_true = y_true
        self.y_pred = y_pred

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, y: Any, **options: Any) -> Self:
        """Plot a fitted counter's totals for `X` against `y`. `options` go to :meth:`plot`."""
        X, y = keep_labelled(X, y)
        if (rows := rows_or_pairs(X)) is not None:
            y = observed_steps(y, rows)
        return cls(y, estimator.predict(X)).plot(**options)

    @classmethod
    def from_predictions(cls, y_true: Any, y_pred: Any, **options: Any) -> Self:
        """Plot totals that are already predicted. `options` go to :meth:`plot`."""
        return cls(y_true, y_pred).plot(**options)

    def plot(self, ax: Any = None, *, confidence: float = 0.95, **style: Any) -> Self:
        """Draw the plot.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            The default is a new figure.
        confidence : float, default=0.95
            The level of the limits of agreement.
        **style
            Passed to ``scatter``.

        Returns
        -------
        self
        """
        true, predicted = check_totals(self.y_true, self.y_pred)
        bias = mean_bias(true, predicted)
        lower, upper = limits_of_agreement(true, predicted, confidence=confidence)
        ax = self._use_axes(ax)
        ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
        self.scatter_ = ax.scatter((true + predicted) / 2, predicted - true, **{"s": 20} | style)
        self.bias_line_ = ax.axhline(bias, color="0.15", linewidth=1, label=f"Bias: {bias:+.1f}")
        self.limit_lines_ = []
        if len(true) > 1:
            dashed = {"color": "0.15", "linewidth": 1, "linestyle": "--"}
            label = f"{100 * confidence:g}% limits: {lower:+.0f} to {upper:+.0f}"
            self.limit_lines_ = [
                ax.axhline(lower, label=label, **dashed),
                ax.axhline(upper, **dashed),
            ]
        ax.set(xlabel="Mean of predicted and true (steps)", ylabel="Predicted − true (steps)")
        ax.margins(y=0.2)
        ax.legend(loc="upper center", ncols=2, fontsize="small", frameon=False)
        return self
