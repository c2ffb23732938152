"""The factory calibration in calibration.json, which CentrePoint watches leave to the reader."""

import json

import numpy as np

from ..._common.errors import ReadError


def read_calibration(content: bytes, rate: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the offset and matrix in ``(counts - offset) @ matrix``, unless already applied."""
    try:
        values = json.loads(content)
        if values.get("isCalibrated", True):
            return None
        if values["calibrationMethod"] != 2:
            raise ValueError(f"its method is {values['calibrationMethod']}")
        offset = np.array([float(values[f"offset{axis}_{rate:g}"]) for axis in "XYZ"])
        names = [["".join(sorted(a + b)) for b in "XYZ"] for a in "XYZ"]
        sensitivity = np.array(
            [[float(values[f"sensitivity{n}_{rate:g}"]) for n in row] for row in names]
        )
        with np.errstate(all="ignore"):
            matrix = np.where(np.eye(3), 100 / sensitivity, 1 / (sensitivity / 100 + 250) - 0.004)
        if not (np.isfinite(matrix).all() and np.isfinite(offset).all()):
            raise ValueError("a sensitivity is zero")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ReadError(
            f"The samples need calibration.json, which is damaged or unknown ({error}). Download "
            "the file again, or export it as CSV."
        ) from error
    return offset, matrix
