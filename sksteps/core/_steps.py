"""The steps of each recording: the ``y`` of every estimator."""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike

from ..exceptions import LabelWarning
from ._recording import Recording
from ._spans import covers, merge_spans
from ._warn import is_called_by, warn

_MOST_STEPS_A_SECOND = 12  # over twice a sprinter's cadence
_MARKS_ADVICE = "If y is a 0/1 mark for each sample, use Steps.from_marks(marks, X)."


def _on_totals(name: str) -> Callable[..., Any]:
    """Make a method that does what the method of the array of totals does."""

    def method(self: "Steps", *args: Any, **options: Any) -> Any:
        args = tuple(np.asarray(arg) if isinstance(arg, Steps) else arg for arg in args)
        return getattr(np.asarray(self), name)(*args, **options)

    method.__name__, method.__doc__ = name, f"Return the {name} of the totals, as NumPy does."
    return method


class Steps:
    """The step times of each recording.

    Stock scorers and splitters see the totals, and the estimators of this package see the times.
    An integer index gives one recording's times, or None if only its total is known. Any other
    index gives a `Steps`, and ``+`` joins two. Other arithmetic, comparisons such as ``y > 0``, and
    `mean`, `sum`, `std`, `min` and `max` work on the totals.

    Parameters
    ----------
    times : iterable
        For each recording, its step times in seconds from the start. A single number is a total
        whose times are unknown, and so is each entry of an array or table with one column.
    phase_free : bool or array-like of bool, default=False
        Marks recordings whose times have the right count and cadence, but an arbitrary position
        within the step.
    unlabelled : iterable, optional
        For each recording, rows of (start, end) in seconds, within which the steps are unknown.
        The totals leave this time out, and so do our own ``fit``, ``score`` and evaluations. For
        any other tool, see :meth:`keep_labelled`.

    Attributes
    ----------
    phase_free : ndarray of bool
        One flag per recording.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Steps
    >>> y = Steps([[0.5, 1.0, 1.6], [], 120])
    >>> y[0]
    array([0.5, 1. , 1.6])
    >>> np.asarray(y)
    array([  3,   0, 120])
    >>> y[[0, 1]]
    Steps(2 recordings, totals [3 0])
    """

    ndim = 1
    _came_as_array = False  # for a message: a meta-estimator may have dropped the times
    _unlabelled: list[np.ndarray] | None = None

    def __init__(
        self,
        times: Iterable[ArrayLike],
        *,
        phase_free: ArrayLike = False,
        unlabelled: Iterable[ArrayLike] | None = None,
    ) -> None:
        if isinstance(times, pd.DataFrame) and times.shape[1] != 1:
            raise ValueError(
                f"y is a table with the columns {list(times)}. Pass only the column of steps."
            )
        if isinstance(times, pd.DataFrame | np.ndarray) and times.shape[1:] == (1,):
            times = np.asarray(times)[:, 0]  # a column of totals, or of arrays of times
        self._rows = [_as_row(row, index) for index, row in enumerate(times)]
        flags = np.asarray(phase_free, dtype=bool)
        if flags.shape not in ((), self.shape):
            raise ValueError(f"phase_free has shape {flags.shape}, for {len(self)} recordings.")
        self.phase_free = np.broadcast_to(flags, self.shape).copy()
        if unlabelled is not None:
            self._unlabelled = _as_spans(unlabelled, len(self))
            self._rows = self._outside(self.unlabelled)._rows

    @classmethod
    def from_marks(cls, marks: Any, X: Any, *, phase_free: ArrayLike = False) -> "Steps":
        """Make step times from a mark for each sample.

        Parameters
        ----------
        marks : sequence of array-like
            For each recording, 1 (or True) on the sample of a step and 0 elsewhere. Samples that
            are missing may be left out.
        X : sequence of Recording
            The recordings that were marked.
        phase_free : bool or array-like of bool, default=False
            As in :class:`Steps`.

        Returns
        -------
        Steps

        Examples
        --------
        >>> from sksteps import Recording, Steps
        >>> X = [Recording([0.0, 0.4, 0.0, 0.0, 0.0, 0.0, 0.5, 0.0], sample_rate=10)]
        >>> Steps.from_marks([[0, 1, 0, 0, 0, 0, 1, 0]], X)[0]
        array([0.1, 0.6])
        """
        rows = [X] if isinstance(X, Recording) else [getattr(row, "recording", row) for row in X]
        if not all(isinstance(row, Recording) for row in rows):
            raise TypeError("from_marks takes the marks first, and then a list of Recording.")
        marks = list(marks)
        if len(rows) == 1 and marks and np.ndim(marks[0]) == 0:
            marks = [marks]
        if len(marks) != len(rows):
            raise ValueError(
                f"X has {len(rows)} recordings but marks has {len(marks)} entries. Give an array "
                "of marks for each recording."
            )
        times = map(_marked_times, marks, rows, range(len(rows)))
        return cls(times, phase_free=phase_free)

    @classmethod
    def _from_labels(cls, y: Any) -> "Steps":
        """Read the ``y`` of a ``fit`` or ``score``, in which numbers are totals."""
        if isinstance(y, Steps):
            return y
        steps = cls(y)
        if all(row.shape == (1,) and row[0] % 1 == 0 for row in steps._rows):
            steps = cls(row[0] for row in steps._rows)  # a column of totals, as nested lists
        steps._came_as_array = isinstance(y, np.ndarray)
        return steps

    def _with_rows(self, rows: list[np.ndarray]) -> "Steps":
        other = copy.copy(self)
        other._rows = [_as_row(row, index) for index, row in enumerate(rows)]
        return other

    def _outside(self, spans: list[np.ndarray]) -> "Steps":
        """Leave out the steps within each recording's spans, where their times are known."""
        rows = zip(self._rows, spans, strict=True)
        return self._with_rows([row[~covers(own, row)] if row.ndim else row for row, own in rows])

    def keep_labelled(self, X: Any) -> tuple[Any, "Steps"]:
        """Turn the unlabelled time into gaps in the recordings, so that nothing counts it.

        The estimators of this package do so themselves. Do it before you use scikit-learn's
        scorers, or compare the totals with those of ``predict``.

        Parameters
        ----------
        X : sequence of Recording
            The recordings, windowed or not, or (left, right) pairs of them.

        Returns
        -------
        X : list
            The recordings, on the same clocks.
        y : Steps
            The same steps, with no unlabelled time.

        Examples
        --------
        >>> import numpy as np
        >>> from sksteps import Recording, Steps
        >>> y = Steps([[0.5, 1.0]], unlabelled=[[(2, 4)]])
        >>> y.keep_labelled([Recording(np.zeros(40), sample_rate=10)])
        ([Recording(4 s at 10 Hz, ENMO, 50.0% missing)], Steps(1 recording, totals [2]))
        """
        from ._unlabelled import keep_labelled  # it builds on this module

        return keep_labelled(X, self)

    def observed_in(self, X: Any) -> "Steps":
        """Leave out the steps that fall within gaps, where no counter could find them.

        The estimators of this package do so themselves. Do it before you use scikit-learn's
        scorers, or any metric that is not shown the recordings.

        Parameters
        ----------
        X : sequence of Recording
            The recordings, windowed or not, or (left, right) pairs of them.

        Returns
        -------
        Steps
            A total without times cannot be corrected, so it stays as it is, with a warning.

        Examples
        --------
        >>> import numpy as np
        >>> from sksteps import Recording, Steps
        >>> X = [Recording(np.repeat([0, np.nan, 0], 10), sample_rate=10)]
        >>> Steps([[0.5, 1.5, 2.5]]).observed_in(X)[0]
        array([0.5, 2.5])
        """
        from ._observed import observed_steps  # these two build on this module
        from ._pairs import rows_or_pairs

        if (rows := rows_or_pairs(X)) is None:
            raise TypeError("observed_in takes the list of Recording that these steps belong to.")
        return observed_steps(self, rows)

    @property
    def shape(self) -> tuple[int]:
        """The number of recordings, as a tuple."""
        return (len(self),)

    @property
    def has_times(self) -> np.ndarray:
        """For each recording, whether its times are known, and not only its total."""
        return np.array([row.ndim == 1 for row in self._rows], dtype=bool)

    @property
    def unlabelled(self) -> list[np.ndarray]:
        """For each recording, rows of (start, end) in seconds whose steps are unknown."""
        return self._unlabelled or [np.empty((0, 2))] * len(self)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple) and len(key) == 2 and key[1] is Ellipsis:
            key = key[0]  # how scikit-learn indexes anything with a shape
        chosen = np.arange(len(self))[key]
        if chosen.ndim == 0:
            return self._rows[chosen] if self._rows[chosen].ndim else None
        rows, spans = ([column[i] for i in chosen] for column in (self._rows, self.unlabelled))
        return Steps(rows, phase_free=self.phase_free[chosen], unlabelled=spans)

    mean, sum, std, min, max = map(_on_totals, ("mean", "sum", "std", "min", "max"))
    __lt__, __le__, __gt__, __ge__ = map(_on_totals, ("__lt__", "__le__", "__gt__", "__ge__"))
    __eq__, __ne__ = map(_on_totals, ("__eq__", "__ne__"))
    __sub__, __mul__, __truediv__ = map(_on_totals, ("__sub__", "__mul__", "__truediv__"))
    __rsub__, __rmul__, __rtruediv__ = map(_on_totals, ("__rsub__", "__rmul__", "__rtruediv__"))
    __hash__ = object.__hash__

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Steps):  # a list could mean either, so it is refused
            return NotImplemented if isinstance(other, list | tuple) else np.asarray(self) + other
        flags = np.concatenate([self.phase_free, other.phase_free])
        spans = self.unlabelled + other.unlabelled
        return Steps(self._rows + other._rows, phase_free=flags, unlabelled=spans)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        totals = np.array([len(row) if row.ndim else row for row in self._rows], dtype=np.float64)
        _refuse_as_classes(totals)
        if dtype is None and (totals % 1 == 0).all():
            dtype = np.int64
        return totals.astype(dtype)

    def __repr__(self) -> str:
        totals = np.array2string(np.asarray(self), threshold=8, precision=1)
        note = ", some time unlabelled" * any(map(len, self.unlabelled))
        return f"Steps({len(self)} recording{'' if len(self) == 1 else 's'}, totals {totals}{note})"


def _refuse_as_classes(totals: np.ndarray) -> None:
    """Name the cause where scikit-learn is about to fail, having taken totals for classes."""
    n_classes = len(set(totals.tolist()))
    if 2 * n_classes < len(totals) or (totals % 1 != 0).any():
        return
    if is_called_by("_check_input_parameters"):
        advice = (
            "A halving search then wants several recordings of each. Give it min_resources, the "
            "number of recordings in its first round, with a few for each fold."
        )
    elif n_classes == len(totals) and is_called_by("check_cv"):
        advice = (
            "A number of folds then asks for folds that are stratified by total. Pass "
            "cv=GroupKFold(...) and groups, which also keeps each participant in one fold."
        )
    else:
        return
    raise ValueError(
        "The model classifies windows, so scikit-learn takes each recording's total of steps for "
        f"a class. {advice}"
    )


def _marked_times(marks: ArrayLike, recording: Recording, index: int) -> np.ndarray:
    values, observed = np.asarray(marks, dtype=np.float64), recording.observed
    if values.shape == (len(recording),):
        positions = np.flatnonzero(observed | ~np.isnan(values))
        values = values[positions]
    elif values.shape == (observed.sum(),):
        positions = np.flatnonzero(observed)
    else:
        raise ValueError(
            f"Recording {index} has {len(recording):,} samples, but its marks have shape "
            f"{values.shape}. Give one mark for each sample, before any resampling."
        )
    if len(odd := values[(values != 0) & (values != 1)]):
        raise ValueError(f"Marks are 0 or 1, but recording {index} has {odd[0]:g}.")
    return recording.time_at(positions[values == 1])


def _looks_like_marks(times: np.ndarray) -> bool:
    """Tell sorted values that repeat as marks or running counts do, and as times cannot."""
    n = _MOST_STEPS_A_SECOND
    is_binary = len(times) > 4 and times[-1] <= 1 and np.isin(times, (0, 1)).all()
    return bool(is_binary or (times[n:] == times[:-n]).any())


def _as_row(row: ArrayLike, index: int) -> np.ndarray:
    values = np.array(row, dtype=np.float64)
    if values.ndim > 1:
        raise ValueError(f"Step times must be 1-D, but recording {index} has shape {values.shape}.")
    if (values < 0).any() or np.isinf(values).any() or (values.ndim and np.isnan(values).any()):
        raise ValueError(
            f"Recording {index} has negative or non-finite steps. Give times in seconds from the "
            "recording's start."
        )
    if values.ndim:
        values.sort()
        if _looks_like_marks(values):
            raise ValueError(
                f"The {len(values):,} step times of recording {index} repeat the same few values, "
                f"so they cannot be seconds. {_MARKS_ADVICE}"
            )
    elif values == 0:
        values = np.empty(0)  # with no steps, all the times are known
    values.flags.writeable = False
    return values


def _as_spans(unlabelled: Iterable[ArrayLike], n_rows: int) -> list[np.ndarray] | None:
    rows = [np.array(spans, dtype=np.float64) for spans in unlabelled]
    given = [spans for spans in rows if spans.size]
    if len(rows) != n_rows or not all(
        s.shape[1:] == (2,) and (np.diff(s) > 0).all() for s in given
    ):
        raise ValueError(
            f"unlabelled needs a list for each of the {n_rows} recordings, which is empty or has "
            "rows of (start, end) in seconds, each with its end after its start."
        )
    return [merge_spans(spans.reshape(-1, 2), 0) for spans in rows] if given else None


def check_steps(y: Any, recordings: Sequence[Recording | float]) -> Steps:
    """Return `y` as a `Steps` that fits the recordings, or their durations. Numbers are totals."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    steps = Steps._from_labels(y)
    if len(steps) != len(recordings):
        raise ValueError(
            f"X has {len(recordings)} recordings but y has {len(steps)}. Give one entry of y for "
            f"each recording, as in Steps([times_in_first, times_in_second]). {_MARKS_ADVICE}"
        )
    for index, (recording, row) in enumerate(zip(recordings, steps._rows, strict=True)):
        _check_possible(
            row, recording.duration if isinstance(recording, Recording) else recording, index
        )
    if np.isnan(np.asarray(steps, dtype=np.float64)).any():
        raise ValueError("y has unknown (NaN) totals. Leave those recordings out.")
    return steps


def _check_possible(row: np.ndarray, seconds: float, index: int) -> None:
    """Refuse a total or times that nobody could step in a recording of this length."""
    n = _MOST_STEPS_A_SECOND
    if row.ndim and len(row) and row[-1] > seconds + 1:
        if is_called_by("_permutation_test_score"):
            raise ValueError(
                f"A recording of {seconds:.1f} s was given a step at {row[-1]:.1f} s. "
                "permutation_test_score moves labels to other recordings, where their times do not "
                "fit. Give it the totals, as np.asarray(y)."
            )
        raise ValueError(
            f"Recording {index} lasts {seconds:.1f} s but has a step at {row[-1]:.1f}. Give times "
            "in seconds from its start, not sample numbers."
        )
    if row.ndim and (row[n:] - row[:-n] < 1).any():
        raise ValueError(
            f"Recording {index} has over {n} steps within a second. Give each step once, in "
            f"seconds from the start. {_MARKS_ADVICE}"
        )
    if not row.ndim and row > n * (seconds + 1) and not is_called_by("_permutation_test_score"):
        problem = (
            f"Recording {index} lasts {seconds:.1f} s, too short for a total of {row:g} steps. "
            "Check that y is in the order of X, and the recording's sample_rate."
        )
        if row > 10 * n * (seconds + 1):
            raise ValueError(problem)
        warn(problem, LabelWarning)


def require_times(steps: Steps, purpose: str, *, exact: bool = False) -> None:
    """Refuse labels that say too little about timing for `purpose`."""
    if not steps.has_times.all():
        problem = (
            f"{purpose} needs step times, but {np.sum(~steps.has_times)} of {len(steps)} "
            "recordings have only a total."
        )
        if is_called_by("_permutation_test_score"):
            raise ValueError(
                f"{problem} permutation_test_score cannot move step times between recordings. "
                "Fit the model on other people first, and test FrozenEstimator(model) on the "
                "totals. Or test its classifier on the plain arrays of sksteps.make_windows."
            )
        if steps._came_as_array and is_called_by("_fit_and_predict"):
            raise ValueError(
                f"{problem} For probabilities and scores, scikit-learn's cross_val_predict turns "
                "y into one class for each recording. Use sksteps.evaluation.cross_val_predict, "
                "with the same X, y, groups, cv and method."
            )
        if steps._came_as_array:
            raise ValueError(
                f"{problem} y arrived as an array of totals. Stock meta-estimators, such as "
                "VotingRegressor and StackingRegressor, reduce Steps to that before they fit "
                "their parts: fit this part first and wrap it in FrozenEstimator. If the totals "
                "are your own, give Steps([times_in_first, ...]) instead."
            )
        raise ValueError(
            f"{problem} Give their times, as in Steps([times_in_first, ...]), or keep the "
            "recordings where y.has_times."
        )
    if exact and steps.phase_free.any():
        raise ValueError(
            f"{purpose} needs exact step times, but {steps.phase_free.sum()} recordings are "
            "phase-free. Keep the recordings where ~y.phase_free."
        )
