"""Simulated signals that can hide steps: a tremor, and movements that no body makes."""

import numpy as np
from scipy import ndimage, signal

from .frames import SAMPLE_RATE


def tremor(n_samples: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return a tremor's acceleration, (3, n_samples), and its amplitude at each sample, in g."""
    unsteadiness = rng.uniform(0, 0.04) * _wander(n_samples, 0.7, rng)
    turns = np.cumsum(rng.uniform(3.7, 7.2) * np.exp(unsteadiness)) / SAMPLE_RATE
    swelling = (1 + 0.7 * rng.uniform() ** 2 * _wander(n_samples, 2.0, rng)).clip(0, 2)
    size = _log_uniform(0.05, 1.2, rng) * swelling
    directions = rng.normal(size=(3, 3))
    directions *= [1, rng.uniform(0, 0.8), 0.15 * rng.integers(2)] / np.linalg.norm(
        directions, axis=0
    )
    angles = 2 * np.pi * turns
    return size * (directions @ [np.sin(angles), np.cos(angles), np.sin(2 * angles)]), size


def strange_signal(n_samples: int, rng: np.random.Generator) -> np.ndarray:
    """Return what a machine or a broken sensor might give, gravity included: (3, n_samples)."""
    seconds = np.arange(n_samples) / SAMPLE_RATE
    noise = rng.normal(size=(3, n_samples))
    match rng.integers(5):
        case 0:  # loud noise
            wave = signal.lfilter([1], [1, rng.uniform(-0.5, 0.8)], noise)
        case 1:  # jumps between levels
            wave = noise[:, np.cumsum(rng.uniform(size=n_samples) < rng.uniform(0.05, 0.5)) - 1]
        case 2:  # a tone that sweeps through all the frequencies
            turns = np.cumsum(seconds / rng.uniform(2, 12) % 1) / 2
            wave = np.sin(2 * np.pi * turns) * noise[:, :1]
        case 3:  # unrelated tones
            angles = 2 * np.pi * rng.uniform(0.3, 7.5, (6, 1)) * seconds
            wave = noise[:, :6] @ np.sin(angles)
        case _:  # spikes
            wave = noise * (rng.uniform(size=noise.shape) < rng.uniform(0.02, 0.2))
    up = rng.normal(size=(3, 1))
    return up / np.linalg.norm(up) + wave * _log_uniform(0.3, 1.5, rng) / (wave.std() + 1e-6)


def _wander(n_samples: int, seconds: float, rng: np.random.Generator) -> np.ndarray:
    smooth = ndimage.gaussian_filter1d(rng.normal(size=n_samples), seconds * SAMPLE_RATE)
    return smooth / smooth.std()


def _log_uniform(least: float, most: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))
