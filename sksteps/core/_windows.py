"""A recording cut into windows, and the way from window results back to the recording."""

import copy
import math
from numbers import Integral, Real
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ._parameters import check_number
from ._recording import Recording
from ._signal import resample_recording, true_runs

_WALKING_STEPS_PER_SECOND = 0.4  # Small et al.: at least 4 steps in 10 s


class _Gate(NamedTuple):
    """The stretches in which a counter may count, whatever the windows and the rate."""

    edges: np.ndarray  # in seconds of stored samples
    is_open: np.ndarray  # from each edge to the next
    centres: np.ndarray  # of the windows that were marked, likewise in seconds
    marks: np.ndarray


class Windows:
    """One recording, cut into windows without being copied.

    :class:`~sksteps.Windower` makes these. The windows cover the whole recording, so the last
    may run past its end.

    Parameters
    ----------
    recording : Recording
        The continuous signal.
    length : float
        Seconds in a window, rounded to whole samples.
    overlap : float, default=0.0
        The fraction of a window that the next one shares.

    Notes
    -----
    The parameters are attributes too. Counters count only where a :class:`~sksteps.WalkGate` has
    set `walking`. If the recording is later cut into other windows, or resampled, they still count
    in exactly the stretches of time that the gate chose.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps import Recording, Windows
    >>> windows = Windows(Recording(np.zeros(250), sample_rate=10), length=10)
    >>> windows.starts, windows.complete
    (array([ 0., 10., 20.]), array([ True,  True, False]))
    """

    def __init__(self, recording: Recording, *, length: float, overlap: float = 0.0) -> None:
        self.recording = recording
        self.length = length
        self.overlap = overlap
        self.walking = None
        self._size, self._hop = window_geometry(length, overlap, recording.sample_rate)

    @property
    def walking(self) -> np.ndarray | None:
        """For each window, whether a gate marked it as walking; None if there was no gate."""
        walking = self._walking
        for gate in self._earlier_gates:
            nearest = np.searchsorted((gate.centres[1:] + gate.centres[:-1]) / 2, self._centres)
            walking = gate.marks[nearest] if walking is None else walking & gate.marks[nearest]
        return walking

    @walking.setter
    def walking(self, walking: np.ndarray | None) -> None:
        self._walking = walking
        self._earlier_gates: tuple[_Gate, ...] = ()

    @property
    def starts(self) -> np.ndarray:
        """Each window's start, in seconds from the start of the recording."""
        return self.recording.time_at(self._firsts)

    @property
    def complete(self) -> np.ndarray:
        """For each window, whether all its samples are present."""
        return self._observed_counts() == self._size

    @property
    def values(self) -> np.ndarray:
        """A strided view (n_windows, n_times, n_channels), less a window that runs past the end."""
        samples = self.recording.acceleration
        if len(samples) < self._size:
            return np.empty((0, self._size, self.recording.n_channels), dtype=samples.dtype)
        return sliding_window_view(samples, self._size, axis=0)[:: self._hop].transpose(0, 2, 1)

    def __len__(self) -> int:
        if not len(self.recording):
            return 0
        return 1 + max(0, math.ceil((len(self.recording) - self._size) / self._hop))

    def __repr__(self) -> str:
        gate = "" if self.walking is None else f", {self.walking.sum()} walking"
        return (
            f"Windows({len(self)} of {self.length:g} s, overlap {self.overlap:g}{gate}, "
            f"{self.recording!r})"
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NoReturn:
        raise TypeError(
            "A stock estimator cannot take windowed recordings directly. Wrap it in "
            "PerWindow(estimator), or make plain arrays with make_windows. A sampler goes inside "
            "the wrapper too, in an imbalanced-learn pipeline with the classifier."
        )

    @property
    def _firsts(self) -> np.ndarray:
        return np.arange(len(self)) * self._hop

    @property
    def _centres(self) -> np.ndarray:
        return (self._firsts + self._size / 2) / self.recording.sample_rate

    def _with_walking(self, walking: np.ndarray) -> Self:
        """Copy with a gate. After two gates, a window is walking if both say so."""
        other = copy.copy(self)
        other._walking = walking if self._walking is None else walking & self._walking
        return other

    def _cut_again(self, recording: Recording, length: float, overlap: float) -> "Windows":
        """Cut this recording, or a transformed copy of it, into windows that keep the gates."""
        other = Windows(recording, length=length, overlap=overlap)
        if other._geometry() == self._geometry():
            other._walking, other._earlier_gates = self._walking, self._earlier_gates
        else:
            other._earlier_gates = self._gates()
        return other

    def _geometry(self) -> tuple[float, ...]:
        return len(self), self._size, self._hop, self.recording.sample_rate

    def _observed_before(self, positions: np.ndarray) -> np.ndarray:
        """Count the observed samples before each position."""
        runs = true_runs(self.recording.observed)
        if not len(runs):
            return np.zeros(len(positions))
        after = np.cumsum(runs[:, 1] - runs[:, 0])
        before = np.concatenate([[0], after[:-1]])
        return np.interp(positions, runs.ravel(), np.column_stack([before, after]).ravel())

    def _observed_counts(self) -> np.ndarray:
        firsts = self._firsts
        before = self._observed_before(np.concatenate([firsts, firsts + self._size]))
        return np.round(before[len(firsts) :] - before[: len(firsts)])

    def _take(self, chosen: np.ndarray, rate: float, size: int) -> np.ndarray:
        """Copy the chosen windows, none wholly missing, as `size` samples at `rate`, NaN-free."""
        recording = resample_recording(self.recording, rate)
        samples = recording.acceleration
        firsts = np.round(self._firsts[chosen] * (rate / self.recording.sample_rate)).astype(int)
        taken = np.full((len(firsts), size, recording.n_channels), np.nan, dtype=np.float32)
        inside = firsts + size <= len(samples)
        if inside.any():
            view = sliding_window_view(samples, size, axis=0).transpose(0, 2, 1)
            taken[inside] = view[firsts[inside]]
        for row in np.flatnonzero(np.isnan(taken).any(axis=(1, 2))):
            taken[row] = _substitute_window(samples, firsts[row], size)
        return taken

    def _count(self, positions: np.ndarray, central_fraction: float = 1.0) -> np.ndarray:
        """Count the sorted sample positions in the central fraction of each window."""
        margin = (1 - central_fraction) / 2 * self._size
        firsts = self._firsts
        stops = np.searchsorted(positions, firsts + self._size - margin)
        return stops - np.searchsorted(positions, firsts + margin)

    def _segment_means(self, per_window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cut the timeline at every window edge, and average the windows over each segment."""
        firsts = self._firsts
        edges = np.unique(np.concatenate([firsts, firsts + self._size]))
        begun = np.searchsorted(firsts, edges[:-1], side="right")
        ended = np.searchsorted(firsts + self._size, edges[:-1], side="right")
        known = ~np.isnan(per_window)
        sums = np.concatenate([[0], np.cumsum(np.where(known, per_window, 0.0))])
        counts = np.concatenate([[0], np.cumsum(known)])
        return edges, (sums[begun] - sums[ended]) / np.maximum(counts[begun] - counts[ended], 1)

    def _gates(self) -> tuple[_Gate, ...]:
        """List all the gates. A moment passes one if at least half of its windows are walking."""
        if self._walking is None or not len(self):
            return self._earlier_gates
        edges, share = self._segment_means(self._walking.astype(np.float64))
        own = _Gate(edges / self.recording.sample_rate, share >= 0.5, self._centres, self._walking)
        return *self._earlier_gates, own

    def _turns(self, gate: _Gate) -> np.ndarray:
        """Return the sample positions at which a gate may open or shut."""
        return np.round(gate.edges * self.recording.sample_rate, 6)

    def _is_walking(self, positions: np.ndarray) -> np.ndarray:
        """Tell for each sample position whether it passes every gate."""
        passes = np.ones(len(positions), dtype=bool)
        for gate in self._gates():
            segment = np.searchsorted(self._turns(gate), positions, side="right") - 1
            passes &= gate.is_open[segment.clip(0, len(gate.is_open) - 1)]
        return passes

    def _integrate(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn expected steps per window into sample positions and the running total at each.

        Each observed sample counts once, at the mean rate of the windows over it. That corrects
        for overlap, edges and gaps alike.
        """
        runs = true_runs(self.recording.observed)
        if not len(runs):
            return np.zeros(1), np.full(1, np.nan)
        edges, rates = self._segment_means(counts.clip(min=0) / self._size)
        turns = map(self._turns, self._earlier_gates)
        cuts = np.unique(np.concatenate([edges, runs.ravel(), *turns]).clip(max=edges[-1]))
        rates = rates[np.searchsorted(edges, cuts[:-1], side="right") - 1]
        steps = rates * np.diff(self._observed_before(cuts)) * self._is_walking(cuts[:-1])
        return cuts, np.concatenate([[0.0], np.cumsum(steps.clip(min=0))])

    def _add_up(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Do as `_integrate`, but by a plain sum over the whole windows, as some papers do."""
        if not self.recording.observed.any():
            return np.zeros(1), np.full(1, np.nan)
        centres = self._firsts + self._size / 2
        steps = np.where(self.complete & self._is_walking(centres), counts, 0.0)
        edges = np.append(centres, centres[-1] + self._hop) - self._hop / 2
        return edges, np.append(0.0, np.cumsum(steps))


def _substitute_window(samples: np.ndarray, first: int, size: int) -> np.ndarray:
    """Replace a window that a gap or the end cuts short.

    The nearest whole window that holds most of its samples is real signal, so it comes first.
    Failing that, its own samples are mirrored to full length.
    """
    offset = max(0, first - size)
    around = samples[offset : first + 2 * size]
    observed = ~np.isnan(around).any(axis=1)
    first -= offset
    own = around[first : first + size][observed[first : first + size]]
    for run_first, run_stop in true_runs(observed):
        shared = min(run_stop, first + size) - max(run_first, first)
        if run_stop - run_first >= size and 2 * shared >= len(own):
            shifted = np.clip(first, run_first, run_stop - size)
            return around[shifted : shifted + size]
    if not len(own):  # resampling dropped its only samples; any still signal will do
        own = np.array([[0.0, 0.0, 1.0]] if samples.shape[1] == 3 else [[0.0]])
    return np.pad(own, ((0, size - len(own)), (0, 0)), mode="symmetric")


def window_geometry(length: float, overlap: float, rate: float) -> tuple[int, int]:
    """Return the samples in a window, and from one window's start to the next."""
    size = round(check_number(length, "length", "seconds") * rate)
    if not isinstance(overlap, Real) or not 0 <= overlap < 1:
        raise ValueError(f"overlap is a fraction of a window, from 0 to below 1, not {overlap!r}.")
    if size < 1:
        raise ValueError(f"A window of {length} s holds no sample at {rate:g} Hz. Raise length.")
    return size, max(1, round(size * (1 - overlap)))


def label_windows(
    windows: Windows,
    times: np.ndarray,
    *,
    min_steps: int | str | None = None,
    central_fraction: float = 1.0,
) -> np.ndarray:
    """Count the steps in the central fraction of each window.

    With `min_steps`, give 1 where there are at least that many and 0 elsewhere; ``"auto"`` is
    4 steps in 10 s, pro rata.
    """
    if not isinstance(central_fraction, Real) or not 0 < central_fraction <= 1:
        raise ValueError(
            f"central_fraction must be above 0 and at most 1, not {central_fraction!r}."
        )
    counts = windows._count(windows.recording._position_at(times), central_fraction)
    if min_steps is None:
        return counts
    if min_steps == "auto":
        seconds = windows.length * central_fraction
        min_steps = math.ceil(round(_WALKING_STEPS_PER_SECOND * seconds, 6))
    elif not isinstance(min_steps, Integral) or min_steps < 1:
        raise ValueError(f"min_steps must be 'auto' or a positive integer, not {min_steps!r}.")
    return (counts >= min_steps).astype(np.int64)
