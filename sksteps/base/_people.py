"""Simulated people whose steps are plain to see, for checks with known answers."""

from typing import Any

import numpy as np

from ..core import Recording, Steps

DURATION = 60.0
BOUTS = ((10.0, 30.0), (40.0, 50.0))


def walker(person: int = 0, *, rate: float = 25.0, **metadata: Any) -> tuple[Recording, np.ndarray]:
    """Return a recording and its step times. The signal is the same at every rate."""
    cadence = (1.8, 2.0, 1.6, 1.9)[person % 4]  # whole steps in every bout
    time = np.arange(round(DURATION * rate)) / rate
    walking = np.any([(time >= start) & (time < stop) for start, stop in BOUTS], axis=0)
    bounce = (0.3 + 0.02 * person) * np.sin(2 * np.pi * cadence * time)
    sway = 0.1 * np.sin(np.pi * cadence * time)
    rng = np.random.default_rng(person)
    frequencies, phases = rng.uniform(0.3, 4, (8, 3)), rng.uniform(0, 2 * np.pi, (8, 3))
    tremor = 0.001 * np.sin(2 * np.pi * frequencies * time[:, None, None] + phases).sum(axis=1)
    samples = tremor + np.column_stack([sway * walking, 0 * time, 1 + bounce * walking])
    steps = np.concatenate([np.arange(a + 0.25 / cadence, b, 1 / cadence) for a, b in BOUTS])
    metadata = {"participant": f"P{person}", "placement": ("wrist", "hip")[person % 2], **metadata}
    return Recording(samples, sample_rate=rate, **metadata), steps


def people(rates: Any = (25, 25, 25, 25)) -> tuple[list[Recording], Steps, np.ndarray]:
    """Return X, y and groups, with a person at each rate."""
    X, times = zip(*(walker(person, rate=rate) for person, rate in enumerate(rates)), strict=True)
    return list(X), Steps(times), np.array([recording.participant for recording in X])


def with_gap(recording: Recording, start: float, stop: float) -> Recording:
    """Return the recording with nothing from `start` to `stop` seconds."""
    missing = (recording.times >= start) & (recording.times < stop)
    return recording.replace(
        acceleration=np.where(missing[:, None], np.nan, recording.acceleration)
    )
