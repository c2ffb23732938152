"""Simulated files whose right answers can be worked out on paper."""

from functools import cache

import numpy as np

from sksteps.datasets import make_recordings
from tests.io.devices.writers import write_cwa

RATE = 12.5
WALK, FIDGET, STILL = range(3)


def scripted(*spells, rate=RATE):
    """Join spells of (minutes, kind). A walk has 120 steps a minute, and a fidget has none."""
    kinds = np.concatenate([np.full(round(60 * rate * n), kind, np.int8) for n, kind in spells])
    time = np.arange(len(kinds)) / rate
    tilt = (0.2 * np.sin(time) * (kinds == FIDGET)).astype(np.float32)
    bounce = (0.4 * np.sin(4 * np.pi * time) * (kinds == WALK)).astype(np.float32)
    return np.column_stack([np.sin(tilt), np.zeros_like(tilt), np.cos(tilt) + bounce])


@cache
def lifelike(minutes, rate=25, seed=0, placement="wrist"):
    data = make_recordings(
        1, duration=60 * minutes, sample_rate=rate, placement=placement, random_state=seed
    )
    return data.X[0].acceleration


def write_walk(path, minutes=1, **options):
    """Write a file of 120 steps a minute."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_cwa(path, scripted((minutes, WALK)), RATE, **options)


def contents(folder):
    """Return every file below a folder, hidden ones too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def shaking(minutes, hertz, *, size=0.3, jitter=0.0, rate=25):
    """Shake a noisy sensor along z, at a frequency that varies by `jitter` each second."""
    rng, time = np.random.default_rng(0), np.arange(round(60 * minutes * rate)) / rate
    speeds = hertz * rng.normal(1, jitter, 60 * minutes)[time.astype(int)]
    samples = rng.normal([0, 0, 1], 0.01, (len(time), 3))
    samples[:, 2] += size * np.sin(2 * np.pi * np.cumsum(speeds) / rate)
    return samples.astype(np.float32)
