"""Samples on an even clock from a DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._parameters import check_number

LONGEST_STORED_GAP = 3600.0  # seconds; longer gaps become skips
SKIP_MARGIN = 1.0  # seconds of NaN kept on each side of a skip, so that it survives resampling
_JITTER_LIMIT = 0.1  # seconds; some devices' stamps are this uneven though no sample is lost


def samples_from_frame(
    frame: pd.DataFrame,
    sample_rate: float | None,
    columns: Sequence[str] | None,
    time_column: str | None,
) -> dict[str, Any]:
    """Return the arguments of `Recording` that a table holds."""
    samples = frame[_find_axes(frame, columns)].to_numpy(dtype=np.float32, na_value=np.nan)
    times = _find_times(frame, time_column)
    if times is None or len(times) == 0:
        if sample_rate is None:
            raise ValueError("The table has no times. Pass sample_rate, or name its time_column.")
        return {"acceleration": samples, "sample_rate": sample_rate}

    seconds, start = _as_seconds(times)
    if len(seconds) > 1:
        interval, lost = _measure_clock(seconds)
        if sample_rate is None:
            sample_rate = float(f"{1 / interval:.7g}")
        elif abs(check_number(sample_rate, "sample_rate", "Hz") * interval - 1) > 0.05:
            raise ValueError(
                f"sample_rate is {sample_rate:g} Hz but the times, read as seconds, run at "
                f"{1 / interval:.4g} Hz. Correct one, or drop the time column."
            )
        samples, skips = _open_gaps(samples, lost, sample_rate)
        return {"acceleration": samples, "sample_rate": sample_rate, "start": start, "skips": skips}
    return {"acceleration": samples, "sample_rate": sample_rate, "start": start}


def _find_axes(frame: pd.DataFrame, columns: Sequence[str] | None) -> list[Any]:
    if columns is not None:
        if set(columns) <= set(frame.columns):
            return list(columns)
    else:
        by_name = {str(name).strip().lower(): name for name in frame.columns}
        for names in (["x", "y", "z"], ["enmo"]):
            if set(names) <= set(by_name):
                return [by_name[name] for name in names]
    raise ValueError(
        f"The table has no columns {list(columns or 'xyz')}; it has {list(frame.columns)}. Name "
        "the axes with columns=[...]."
    )


def _find_times(frame: pd.DataFrame, time_column: str | None) -> pd.Index | None:
    if time_column is not None:
        if time_column not in frame.columns:
            raise ValueError(f"No time_column {time_column!r} among {list(frame.columns)}.")
        return pd.Index(frame[time_column])
    for name in frame.columns:
        if str(name).strip().lower() in ("time", "timestamp"):
            return pd.Index(frame[name])
    is_clock = isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex)
    return frame.index if is_clock or frame.index.name in ("time", "timestamp") else None


def _as_seconds(times: pd.Index) -> tuple[np.ndarray, pd.Timestamp | None]:
    if pd.api.types.is_numeric_dtype(times):
        return times.to_numpy(dtype=np.float64, na_value=np.nan), None
    if isinstance(times, pd.TimedeltaIndex):
        return times.total_seconds().to_numpy(), None
    try:
        stamps = pd.to_datetime(times, format="ISO8601")
    except (TypeError, ValueError) as error:
        raise ValueError(
            "The times are not seconds, datetimes or ISO 8601 text. Convert them with "
            "pandas.to_datetime first."
        ) from error
    return (stamps - stamps[0]).total_seconds().to_numpy(), stamps[0]


def _measure_clock(seconds: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the sampling interval, and the seconds lost after each row but the last."""
    steps = np.diff(seconds)
    if not (steps >= 0).all() or not np.median(steps) > 0:
        raise ValueError(
            "The times are missing, out of order or mostly repeated. Sort the rows, drop the time "
            "column and pass sample_rate, or read the file with sksteps.read."
        )
    usual = np.median(steps)
    is_even = np.mean(np.abs(steps - usual) > 0.25 * usual) < 0.05 and steps.min() > 0.5 * usual
    is_gap = steps > (1.5 * usual if is_even else max(2.5 * usual, _JITTER_LIMIT))
    interval = float(steps[~is_gap].mean())
    if interval >= 1:
        raise ValueError(
            f"The rows are {interval:.4g} s apart, too far for raw acceleration. If the times are "
            "not in seconds, convert them to seconds or datetimes."
        )
    return interval, np.where(is_gap, steps - interval, 0.0)


def _open_gaps(samples: np.ndarray, lost: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Insert NaN for the seconds lost after each row, and list the long gaps as skips."""
    is_long = lost > LONGEST_STORED_GAP
    inserted = np.round(np.where(is_long, 2 * SKIP_MARGIN, lost) * rate).astype(int)
    positions = np.concatenate([[0], np.cumsum(inserted + 1)])
    spaced = np.full((positions[-1] + 1, samples.shape[1]), np.nan, dtype=np.float32)
    spaced[positions] = samples
    at = (positions[:-1] + 1 + inserted // 2) / rate
    return spaced, np.column_stack([at, lost - inserted / rate])[is_long]
