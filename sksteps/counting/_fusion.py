"""Counting steps with both wrists."""

from itertools import compress
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from ..core._base import StepEstimator
from ..core._observed import warn_of_gaps
from ..core._pairs import PAIR_ADVICE, Pair, as_pairs, passes_gates
from ..core._parameters import check_choice, check_number
from ..core._presets import PaperMixin
from ..core._scoring import CounterMixin
from ..core._steps import Steps
from ..core._units import check_in_g
from ..core._validation import Row, as_rows, check_weights, check_windows
from ..core._warn import warn
from ..exceptions import MissingDataWarning
from ._alignment import Stretch, align
from ._fusion_signals import TABLE_2, learn_scale, peak_signals, step_times

_DURATIONS = ("smoothing", "fused_smoothing", "distance", "tolerance", "fused_distance")
_WORTH_A_WARNING = 0.25  # seconds from one wrist; less is the rounding of clocks and rates


class BilateralFusion(PaperMixin, CounterMixin, StepEstimator):
    """Count steps from a sensor on each wrist.

    A row of ``X`` is a ``(left, right)`` pair of recordings. They are aligned by their starts, or
    taken to start together if neither has one, and brought to the lower of their rates. Where one
    wrist has a gap, starts late or ends early, the other stands in for it, with a warning. Drift
    between the clocks is not corrected, and a third of a second is enough to pair the wrong peaks.

    ``X`` may also be a DataFrame with the columns left and right. Earlier stages of a pipeline are
    applied to each wrist.

    Parameters left at None take the method's value from Table 2 of the paper, and those that a
    method does not use are ignored.

    Parameters
    ----------
    method : {"union", "intersection", "sum", "difference", "left", "right"}, default="union"
        ``"left"`` and ``"right"`` count the peaks of one wrist. ``"sum"`` and ``"difference"``
        combine the signals and then find peaks. ``"intersection"`` keeps the peaks that both
        wrists have, and ``"union"`` those that either has.
    smoothing : float, optional
        Seconds in the moving average of each wrist's magnitude.
    fused_smoothing : float, optional
        Seconds in the moving average of the sum or difference.
    height : float, optional
        The least height of a peak, from 0 to 1 on the scale learned in ``fit``.
    distance : float, optional
        The least time between the peaks of one signal, in seconds.
    tolerance : float, optional
        For the intersection, the most seconds between two wrists' peaks of one step. As in the
        paper, a value above `distance` is lowered to it.
    fused_distance : float, optional
        For the union, a peak removes lower ones within this many seconds.
    scaling : {"typical", "min-max"}, default="typical"
        The scale of `height`. ``"typical"`` is the range of the gentler movement in ``fit``, taken
        from 5 s stretches. ``"min-max"`` is the paper's, from the lowest to the highest sample, so
        one knock or run can lift the least height above every step of a walk.
    prominence : float, default=0.02
        The least height of a peak above its surroundings, in g. The paper's way is 0.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    Attributes
    ----------
    scale_ : tuple of float
        The values that a `height` of 0 and of 1 stand for, in g with gravity subtracted.
    params_ : dict
        The method and the parameters that it uses, with the defaults filled in.

    Notes
    -----
    The methods are those of Waks et al., "Wrist Sensor Fusion Enables Robust Gait Quantification
    Across Walking Scenarios", with these departures:

    - The scale is learned in ``fit``, rather than from the test data too, and is robust.
    - The paper has only walking, and its heights can lie below the signal at rest, where every
      ripple of noise would be a step. `prominence` prevents that.
    - Line 5 of Algorithm 1 is read as asking for mutual nearest peaks.

    `from_paper` restores `scaling` and `prominence`. Nothing here tells walking from other movement
    of the arms; after a :class:`WalkGate`, a step counts where either wrist is marked as walking.

    Plain windows have 2 channels (left and right ENMO) or 6 (left and right axes). A window of one
    sensor is taken as the left wrist, with the right missing.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import BilateralFusion, Recording
    >>> strides = 0.5 * np.sin(2 * np.pi * np.arange(500) / 25) ** 3  # each wrist feels one foot
    >>> X = [(Recording(strides, sample_rate=25), Recording(-strides, sample_rate=25))]
    >>> BilateralFusion(method="left").fit(X).predict(X)
    array([20.])
    >>> BilateralFusion(method="union").fit(X).predict(X)
    array([40.])
    """

    takes_pairs = "must"
    __metadata_request__fit: ClassVar = {"sample_weight": False}
    _paper: ClassVar = {"scaling": "min-max", "prominence": 0.0}

    def __init__(
        self,
        method: str = "union",
        *,
        smoothing: float | None = None,
        fused_smoothing: float | None = None,
        height: float | None = None,
        distance: float | None = None,
        tolerance: float | None = None,
        fused_distance: float | None = None,
        scaling: str = "typical",
        prominence: float = 0.02,
        sample_rate: float | None = None,
    ) -> None:
        self.method = method
        self.smoothing = smoothing
        self.fused_smoothing = fused_smoothing
        self.height = height
        self.distance = distance
        self.tolerance = tolerance
        self.fused_distance = fused_distance
        self.scaling = scaling
        self.prominence = prominence
        self.sample_rate = sample_rate

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn the scale of `height`.

        Parameters
        ----------
        X : sequence of (Recording, Recording), or array of shape (n_windows, n_times, n_channels)
            Pairs of left and right wrist, or plain windows at `sample_rate`.
        y : ignored
        sample_weight : array-like of shape (n_rows,), optional
            Pairs of weight zero are left out. The scale is a range, so the others count alike.

        Returns
        -------
        self
        """
        self._check_params()
        pairs = self._pairs(X, reset=True)
        if y is not None:  # unused, but a wrong one is a mistake that scoring would meet later
            check_consistent_length(
                pairs, y if as_pairs(X) else validate_data(self, y=y, reset=False)
            )
        if as_pairs(X):
            warn_of_gaps(y, pairs)
        weights = check_weights(sample_weight, len(pairs))
        given = {name: value for name, value in self.get_params().items() if value is not None}
        defaults = {"method": self.method, **TABLE_2[self.method], "prominence": 0.0}
        self.params_ = {name: given.get(name, value) for name, value in defaults.items()}
        if "tolerance" in self.params_:
            self.params_["tolerance"] = min(self.params_["tolerance"], self.params_["distance"])
        signals = [
            (values, stretch.rate)
            for pair in compress(pairs, weights)
            for stretch in align(pair)
            for values in peak_signals(stretch, self.params_)
            if not np.isnan(values).all()
        ]
        if not signals:
            raise ValueError("Every sample of X is missing, so there is no scale to learn.")
        self.scale_ = learn_scale(signals, self.scaling)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Count the steps of each pair.

        Parameters
        ----------
        X : sequence of (Recording, Recording), or array of shape (n_windows, n_times, n_channels)
            Pairs of left and right wrist, or plain windows at `sample_rate`.

        Returns
        -------
        ndarray of shape (n_rows,)
            Steps wherever either wrist has data; NaN for a pair with none.
        """
        return np.asarray(self.predict_steps(X), dtype=np.float64)

    def predict_steps(self, X: Any) -> Steps:
        """Find the time of each step.

        Parameters
        ----------
        X : sequence of (Recording, Recording), or array of shape (n_windows, n_times, n_channels)
            Pairs of left and right wrist, or plain windows at `sample_rate`.

        Returns
        -------
        Steps
            Seconds from the earlier start of each pair.
        """
        check_is_fitted(self)
        times, covered = [], []
        for pair in self._pairs(X, reset=False):
            stretches = list(align(pair))
            covered.append(_seconds_covered(stretches))
            found = [step_times(each, self.params_, self.scale_) for each in stretches]
            steps = np.concatenate(found)
            times.append(steps[passes_gates(pair, steps)] if covered[-1].any() else np.nan)
        _warn_of_lone_wrists(np.array(covered))
        return Steps(times)

    def coverage(self, X: Any) -> pd.DataFrame:
        """Tell how long each pair has data from both wrists, and from one alone.

        Parameters
        ----------
        X : sequence of (Recording, Recording)
            Pairs of left and right wrist.

        Returns
        -------
        DataFrame
            A row per pair, with the seconds of ``both``, ``left_only`` and ``right_only``.
        """
        seconds = [_seconds_covered(list(align(pair))) for pair in self._pairs(X, reset=False)]
        return pd.DataFrame(seconds, columns=["both", "left_only", "right_only"])

    def _check_params(self) -> None:
        if self.method not in tuple(TABLE_2):
            raise ValueError(f"method must be one of {list(TABLE_2)}, not {self.method!r}.")
        check_choice(self.scaling, "scaling", ("typical", "min-max"))
        for name in _DURATIONS:
            if (value := getattr(self, name)) is not None:
                check_number(value, name, "seconds", allow_zero=True)
        check_number(self.prominence, "prominence", "g", allow_zero=True)
        if self.height is not None and not (
            isinstance(self.height, Real) and 0 <= self.height <= 1
        ):
            raise ValueError(
                f"height is a share of the signal's range, 0 to 1, not {self.height!r}."
            )

    def _pairs(self, X: Any, *, reset: bool) -> list[Pair]:
        if (pairs := as_pairs(X)) is not None:
            return pairs
        if isinstance(X, list | tuple) and not X:
            raise ValueError(f"X holds no pairs. {PAIR_ADVICE}")
        if isinstance(X, Row) or as_rows(X) is not None:
            raise TypeError(f"X holds no pairs. {PAIR_ADVICE}")
        if getattr(X, "ndim", None) == 3 and X.shape[2] in (2, 6):
            windows = validate_data(self, X, reset=reset, allow_nd=True, dtype=np.float32)
            left, right = np.split(windows, 2, axis=2)
            for side in (left, right):
                check_in_g(side.reshape(-1, side.shape[2]))
        else:
            left = check_windows(self, X, reset=reset)
            right = np.full_like(left, np.nan)
        return list(zip(self._as_recordings(left), self._as_recordings(right), strict=True))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.regressor_tags.poor_score = True  # scikit-learn's test data hold no steps
        return tags


def _seconds_covered(stretches: list[Stretch]) -> np.ndarray:
    """Return the seconds with both wrists, with only the left, and with only the right."""
    seconds = np.zeros(3)
    for stretch in stretches:
        left, right = ~np.isnan(stretch.left), ~np.isnan(stretch.right)
        masks = (left & right, left & ~right, right & ~left)
        seconds += np.array([np.count_nonzero(mask) for mask in masks]) / stretch.rate
    return seconds


def _warn_of_lone_wrists(covered: np.ndarray) -> None:
    affected = covered[:, 1:].sum(axis=1) >= _WORTH_A_WARNING
    if affected.any():
        _, left_only, right_only = covered[affected].sum(axis=0)
        warn(
            f"One wrist has a gap in {affected.sum()} of {len(covered)} pairs, so the other was "
            f"used: the left alone for {left_only:.1f} s, and the right alone for "
            f"{right_only:.1f} s. BilateralFusion.coverage gives the seconds for each pair.",
            MissingDataWarning,
        )
