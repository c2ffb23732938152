"""Restricted cubic splines, as in Harrell's "Regression Modeling Strategies"."""

from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# Harrell's quantile for the lowest knot, by the number of knots. The rest are evenly spaced.
_OUTER_QUANTILE = {3: 0.1, 4: 0.05, 5: 0.05, 6: 0.05, 7: 0.025}


def place_knots(values: pd.Series, knots: int | ArrayLike) -> np.ndarray:
    """Return the knots, given their number or their positions."""
    if isinstance(knots, Integral) and int(knots) in _OUTER_QUANTILE:
        outer = _OUTER_QUANTILE[int(knots)]
        positions = np.quantile(values, np.linspace(outer, 1 - outer, int(knots)))
        if (np.diff(positions) <= 0).any():
            raise ValueError(
                f"The quantiles of {values.name!r} are tied, so {knots} knots would fall at "
                f"{positions.tolist()}. Use fewer knots, or give their positions."
            )
        return positions
    positions = np.asarray(knots, dtype=np.float64)
    if positions.ndim != 1 or len(positions) < 3 or not (np.diff(positions) > 0).all():
        raise ValueError(
            f"knots must be a number from 3 to 7, or three or more rising positions, not {knots!r}."
        )
    return positions


def spline_basis(values: ArrayLike, knots: np.ndarray) -> np.ndarray:
    """Return the values themselves, then a column for each further degree of freedom."""
    x = np.asarray(values, dtype=np.float64)[:, np.newaxis]
    cubes = np.maximum(x - knots, 0) ** 3 / (knots[-1] - knots[0]) ** 2
    # These multiples of the last two cubes straighten each curve beyond the last knot.
    reach = (knots[-1] - knots[:-2]) / (knots[-1] - knots[-2])
    return np.hstack([x, cubes[:, :-2] - reach * cubes[:, [-2]] + (reach - 1) * cubes[:, [-1]]])
