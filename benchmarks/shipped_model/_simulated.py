"""Two simulated opposites: busy arms on a still body, and a still arm on a walking one."""

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from sksteps import Recording

RATE, SECONDS = 30.0, 50
UPPER_ARM, FOREARM = 0.3, 0.25  # metres
GRAVITY = 9.81


def simulate_arms(n_recordings, random_state=0):
    """Return what a wrist feels at the end of two links, each with a random rhythm and posture."""
    rng = np.random.default_rng(random_state)
    return [Recording(_arm(rng), RATE) for _ in range(n_recordings)]


def simulate_bounces(n_recordings, random_state=0):
    """Return recordings and step times of a hand that is held steady while the body bounces.

    Real walks seldom look so plain, which leaves a network free to count them or not.
    """
    rng = np.random.default_rng(random_state)
    samples, times = zip(*(_bounce(rng) for _ in range(n_recordings)), strict=True)
    return [Recording(each, RATE) for each in samples], list(times)


def _bounce(rng):
    def perhaps(most, size=None):
        return rng.uniform(0, most, size) * rng.integers(2)

    cadence = np.exp(rng.uniform(np.log(1.35), np.log(3.1)))
    turns = np.cumsum(cadence * np.exp(perhaps(0.03) * _wander(rng, 1.5)), axis=0) / RATE
    forward, sideways, heel = np.sin(2 * np.pi * (turns * [1, 0.5, 2] + rng.uniform(size=3))).T
    vertical = np.sin(2 * np.pi * turns[:, 0]) + perhaps(0.35) * heel
    movement = np.column_stack([perhaps(0.4, 2) * np.column_stack([forward, sideways]), vertical])
    height = np.exp(rng.uniform(np.log(0.1 * cadence), np.log(0.9)))
    steps = np.arange(0.25, turns[-1, 0])
    return height * movement + [0, 0, 1], np.interp(
        steps, turns[:, 0], np.arange(len(turns)) / RATE
    )


def _wander(rng, seconds, n_series=1):
    """Return smooth noise of unit spread, which changes over about this time."""
    noise = rng.normal(size=(int(RATE * SECONDS), n_series))
    smooth = ndimage.gaussian_filter1d(noise, seconds * RATE, axis=0, mode="wrap")
    return smooth / smooth.std(axis=0)


def _joint_angles(rng):
    """Return three angles of the shoulder, the bend of the elbow and the twist of the forearm."""
    pace = np.exp(rng.uniform(np.log(0.3), np.log(3.5)))
    unsteadiness = np.exp(rng.uniform(np.log(0.03), np.log(0.4)))
    turns = np.cumsum(pace * np.exp(unsteadiness * _wander(rng, 0.7 / pace)), axis=0) / RATE
    strokes = np.sin(2 * np.pi * (turns + rng.normal(0, 0.12, 5)))
    strokes += rng.uniform(0, 0.25) * np.sin(4 * np.pi * (turns + rng.uniform(size=5)))
    effort = (1 + rng.uniform(0.1, 1.2) * _wander(rng, rng.uniform(0.5, 3))).clip(0, 2)
    effort = ndimage.gaussian_filter1d(effort, 0.15 * RATE, axis=0)
    sweep = rng.uniform(0.08, 0.45) / max(pace, 0.6) ** 1.4 * rng.normal(size=5)
    reaching = rng.uniform(0, 0.3) * _wander(rng, rng.uniform(0.25, 1.2), 5)
    fidgeting = rng.uniform(0, 0.012) * _wander(rng, 0.06, 5)
    posture = rng.uniform([-0.2, -0.1, -0.7, 0.3, -1.5], [1.5, 0.9, 0.7, 2.1, 1.5])
    return posture + sweep * effort * strokes + reaching + fidgeting


def _arm(rng):
    angles = _joint_angles(rng)
    shoulder = Rotation.from_euler("XYZ", angles[:, :3])
    wrist = shoulder * Rotation.from_euler("XZ", angles[:, 3:])
    position = shoulder.apply([0, 0, -UPPER_ARM]) + wrist.apply([0.025, 0, -FOREARM])
    acceleration = np.diff(position, 2, axis=0) * RATE**2 / GRAVITY + [0, 0, 1]
    return wrist[1:-1].apply(acceleration, inverse=True).clip(-8, 8)
