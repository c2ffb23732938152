"""Simulate five days of a wrist sensor, count the file, and say where the report is.

    python examples/demo_count.py [FOLDER]

The samples are simulated, so the result shows what sksteps writes, not how accurate it is.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from sksteps.cli import main
from sksteps.datasets import make_recordings

RATE = 20
START = pd.Timestamp("2024-03-06 11:20")
N_MINUTES = 5 * 1440 - 100
NOT_WORN = [("2024-03-07 13:10", "2024-03-07 16:00"), ("2024-03-09 19:30", "2024-03-09 21:45")]


def minutes_of_activity(rng):
    """Return a stock of single minutes: of pottering about, and of steady walking."""
    X, y, _ = make_recordings(
        6, duration=600, sample_rate=RATE, random_state=0, return_X_y_groups=True
    )
    pottering = np.concatenate([each.acceleration.reshape(-1, 60 * RATE, 3) for each in X])
    walking = []
    for recording, steps in zip(X, y, strict=True):
        bouts = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
        spans = [(round(bout[0] * RATE), round(bout[-1] * RATE)) for bout in bouts]
        joined = np.concatenate([recording.acceleration[first:stop] for first, stop in spans])
        walking += list(joined[: 3 * 60 * RATE].reshape(3, -1, 3))
    return pottering, rng.permutation(walking)


def simulate(rng):
    """Return the samples of someone who sleeps, potters about and goes for walks."""
    times = pd.date_range(START, periods=N_MINUTES, freq="min")
    hours = (times.hour + times.minute / 60).to_numpy()
    postures = Rotation.random(N_MINUTES // 25 + 1, rng).apply([0, 0, 1]).repeat(25, axis=0)
    samples = postures[:N_MINUTES, np.newaxis].repeat(60 * RATE, axis=1).astype(np.float32)
    samples[::25, : 2 * RATE] *= rng.normal(1, 0.05, (2 * RATE, 1))  # a turn between postures

    pottering, walking = minutes_of_activity(rng)
    awake = (hours > 7) & (hours < 22.5)
    is_pottering = awake & (rng.random(N_MINUTES) < 0.08)
    samples[is_pottering] = rng.choice(pottering, is_pottering.sum())
    for first in rng.choice(np.flatnonzero((hours > 7.5) & (hours < 20)), 16):
        walk = samples[first : first + rng.integers(5, 35)]
        walk[:] = rng.choice(walking, len(walk))
    for begin, end in NOT_WORN:
        samples[(times >= begin) & (times < end)] = [0, 0, 1]

    samples = samples.reshape(-1, 3)
    samples += 0.003 * rng.standard_normal(samples.shape, dtype=np.float32)
    return samples * np.float32([1.02, 0.98, 1.01]) + np.float32([0.03, -0.02, 0.04])


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "demo-output")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "simulated-wrist.parquet"
    table = pd.DataFrame(simulate(np.random.default_rng(0)), columns=["x", "y", "z"])
    table = (table * 256).round() / 256  # the resolution of a real sensor
    table.to_parquet(path)
    command = ["count", str(path), "-o", str(folder / "results")]
    command += ["--sample-rate", str(RATE), "--start", START.isoformat(timespec="minutes")]
    print("$ sksteps", *command, flush=True)
    sys.exit(main(command))
