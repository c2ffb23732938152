"""Input checks shared by all estimators."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from ._by_recording import TABLES_ADVICE, FeatureTables
from ._parameters import check_number
from ._recording import Recording
from ._units import STANDARD_GRAVITY, check_in_g
from ._windows import Windows

Row = Recording | Windows
_WRAP_ADVICE = "Wrap each as Recording(samples, sample_rate=...) and pass a list of them."
_FRAME_ADVICE = (
    "Use sksteps.datasets.load_dataframe(frame) for a table of one or more participants, or "
    "[Recording.from_dataframe(frame), ...] for a table of each."
)
_AXIS_NAME = re.compile(r"(?:a|acc\w*?)?[ _.-]?([xyz])(?:[ _-]?(?:acc\w*|axis|g|\(.*\)))?")


def as_rows(X: Any) -> list[Any] | None:
    """Return `X` as a list of recordings, windowed or not, or None if it holds none."""
    if isinstance(X, Row):
        raise TypeError("X is a sequence with a recording in each row. For one, pass [recording].")
    if isinstance(X, FeatureTables):
        raise TypeError(TABLES_ADVICE)
    if isinstance(X, Mapping) and not hasattr(X, "shape"):  # a sparse array can be a dict too
        advice = _advice_for(next(iter(X.values()), None))
        raise TypeError(f"X is a {type(X).__name__}, but it must be a list. {advice}")
    if isinstance(X, pd.DataFrame) and (names := recording_columns(X)):
        X = X[names[0]] if len(names) == 1 else list(X[names].itertuples(index=False))
    if isinstance(X, pd.DataFrame) and _holds_samples(X):
        raise ValueError(
            "X is a table with a row for each sample, but each row of X must be a whole recording "
            f"or a window. {_FRAME_ADVICE}"
        )
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.size and isinstance(X[0, 0], Row):
        X = X[:, 0] if X.shape[1] == 1 else X.tolist()
    is_object_array = isinstance(X, np.ndarray | pd.Series) and X.dtype == object and X.ndim == 1
    if not (isinstance(X, Sequence) or is_object_array):
        return None
    rows = list(X)
    if not rows:
        raise ValueError("X is empty. Pass at least one recording.")
    is_row = [isinstance(row, Row) for row in rows]
    if not any(is_row):
        if isinstance(rows[0], tuple | list) and any(isinstance(item, Row) for item in rows[0]):
            raise TypeError(
                "X holds pairs of recordings, which this estimator cannot count. End the pipeline "
                "in BilateralFusion, or use load_pretrained()."
            )
        if any(isinstance(row, pd.DataFrame) for row in rows):
            raise TypeError(f"X is a list of tables. {_FRAME_ADVICE}")
        if getattr(rows[0], "ndim", 0) and len({np.shape(row) for row in rows}) > 1:
            raise ValueError(f"X holds bare arrays of unequal length. {_WRAP_ADVICE}")
        return None
    if not all(is_row):
        index = is_row.index(False)
        raise TypeError(
            f"Row {index} of X is a {type(rows[index]).__name__}. {_advice_for(rows[index])}"
        )
    return rows


def recording_columns(frame: pd.DataFrame) -> list[Any]:
    """Name the columns of a table that hold recordings."""
    held = frame.iloc[:1].loc[:, (frame.dtypes == np.dtype(object)).to_numpy()]
    return [name for name, column in held.items() if any(isinstance(v, Row) for v in column)]


def _advice_for(item: Any) -> str:
    if isinstance(item, Row):
        return "Pass list(X.values())."
    return _FRAME_ADVICE if isinstance(item, pd.DataFrame) else _WRAP_ADVICE


def _holds_samples(frame: pd.DataFrame) -> bool:
    """Tell by its names a table of samples from one with a column for each moment of a window."""
    names = [str(name).strip().lower() for name in frame.columns]
    axes = {match[1] for name in names if (match := _AXIS_NAME.fullmatch(name))}
    has_clock = isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) and len(names) <= 4
    return len(axes) == 3 or has_clock or bool({"time", "timestamp", "enmo"} & set(names))


def recording_of(row: Row) -> Recording:
    """Return the continuous signal behind a row."""
    return row.recording if isinstance(row, Windows) else row


def require_windows(estimator: BaseEstimator, rows: list[Any]) -> list[Windows]:
    """Return the rows, if they are all windowed alike."""
    name = type(estimator).__name__
    if not all(isinstance(row, Windows) for row in rows):
        raise TypeError(f"{name} works on windows. Put a Windower before it in the pipeline.")
    if len({(row.length, row.overlap, row.recording.n_channels) for row in rows}) > 1:
        raise ValueError(
            f"{name} needs the same window length, overlap and number of channels in every "
            "recording. Pass them all through the same steps."
        )
    return rows


def participant_codes(rows: Sequence[Row], groups: Any = None) -> np.ndarray:
    """Give each person an integer code. A recording with no participant stands alone."""
    if groups is not None:
        return group_codes(groups, len(rows))
    names = [recording_of(row).participant for row in rows]
    codes = pd.factorize(pd.Series(names, dtype=object))[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def participant_labels(rows: Sequence[Row], groups: Any = None) -> np.ndarray:
    """Return each row's participant, or integer codes unless all have names of one type."""
    codes = participant_codes(rows, groups)
    names = [recording_of(row).participant for row in rows] if groups is None else list(groups)
    is_uniform = pd.api.types.infer_dtype(names, skipna=False) in ("string", "integer")
    return np.array(names) if is_uniform else codes


def group_codes(groups: Any, n_rows: int) -> np.ndarray:
    """Give each group an integer code, in order of appearance."""
    if len(groups) != n_rows:
        raise ValueError(f"groups has {len(groups)} entries for {n_rows} rows of X.")
    codes = pd.factorize(pd.Series(list(groups), dtype=object))[0]
    if (codes < 0).any():
        raise ValueError("groups has missing entries. Give every row a participant.")
    return codes


def check_weights(sample_weight: Any, n_rows: int) -> np.ndarray:
    """Return a weight for each row. None stands for equal weights."""
    weights = np.ones(n_rows) if sample_weight is None else np.asarray(sample_weight, np.float64)
    if weights.shape != (n_rows,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(f"sample_weight must be {n_rows} numbers, none negative.")
    if not weights.any():
        raise ValueError("Every sample_weight is zero. Give some row a weight above zero.")
    return weights


def check_windows(estimator: BaseEstimator, X: Any, *, reset: bool) -> np.ndarray:
    """Validate plain windows, and lift them to (n_windows, n_times, n_channels)."""
    X = validate_data(estimator, X, reset=reset, allow_nd=True, dtype=[np.float64, np.float32])
    return _lift(X)


def check_labelled_windows(
    estimator: BaseEstimator, X: Any, y: Any, *, classes: bool | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Validate plain windows and their labels in ``fit``."""
    classes = is_classifier(estimator) if classes is None else classes
    X, y = validate_data(
        estimator, X, y, allow_nd=True, dtype=[np.float64, np.float32], y_numeric=not classes
    )
    if classes:
        check_classification_targets(y)
    return _lift(X), y


def _lift(X: np.ndarray) -> np.ndarray:
    if X.ndim == 2:
        if 3 <= X.shape[1] <= 6 and len(X) >= 100 and _holds_gravity(X):
            raise ValueError(
                f"X has shape {X.shape} and looks like the samples of one recording, but each row "
                "of a plain array is a window. Pass its three axes as [Recording(axes, "
                "sample_rate=...)]."
            )
        return X[:, :, np.newaxis]
    if X.ndim != 3 or X.shape[2] not in (1, 3):
        raise ValueError(
            "Plain windows must have shape (n_windows, n_times) or (n_windows, n_times, "
            f"n_channels), with 1 or 3 channels last, not {X.shape}."
        )
    check_in_g(X[:: max(1, len(X) // 200)].reshape(-1, X.shape[2]))
    return X


def _holds_gravity(X: np.ndarray) -> bool:
    """Tell whether three neighbouring columns keep a length of about 1 g, in any usual unit."""
    for first in range(X.shape[1] - 2):
        low, typical = np.percentile(
            np.linalg.norm(X[:10_000, first : first + 3], axis=1), [10, 50]
        )
        if any(0.8 * g < typical < 1.5 * g and low > 0.6 * g for g in (1, STANDARD_GRAVITY, 1000)):
            return True
    return False


def require_sample_rate(estimator: BaseEstimator, rate: float | None) -> float:
    """Return the rate of plain windows, which only the `sample_rate` parameter can tell."""
    if rate is None:
        name = type(estimator).__name__
        raise ValueError(
            f"{name} was given a plain array, which does not say its sample rate. Pass a list "
            f"of Recording(samples, sample_rate=...) or, if each row is one window, set "
            f"{name}(sample_rate=...)."
        )
    return check_number(rate, "sample_rate", "Hz")
