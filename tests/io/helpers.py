"""Simulated samples, tables of them, and a read that also returns what was reported."""

import warnings

import numpy as np
import pandas as pd

from sksteps.io import ReadWarning, open_recording, read

START = pd.Timestamp("2024-03-14 10:00:00")


def movement(n_samples, seed=0):
    """Gravity and noise, in multiples of 1/256 g, which every format can store."""
    noise = np.random.default_rng(seed).normal([0.3, -0.5, 0.8], 0.25, (n_samples, 3))
    return (np.round(noise * 256) / 256).astype(np.float32)


def table(samples, times=None, *, sample_rate=50, start=START):
    if times is None:
        times = stamps(np.arange(len(samples)) / sample_rate, start)
    return pd.DataFrame({"time": times, **dict(zip("xyz", samples.T.astype(float), strict=True))})


def stamps(seconds, start=START):
    return pd.Timestamp(start) + pd.to_timedelta(np.round(seconds * 1e6), unit="us")


def save(frame, folder, name="a.csv", **options):
    frame.to_csv(folder / name, **{"index": False, **options})
    return folder / name


def read_fully(path, **options):
    """Return the recording, its warnings as one string, and its quality measures."""
    with open_recording(path, **options) as reader:
        for _ in reader.chunks():
            pass
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadWarning)
        return read(path, **options), " ".join(reader.warnings), reader.quality


def observed(recording):
    return recording.acceleration[recording.observed]
