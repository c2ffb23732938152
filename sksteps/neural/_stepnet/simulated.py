"""Simulated movements: busy limbs at rest, of which the corpus has few, and many kinds of gait."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import ndimage
from scipy.spatial.transform import Rotation

from ...core._recording import Recording

RATE, SECONDS = 30.0, 50
UPPER_ARM, FOREARM, LEG_SEGMENT = 0.3, 0.25, 0.43  # metres
GRAVITY = 9.81


def simulate_arms(n_recordings: int, random_state: int = 0) -> list[Recording]:
    """Return what a wrist feels at the end of two links, each with a random rhythm and posture."""
    rng = np.random.default_rng(random_state)
    return [Recording(_arm(rng), RATE) for _ in range(n_recordings)]


def simulate_bounces(
    n_recordings: int, random_state: int = 0
) -> tuple[list[Recording], list[np.ndarray]]:
    """Return recordings and step times of a hand that is held steady while the body bounces.

    Real walks seldom look so plain, which leaves a network free to count them or not.
    """
    rng = np.random.default_rng(random_state)
    samples, times = zip(*(_bounce(rng) for _ in range(n_recordings)), strict=True)
    return [Recording(each, RATE) for each in samples], list(times)


def _bounce(rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    def perhaps(most: float, size: int | None = None) -> Any:
        return rng.uniform(0, most, size) * rng.integers(2)

    cadence = np.exp(rng.uniform(np.log(1.35), np.log(3.1)))
    turns = np.cumsum(cadence * np.exp(perhaps(0.03) * _wander(rng, 1.5)), axis=0) / RATE
    forward, sideways, heel = np.sin(2 * np.pi * (turns * [1, 0.5, 2] + rng.uniform(size=3))).T
    vertical = np.sin(2 * np.pi * turns[:, 0]) + perhaps(0.35) * heel
    movement = np.column_stack([perhaps(0.4, 2) * np.column_stack([forward, sideways]), vertical])
    movement[:, 0] += perhaps(1) * vertical  # a hand on a rail is pushed along the arm
    movement *= 1 + perhaps(0.1) * _wander(rng, 0.3)
    height = np.exp(rng.uniform(np.log(0.1 * cadence), np.log(0.9)))
    steps = np.arange(0.25, turns[-1, 0])
    return height * movement + [0, 0, 1], np.interp(
        steps, turns[:, 0], np.arange(len(turns)) / RATE
    )


def _wander(rng: Generator, seconds: float, n_series: int = 1) -> np.ndarray:
    """Return smooth noise of unit spread, which changes over about this time."""
    noise = rng.normal(size=(int(RATE * SECONDS), n_series))
    smooth = ndimage.gaussian_filter1d(noise, seconds * RATE, axis=0, mode="wrap")
    return smooth / smooth.std(axis=0)


def _joint_angles(rng: Generator) -> np.ndarray:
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


def _arm(rng: Generator) -> np.ndarray:
    angles = _joint_angles(rng)
    shoulder = Rotation.from_euler("XYZ", angles[:, :3])
    wrist = shoulder * Rotation.from_euler("XZ", angles[:, 3:])
    position = shoulder.apply([0, 0, -UPPER_ARM]) + wrist.apply([0.025, 0, -FOREARM])
    acceleration = np.diff(position, 2, axis=0) * RATE**2 / GRAVITY + [0, 0, 1]
    return wrist[1:-1].apply(acceleration, inverse=True).clip(-8, 8)


def simulate_seated_legs(n_recordings: int, random_state: int = 0) -> list[Recording]:
    """Return what a thigh or a shank feels in pedalling, or in jiggling and swinging on a chair."""
    rng = np.random.default_rng(random_state)
    motions = [_pedalling if rng.uniform() < 0.7 else _fidgeting for _ in range(n_recordings)]
    return [Recording(_leg(*motion(rng), rng), RATE) for motion in motions]


def _pedalling(rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the angles of the thigh and the shank from the horizontal, by turning a crank."""
    pace = rng.uniform(0.6, 1.9) * np.exp(rng.uniform(0.01, 0.15) * _wander(rng, 2)[:, 0])
    coasting = ndimage.gaussian_filter1d(1.0 * (_wander(rng, 3)[:, 0] < rng.uniform(0.5, 4)), 8)
    crank = 2 * np.pi * np.cumsum(pace * coasting) / RATE
    crank += rng.uniform(0, 0.06) * np.sin(2 * crank + rng.uniform(0, 7))  # each push speeds it
    axle = rng.uniform(0.55, 0.68) * np.exp(-1j * rng.uniform(0.1, 1.35))  # recumbent to upright
    ankle = axle + rng.uniform(0.12, 0.17) * np.exp(-1j * crank)
    bend = np.arccos(np.abs(ankle) / (2 * LEG_SEGMENT))
    return np.angle(ankle) + bend, np.angle(ankle) - bend


def _fidgeting(rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    is_jiggling = rng.integers(2)
    pace = rng.uniform(3, 7) if is_jiggling else rng.uniform(0.5, 1.6)
    turns = np.cumsum(pace * np.exp(rng.uniform(0.01, 0.1) * _wander(rng, 1)[:, 0])) / RATE
    effort = (1 + rng.uniform(0, 1) * _wander(rng, 2)[:, 0]).clip(0, 2)
    stroke = effort * np.sin(2 * np.pi * turns)
    thigh, shank = (
        (rng.uniform(0.1, 0.5) / pace**2, 0) if is_jiggling else (0, rng.uniform(0.05, 0.4))
    )
    return rng.normal(0, 0.15) + thigh * stroke, rng.normal(-1.5, 0.3) + shank * stroke


def _leg(thigh: np.ndarray, shank: np.ndarray, rng: Generator) -> np.ndarray:
    """Return the acceleration at a random point of a leg that moves in one plane."""
    is_on_thigh, along = rng.uniform() < 0.4, rng.uniform(0.3, 1)
    knee, ankle = LEG_SEGMENT * np.exp(1j * thigh), LEG_SEGMENT * np.exp(1j * shank)
    position, angle = (along * knee, thigh) if is_on_thigh else (knee + along * ankle, shank)
    felt = (np.diff(position, 2) * RATE**2 / GRAVITY + 1j) * np.exp(-1j * angle[1:-1])
    sideways = (
        rng.uniform(-0.15, 0.15) * felt.real + rng.uniform(0, 0.08) * _wander(rng, 0.5)[2:, 0]
    )
    road = rng.integers(2) * rng.uniform(0, 0.3) * _wander(rng, rng.uniform(0.01, 0.04), 3)[2:]
    return np.column_stack([felt.real, felt.imag, sideways]) + road


def simulate_blows(n_recordings: int, random_state: int = 0) -> list[Recording]:
    """Return a hand that stops dead in a rhythm, as in clapping, knocking, tapping or chopping."""
    rng = np.random.default_rng(random_state)
    return [Recording(_blows(rng), RATE) for _ in range(n_recordings)]


def _blows(rng: Generator) -> np.ndarray:
    pace = np.exp(rng.uniform(np.log(1), np.log(4.5)))
    unsteadiness = np.exp(rng.uniform(np.log(0.03), np.log(0.2)))
    turns = np.cumsum(pace * np.exp(unsteadiness * _wander(rng, 1 / pace)[:, 0])) / RATE
    effort = (1 + rng.uniform(0.15, 0.5) * _wander(rng, rng.uniform(0.2, 1.5))[:, 0]).clip(0, 2)
    lift = effort * np.sin(np.pi * (turns % 1) ** rng.uniform(1, 2)) ** rng.uniform(1, 1.6)
    jolts = np.diff(lift, 2)
    size = np.exp(rng.uniform(np.log(0.03), np.log(0.7)))
    # The wrist rings a little after each blow, and turns as the forearm rises.
    directions = rng.normal(size=(3, 3)) * [[1], [rng.uniform(0, 0.4)], [rng.uniform(0, 0.4)]]
    parts = np.column_stack([jolts, np.roll(jolts, 1), lift[1:-1] - lift.mean()])
    movement = parts / parts.std(axis=0) @ directions / np.linalg.norm(directions[0])
    posture = [0, 0, 1] + rng.uniform(0, 0.15) * _wander(rng, rng.uniform(0.5, 4), 3)[2:]
    size = min(size, 0.22 / movement[:, 2].std())  # any more would be a run with the hands held
    return size * movement + posture / np.linalg.norm(posture, axis=1, keepdims=True)


def simulate_gaits(
    n_recordings: int, random_state: int = 0, *, on_leg: bool = False
) -> tuple[list[Recording], list[np.ndarray]]:
    """Return recordings and step times of a limb that swings on a bouncing body."""
    rng = np.random.default_rng(random_state)
    samples, times = zip(*(_gait(rng, on_leg) for _ in range(n_recordings)), strict=True)
    return [Recording(each, RATE) for each in samples], list(times)


def _gait(rng: Generator, on_leg: bool) -> tuple[np.ndarray, np.ndarray]:
    cadence = rng.uniform(2.4, 3) if rng.uniform() < 0.15 else rng.uniform(1.2, 2.15)
    pace = cadence * np.exp(rng.uniform(0.005, 0.06) * _wander(rng, 0.7)[:, 0])
    stride = np.pi * np.cumsum(pace) / RATE  # radians; a stride is two steps

    def wave(orders: np.ndarray, decay: float) -> np.ndarray:
        """Add up these harmonics of the stride, each smaller than the last."""
        sizes = decay ** np.arange(len(orders)) * np.r_[1, rng.uniform(0, 1.5, len(orders) - 1)]
        return np.cos(np.outer(stride, orders) + rng.uniform(0, 2 * np.pi, len(orders))) @ sizes

    each_step, one_side = np.array([2, 4, 6]), np.array([1, 3, 5])
    bounce = 0.05 * cadence**2.5 * np.exp(rng.normal(0, 0.3))
    forward, sideways = rng.uniform(0.1, 0.7, 2)
    body = bounce * np.column_stack(
        [forward * wave(each_step, 0.4), sideways * wave(one_side, 0.7), wave(each_step, 0.3)]
    )
    body += bounce * rng.uniform(0.05, 0.3) * _wander(rng, rng.uniform(0.03, 0.15), 3)
    if on_leg:  # the heel strikes once in a stride
        strike = np.exp(rng.uniform(15, 60) * (np.cos(stride + rng.uniform(0, 2 * np.pi)) - 1))
        body += np.outer(strike - strike.mean(), rng.uniform(0, 4) * bounce * rng.normal(size=3))
        swing, length = rng.uniform(0.2, 0.5) * wave(np.arange(1, 4), 0.3), rng.uniform(0.15, 0.7)
    else:  # on the trunk, or with a hand in a pocket, there is almost no swing
        swing = 0.5 * rng.uniform() ** 1.5 * wave(np.arange(1, 3), 0.12)
        length = rng.uniform(0, 0.6)
    swing *= 1 + 0.15 * _wander(rng, 1)[:, 0]
    angles = np.outer(swing, [rng.normal(0, 0.3), 1, rng.normal(0, 0.4)])
    limb = Rotation.from_rotvec(angles + rng.uniform(0, 0.12) * _wander(rng, 1.5, 3))
    position = limb.apply([rng.uniform(0, 0.25) * (not on_leg), 0, -length])
    acceleration = np.diff(position, 2, axis=0) * RATE**2 / GRAVITY + body[1:-1] + [0, 0, 1]
    steps = np.interp(np.arange(np.pi, stride[-2], np.pi), stride, np.arange(len(stride)) - 1)
    return limb[1:-1].apply(acceleration, inverse=True), steps / RATE


def simulate_bustle(n_recordings: int, random_state: int = 0) -> list[Recording]:
    """Return bursts of reaching, shifting and jolting, with no steady rhythm."""
    rng = np.random.default_rng(random_state)
    return [Recording(_bustle(rng), RATE) for _ in range(n_recordings)]


def _bustle(rng: Generator) -> np.ndarray:
    effort = np.exp(rng.uniform(0.3, 1.2) * _wander(rng, rng.uniform(0.2, 2))).clip(max=4)
    effort *= np.exp(rng.uniform(np.log(0.02), np.log(0.2)))
    quick, slow = (_wander(rng, rng.uniform(*span), 3) for span in ((0.02, 0.06), (0.08, 0.2)))
    movement = effort * (rng.uniform() * quick + slow) * rng.uniform(0.3, 1, 3)
    turning = rng.uniform(0, 8) * effort * _wander(rng, rng.uniform(0.1, 0.4), 3)
    posture = Rotation.from_rotvec(np.cumsum(turning, axis=0) / RATE)
    return posture.apply(np.add(movement, [0, 0, 1]), inverse=True)
