"""Find the samples at which a sensor reached the limit of its range."""

import numpy as np

_SMALLEST_RANGE = 1.9  # g; calibration moves a limit of 2 g a little
_FEWEST_AT_A_LIMIT = 3  # a true peak is seldom reached twice


class Clipping:
    """Takes for a limit the most extreme value of an axis, if that value comes often.

    This needs no header, and holds for a sensor whose limits were moved by its calibration.
    """

    def __init__(self) -> None:
        self._limits = np.full((3, 2), _SMALLEST_RANGE)
        self._rows: dict[tuple[int, int], list[np.ndarray]] = {}

    def add(self, first: int, samples: np.ndarray, extremes: np.ndarray) -> None:
        """Take the rows from `first` on, with the lowest and the highest value of each axis."""
        reached = extremes * [-1, 1]
        for axis, side in np.argwhere(reached >= self._limits).tolist():
            if reached[axis, side] > self._limits[axis, side]:
                self._limits[axis, side], self._rows[axis, side] = reached[axis, side], []
            rows = first + np.flatnonzero(samples[:, axis] == extremes[axis, side])
            self._rows.setdefault((axis, side), []).append(rows)

    def rows(self) -> np.ndarray:
        """Return the rows so far in which an axis is at a limit."""
        found = [np.concatenate(rows) for rows in self._rows.values()]
        often = [rows for rows in found if len(rows) >= _FEWEST_AT_A_LIMIT]
        return np.unique(np.concatenate([np.empty(0, int), *often]))
