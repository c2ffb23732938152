"""The steps of each recording: the ``y`` of every estimator."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._recording import Recording


class Steps:
    """The step times of each recording.

    Stock scorers and splitters see the totals, and the estimators of this package see the times.
    An integer index gives one recording's times, or None if only its total is known. Any other
    index gives a `Steps`, and ``+`` joins two.

    Parameters
    ----------
    times : iterable
        For each recording, its step times in seconds from the start. A single number is a total
        whose times are unknown.
    phase_free : bool or array-like of bool, default=False
        Marks recordings whose times have the right count and cadence, but an arbitrary position
        within the step.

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

    def __init__(self, times: Iterable[ArrayLike], *, phase_free: ArrayLike = False) -> None:
        self._rows = [_as_row(row, index) for index, row in enumerate(times)]
        flags = np.asarray(phase_free, dtype=bool)
        if flags.shape not in ((), self.shape):
            raise ValueError(f"phase_free has shape {flags.shape}, for {len(self)} recordings.")
        self.phase_free = np.broadcast_to(flags, self.shape).copy()

    @property
    def shape(self) -> tuple[int]:
        """The number of recordings, as a tuple."""
        return (len(self),)

    @property
    def has_times(self) -> np.ndarray:
        """For each recording, whether its times are known, and not only its total."""
        return np.array([row.ndim == 1 for row in self._rows], dtype=bool)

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
        return Steps([self._rows[index] for index in chosen], phase_free=self.phase_free[chosen])

    def __add__(self, other: "Steps") -> "Steps":
        if not isinstance(other, Steps):
            return NotImplemented
        flags = np.concatenate([self.phase_free, other.phase_free])
        return Steps(self._rows + other._rows, phase_free=flags)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        totals = np.array([len(row) if row.ndim else row for row in self._rows], dtype=np.float64)
        if dtype is None and (totals % 1 == 0).all():
            dtype = np.int64
        return totals.astype(dtype)

    def __repr__(self) -> str:
        totals = np.array2string(np.asarray(self), threshold=8, precision=1)
        return f"Steps({len(self)} recording{'' if len(self) == 1 else 's'}, totals {totals})"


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
    elif values == 0:
        values = np.empty(0)  # with no steps, all the times are known
    values.flags.writeable = False
    return values


def check_steps(y: Any, recordings: list[Recording]) -> Steps:
    """Return `y` as a `Steps` that fits the recordings. Plain numbers are totals."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    steps = y if isinstance(y, Steps) else Steps(y)
    if len(steps) != len(recordings):
        raise ValueError(
            f"X has {len(recordings)} recordings but y has {len(steps)}. Give one entry of y for "
            "each recording, as in Steps([times_in_first, times_in_second])."
        )
    for index, (recording, times) in enumerate(zip(recordings, steps, strict=True)):
        if times is not None and len(times) and times[-1] > recording.duration + 1:
            raise ValueError(
                f"Recording {index} lasts {recording.duration:.1f} s but has a step at "
                f"{times[-1]:.1f}. Give times in seconds from its start, not sample numbers."
            )
    if np.isnan(np.asarray(steps, dtype=np.float64)).any():
        raise ValueError("y has unknown (NaN) totals. Leave those recordings out.")
    return steps


def require_times(steps: Steps, purpose: str, *, exact: bool = False) -> None:
    """Refuse labels that say too little about timing for `purpose`."""
    if not steps.has_times.all():
        raise ValueError(
            f"{purpose} needs step times, but {np.sum(~steps.has_times)} of {len(steps)} "
            "recordings have only a total. Pass y as Steps([times_in_first, ...]), and keep the "
            "recordings where y.has_times."
        )
    if exact and steps.phase_free.any():
        raise ValueError(
            f"{purpose} needs exact step times, but {steps.phase_free.sum()} recordings are "
            "phase-free. Keep the recordings where ~y.phase_free."
        )
