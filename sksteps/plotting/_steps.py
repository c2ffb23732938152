"""A signal with its true and detected steps."""

from typing import Any, Self

import numpy as np

from ..core import Recording, Steps, predict_steps
from ..core._signal import enmo
from ..core._steps import check_steps, require_times
from ._display import Display, legend_beside


class StepsDisplay(Display):
    """A recording's ENMO, with true steps as lines and detected steps as dots.

    Parameters
    ----------
    recording : Recording
        The signal.
    y_true, y_pred : array-like of shape (n_steps,), optional
        This recording's true and detected step times, in seconds.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    line_, true_lines_, scatter_ : matplotlib artists
        The last two are None without their steps.

    Examples
    --------
    >>> from sksteps import PeakStepCounter
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.plotting import StepsDisplay
    >>> data = make_recordings(1, random_state=0)
    >>> display = StepsDisplay.from_estimator(PeakStepCounter(), data.X[0], data.y[0], end=30)
    """

    def __init__(self, recording: Recording, y_true: Any = None, y_pred: Any = None) -> None:
        self.recording = recording
        self.y_true = y_true
        self.y_pred = y_pred

    @classmethod
    def from_estimator(
        cls, estimator: Any, recording: Recording, y_true: Any = None, **options: Any
    ) -> Self:
        """Plot the steps that a fitted counter finds. `options` go to :meth:`plot`."""
        detected = predict_steps(estimator, [_check_recording(recording)])[0]
        return cls(recording, y_true, detected).plot(**options)

    @classmethod
    def from_predictions(
        cls, recording: Recording, y_true: Any = None, y_pred: Any = None, **options: Any
    ) -> Self:
        """Plot steps that are already found. `options` go to :meth:`plot`."""
        return cls(recording, y_true, y_pred).plot(**options)

    def plot(self, ax: Any = None, *, start: float = 0.0, end: float | None = None) -> Self:
        """Draw the plot.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            The default is a new figure.
        start, end : float, optional
            The part to show, in seconds. The default is the whole recording.

        Returns
        -------
        self
        """
        recording = _check_recording(self.recording)
        end = recording.duration if end is None else min(end, recording.duration)
        if not 0 <= start < end:
            raise ValueError(
                f"start and end must be seconds within the recording's {recording.duration:g}, "
                "with start first."
            )
        first, last = recording._position_at([start, end]).astype(int)
        signal = enmo(recording.acceleration[first : last + 1])
        times = recording.time_at(first + np.arange(len(signal)))
        true, found = (self._between(steps, start, end) for steps in (self.y_true, self.y_pred))

        ax = self._use_axes(ax, (10, 3.2))
        (self.line_,) = ax.plot(times, signal, color="0.25", linewidth=0.8)
        self.true_lines_ = self.scatter_ = None
        if true is not None:
            style = {"color": "C0", "alpha": 0.4, "transform": ax.get_xaxis_transform()}
            self.true_lines_ = ax.vlines(true, 0, 1, label=f"True ({len(true)})", **style)
        if found is not None:
            heights, label = np.interp(found, times, signal), f"Detected ({len(found)})"
            self.scatter_ = ax.scatter(found, heights, 18, color="C1", zorder=3, label=label)
        ax.set(xlabel="Time (s)", ylabel="ENMO (g)", xlim=(start, end))
        if true is not None or found is not None:
            legend_beside(ax)
        return self

    def _between(self, steps: Any, start: float, end: float) -> np.ndarray | None:
        if steps is None:
            return None
        steps = check_steps(steps if isinstance(steps, Steps) else Steps([steps]), [self.recording])
        require_times(steps, "Plotting steps")
        return steps[0][(steps[0] >= start) & (steps[0] <= end)]


def _check_recording(recording: Any) -> Recording:
    if not isinstance(recording, Recording):
        raise TypeError(f"Pass one Recording, such as X[0], not a {type(recording).__name__}.")
    return recording
