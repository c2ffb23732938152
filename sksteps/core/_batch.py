"""Windows of many recordings, flattened into one array."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ._steps import check_steps, require_times
from ._windows import Windows, label_windows

_SAMPLES_PER_BUNDLE = 2**23


@dataclass(frozen=True)
class WindowBatch:
    """Equal windows without NaN, and where each came from.

    It can be indexed by row, so that it passes through stock splitters and searches.

    Attributes
    ----------
    values : ndarray of shape (n_windows, n_times, n_channels)
        The samples.
    sample_rate : float or None
        Their rate in Hz.
    """

    values: np.ndarray
    sample_rate: float | None
    # Each has an entry per window. Recordings give them all; plain arrays may give none.
    #   groups: the participant, as an integer code
    #   position: rises by exactly 1 from a window to the next in time, never over a gap or an end
    #   placement, recorded_rate: those of the recording
    #   weight: that of the row, if fit was given sample_weight
    # For a network only, held_out may mark the windows on which to stop early, and not to train.
    metadata: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values."""
        return self.values.shape

    @property
    def groups(self) -> np.ndarray | None:
        """Each window's participant, if known."""
        return self.metadata.get("groups")

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> "WindowBatch":
        metadata = {name: column[key] for name, column in self.metadata.items()}
        return replace(self, values=self.values[key], metadata=metadata)

    def sequence_lengths(self) -> np.ndarray:
        """Return the length of each run of consecutive windows."""
        breaks = np.zeros(max(0, len(self) - 1), dtype=bool)
        if "position" in self.metadata:
            breaks |= np.diff(self.metadata["position"]) != 1
        if self.groups is not None:
            breaks |= self.groups[1:] != self.groups[:-1]
        return np.diff(np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(self)]]))


def bundle_rows(rows: list[Windows]) -> list[list[Windows]]:
    """Group consecutive rows: few enough to flatten in memory, but a model's call is not free."""
    sizes = np.array([len(row) * row._size for row in rows])
    bundle = (np.cumsum(sizes) - sizes) // _SAMPLES_PER_BUNDLE
    return [[rows[index] for index in np.flatnonzero(bundle == key)] for key in np.unique(bundle)]


def flatten_windows(
    rows: list[Windows], chosen: list[np.ndarray], rate: float, size: int, groups: np.ndarray
) -> WindowBatch:
    """Stack the chosen windows (a mask per row) of every row, at one rate and size."""
    counts = [int(mask.sum()) for mask in chosen]
    positions, offset = [], 0
    for windows, mask in zip(rows, chosen, strict=True):
        # A window that holds a gap is consecutive only with the windows before it.
        after_gap = np.concatenate([[0], np.cumsum(~windows.complete)])[:-1]
        positions.append((offset + np.arange(len(windows)) + after_gap)[mask])
        offset += 2 * len(windows) + 1
    metadata = {
        "groups": np.repeat(groups, counts),
        "position": np.concatenate(positions),
        "placement": np.repeat([str(row.recording.placement) for row in rows], counts),
        "recorded_rate": np.repeat([row.recording.recorded_rate for row in rows], counts),
    }
    values = [row._take(mask, rate, size) for row, mask in zip(rows, chosen, strict=True)]
    return WindowBatch(np.concatenate(values), rate, metadata)


def label_rows(
    rows: list[Windows], y: Any, *, min_steps: int | str | None, central_fraction: float
) -> list[np.ndarray]:
    """Label every window of every row from the step times in `y`."""
    steps = check_steps(y, [row.recording for row in rows])
    require_times(steps, "Labelling windows", exact=central_fraction != 1)
    return [
        label_windows(row, times, min_steps=min_steps, central_fraction=central_fraction)
        for row, times in zip(rows, steps, strict=True)
    ]
