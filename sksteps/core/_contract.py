"""What every counter gives. It does not import scikit-learn, which the command can do without."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class StepTimeline:
    """All that a counter found in one row of ``X``. Times are seconds from the row's start.

    Attributes
    ----------
    total : float
        The steps, as ``predict`` gives them; NaN for a row without data.
    times : ndarray or None
        The time of each step; None for a row without data.
    running_total : (ndarray, ndarray) or None
        Some times, and the steps taken up to each, with a steady rate between them. Only a counter
        that predicts a rate gives this. For the others, the total rises by one at each of `times`.
    doubt : (ndarray, ndarray) or None
        Some times, and how many steps are in doubt at each, if the counter can tell.
    """

    total: float = math.nan
    times: np.ndarray | None = None
    running_total: tuple[np.ndarray, np.ndarray] | None = None
    doubt: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def total_doubt(self) -> float:
        """The steps in doubt in the whole row, or NaN if the counter does not tell."""
        return math.nan if self.doubt is None else float(self.doubt[1].sum(dtype=np.float64))


class StepCounterMixin:
    """The contract of a counter, which files, intervals and evaluations all rely on.

    :class:`SignalCounter` and :class:`WindowRegressor` have it already. Any other estimator that
    has ``predict`` and ``predict_steps`` gets it by inheriting. To give a running total or doubt,
    override `predict_timeline`.

    Attributes
    ----------
    takes_pairs : {"never", "may", "must"}
        Whether a row of ``X`` is a (left, right) pair of wrists. The default is ``"never"``.
    tells_doubt : bool
        Whether its timelines have doubt, which :class:`~sksteps.ConformalStepCounter` then uses.
    """

    takes_pairs: str = "never"
    tells_doubt: bool = False

    def predict_timeline(self, X: Any) -> list[StepTimeline]:
        """Give each row's total and step times and, where they are known, its rate and doubt.

        Parameters
        ----------
        X : sequence of Recording
            What ``predict_steps`` takes.

        Returns
        -------
        list of :class:`~sksteps.base.StepTimeline`
        """
        return _from_steps(self, X)


def timelines_of(counter: Any, X: Any) -> list[StepTimeline]:
    """Ask a counter for its timelines. One from elsewhere may have only ``predict_steps``."""
    if hasattr(counter, "predict_timeline"):
        return counter.predict_timeline(X)
    return _from_steps(counter, X)


def pairs_taken_by(counter: Any) -> str:
    """Return the tag ``takes_pairs``, which a counter from elsewhere may lack."""
    return getattr(counter, "takes_pairs", "never")


def _from_steps(counter: Any, X: Any) -> list[StepTimeline]:
    return [
        StepTimeline() if times is None else StepTimeline(float(len(times)), np.asarray(times))
        for times in counter.predict_steps(X)
    ]
