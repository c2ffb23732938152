"""One sensor's samples on an even clock."""

from collections.abc import Hashable, Sequence
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._frames import samples_from_frame
from ._parameters import check_number
from ._units import check_in_g, typical_magnitude

_ATTRIBUTES = ("sample_rate", "start", "participant", "placement", "recorded_rate")


class Recording:
    """Acceleration from one sensor, in g, on an even clock.

    A sequence of recordings is the ``X`` of every estimator. A recording holds no labels.

    Parameters
    ----------
    acceleration : array-like of shape (n_samples, 3) or (n_samples,)
        The three axes, gravity included, or a single channel of ENMO. NaN marks missing
        samples. A float32 array is shared rather than copied.
    sample_rate : float
        Samples per second.
    start : str or datetime, optional
        The time of the first sample, with or without a time zone.
    participant : hashable, optional
        Who wore the sensor. Splits inside estimators keep each participant on one side.
    placement : str, optional
        Where it was worn, such as ``"wrist"``, ``"left_wrist"`` or ``"hip"``.
    recorded_rate : float, optional
        The rate before any resampling. The default is `sample_rate`.
    skips : array-like of shape (n_skips, 2), optional
        Gaps too long to store as NaN. A row ``(at, seconds)`` says that `seconds` of missing
        data belong `at` seconds into the stored samples, which must be NaN there.

    Attributes
    ----------
    acceleration : ndarray of shape (n_samples, n_channels)
        Read-only float32 samples. The other parameters are attributes too.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording
    >>> at_rest = np.tile([0.0, 0.0, 1.0], (1500, 1))
    >>> Recording(at_rest, sample_rate=25, participant="P1", placement="wrist")
    Recording(1 min at 25 Hz, 3 axes, participant='P1', placement='wrist')
    """

    _is_raw_enmo = False  # made from three axes by an ENMOTransformer, with no filter

    def __init__(
        self,
        acceleration: ArrayLike,
        sample_rate: float | None = None,
        *,
        start: Any = None,
        participant: Hashable | None = None,
        placement: str | None = None,
        recorded_rate: float | None = None,
        skips: ArrayLike | None = None,
    ) -> None:
        if sample_rate is None:
            raise ValueError(
                "A Recording needs its sample_rate in Hz. To take it from a time column, use "
                "Recording.from_dataframe."
            )
        self.acceleration = _as_samples(acceleration)
        self.sample_rate = check_number(sample_rate, "sample_rate", "Hz")
        self.start = None if start is None else pd.Timestamp(start)
        self.participant = participant
        self.placement = placement
        self.recorded_rate = check_number(
            sample_rate if recorded_rate is None else recorded_rate, "recorded_rate", "Hz"
        )
        self.skips = _as_skips(skips)
        self._check_skips()
        check_in_g(self.acceleration)

    @classmethod
    def from_dataframe(
        cls,
        frame: pd.DataFrame,
        *,
        sample_rate: float | None = None,
        columns: Sequence[str] | None = None,
        time_column: str | None = None,
        **metadata: Any,
    ) -> Self:
        """Make a recording from a table with a row per sample.

        Parameters
        ----------
        frame : DataFrame
            Acceleration in g. Rows that its times show to be absent become missing samples.
        sample_rate : float, optional
            Samples per second. The default is measured from the times.
        columns : sequence of str, optional
            The acceleration columns. The default is ``x``, ``y`` and ``z`` in either case, or
            else ``enmo``.
        time_column : str, optional
            A column of datetimes or seconds. The default is a column or index named ``time``
            or ``timestamp``, or an index of datetimes.
        **metadata
            Other arguments of :class:`Recording`.

        Returns
        -------
        Recording
        """
        found = samples_from_frame(frame, sample_rate, columns, time_column)
        return cls(**{**found, **metadata})

    def to_dataframe(self) -> pd.DataFrame:
        """Return the samples, indexed by datetime if `start` is known and else by seconds."""
        index = pd.Index(self.times, name="time")
        if self.start is not None:
            index = (self.start + pd.to_timedelta(index, unit="s")).rename("time")
        columns = ["x", "y", "z"] if self.n_channels == 3 else ["enmo"]
        return pd.DataFrame(self.acceleration, index=index, columns=columns, copy=True)

    def replace(self, **changes: Any) -> Self:
        """Copy the recording with other samples, or other attributes.

        Parameters
        ----------
        **changes
            Arguments of :class:`Recording`. The rest are kept. New samples must be in g. They
            may lack gravity, since a filter may have removed it.

        Returns
        -------
        Recording

        Examples
        --------
        >>> from sksteps import Recording
        >>> axes = Recording([[0, 0, 1], [0, 0, 1.5]], sample_rate=25, participant="P1")
        >>> axes.replace(acceleration=axes.acceleration[:, 2] - 1)
        Recording(0.08 s at 25 Hz, ENMO, participant='P1')
        """
        has_new_samples = "acceleration" in changes
        samples = _as_samples(changes.pop("acceleration", self.acceleration))
        if has_new_samples and typical_magnitude(samples) > 1:
            check_in_g(samples)
        skips = changes.pop("skips", self.skips)
        kept = {name: getattr(self, name) for name in _ATTRIBUTES}
        other = type(self)(samples[:0], **kept | changes)._replace(
            acceleration=samples, skips=_as_skips(skips)
        )
        other._is_raw_enmo = self._is_raw_enmo and not has_new_samples
        other._check_skips()
        return other

    @property
    def n_channels(self) -> int:
        """3 for axes, 1 for ENMO."""
        return self.acceleration.shape[1]

    @property
    def duration(self) -> float:
        """Seconds from start to end, gaps included."""
        return len(self) / self.sample_rate + float(self.skips[:, 1].sum())

    @property
    def observed(self) -> np.ndarray:
        """For each sample, whether all its channels are present."""
        observed = ~np.isnan(self.acceleration[:, 0])
        for channel in self.acceleration.T[1:]:  # several times faster than any(axis=1)
            observed &= ~np.isnan(channel)
        return observed

    @property
    def times(self) -> np.ndarray:
        """Each sample's time, in seconds from the start."""
        return self.time_at(np.arange(len(self)))

    def __len__(self) -> int:
        return len(self.acceleration)

    def __repr__(self) -> str:
        parts = [
            f"{_format_duration(self.duration)} at {self.sample_rate:.6g} Hz",
            "3 axes" if self.n_channels == 3 else "ENMO",
        ]
        stored_share = len(self) / self.sample_rate / self.duration if len(self) else 1.0
        if len(self) and (missing := 1 - self.observed.mean() * stored_share) > 0:
            parts.append(f"{missing:.1%} missing")
        if self.start is not None:
            parts.append(f"start='{self.start}'")
        for name in ("participant", "placement"):
            if (value := getattr(self, name)) is not None:
                parts.append(f"{name}={value!r}")
        return f"Recording({', '.join(parts)})"

    def __getstate__(self) -> dict[str, Any]:
        # joblib's cache hashes strides, so equal recordings must have the same ones.
        return {
            **vars(self),
            "acceleration": self.acceleration.ravel().reshape(-1, self.n_channels),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, acceleration=_read_only(state["acceleration"]))

    def __float__(self) -> NoReturn:
        # NumPy calls this when a stock estimator converts X.
        raise TypeError(
            "A stock estimator cannot take recordings. Put a Windower before it and wrap it in "
            "PerWindow(estimator)."
        )

    def _replace(self, **changes: Any) -> Self:
        """Copy with other attributes, unchecked: a part of a sound recording may look odd."""
        other = object.__new__(type(self))
        if "acceleration" in changes:
            changes["acceleration"] = _read_only(np.asarray(changes["acceleration"], np.float32))
        vars(other).update(vars(self), **changes)
        return other

    def time_at(self, positions: ArrayLike) -> np.ndarray:
        """Convert sample positions, whole or fractional, to seconds from the start."""
        stored = np.asarray(positions) / self.sample_rate
        if not len(self.skips):
            return stored
        skipped = np.concatenate([[0.0], np.cumsum(self.skips[:, 1])])
        return stored + skipped[np.searchsorted(self.skips[:, 0], stored, side="right")]

    def _position_at(self, times: ArrayLike) -> np.ndarray:
        """Invert `time_at`. A time inside a skip lands on its missing samples."""
        times = np.asarray(times, dtype=np.float64)
        if len(self.skips):
            at, seconds = self.skips.T
            after = np.cumsum(seconds)
            before = after - seconds
            edges = np.column_stack([at + before, at + after]).ravel()
            times = times - np.interp(times, edges, np.column_stack([before, after]).ravel())
        # Rounding keeps a time that is exactly on a sample from falling just before it.
        return np.round(times * self.sample_rate, 6)

    def _pieces(self) -> list[tuple[float, Self]]:
        """Cut at the skips, into (seconds from the start, recording without skips)."""
        cuts = [
            0,
            *np.ceil(np.round(self.skips[:, 0] * self.sample_rate, 6)).astype(int),
            len(self),
        ]
        skipped = np.concatenate([[0.0], np.cumsum(self.skips[:, 1])])
        pieces = []
        for first, stop, seconds in zip(cuts[:-1], cuts[1:], skipped, strict=True):
            offset = float(first / self.sample_rate + seconds)
            start = None if self.start is None else self.start + pd.Timedelta(seconds=offset)
            samples = self.acceleration[first:stop]
            piece = self._replace(acceleration=samples, start=start, skips=self.skips[:0])
            pieces.append((offset, piece))
        return pieces

    def _check_skips(self) -> None:
        at, seconds = self.skips.T
        ordered = np.isfinite(self.skips).all() and (np.diff(at) > 0).all() and (seconds > 0).all()
        if ordered:
            samples = np.round(at * self.sample_rate).astype(int)
            inside = ((samples >= 0) & (samples < len(self))).all()
            if inside and np.isnan(self.acceleration[samples]).any(axis=1).all():
                return
        raise ValueError(
            "skips must be rows of (at, seconds), in order of `at`, with seconds above zero and "
            "with NaN samples at each `at`."
        )


def _as_samples(acceleration: ArrayLike) -> np.ndarray:
    try:
        if np.ma.isMaskedArray(acceleration):
            acceleration = np.ma.filled(np.ma.asarray(acceleration, dtype=np.float32), np.nan)
        samples = np.asarray(acceleration, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"acceleration must hold only numbers ({error}). For a table with other columns, use "
            "Recording.from_dataframe."
        ) from error
    if samples.ndim == 1:
        samples = samples[:, np.newaxis]
    if samples.ndim != 2 or samples.shape[1] not in (1, 3):
        transposed = samples.ndim == 2 and samples.shape[0] in (1, 3)
        raise ValueError(
            f"acceleration must have shape (n_samples, 3), or (n_samples,) for ENMO, not "
            f"{samples.shape}. " + ("Transpose it." if transposed else "Pass only x, y and z.")
        )
    if np.isinf(samples).any():
        raise ValueError("acceleration has infinite values. Mark missing samples with NaN.")
    return _read_only(samples)


def _as_skips(skips: ArrayLike | None) -> np.ndarray:
    return np.array([] if skips is None else skips, dtype=np.float64).reshape(-1, 2)


def _read_only(samples: np.ndarray) -> np.ndarray:
    view = samples.view()
    view.flags.writeable = False
    return view


def _format_duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"
