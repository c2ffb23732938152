"""Turning laboratory recordings into something more like daily life.

Labelled walks are long and tidy, and labelled rest is long and seated. Life mixes the two within
seconds, on people and devices that no data set has. No fixed rotation is needed here, because
the network is invariant to it.
"""

import numpy as np
from scipy import ndimage, signal

from .crops import CropPool, Crops
from .disturbances import strange_signal, tremor
from .frames import BLOCK, FRAME_RATE, SAMPLE_RATE, SAMPLES_PER_FRAME

CROP_SAMPLES = 96 * BLOCK  # 51.2 s

# The share of crops that get each change.
_SLOWED, _SHUFFLING = 0.15, 0.04
_UNEVEN = 0.3
_BACKWARDS = 0.4
_CARRIED = 0.3
_FILLED = 0.6
_TREMBLING, _STRANGE = 0.08, 0.015
_BRACED, _BRACED_RUNS = 0.12, 0.5
_BUSY = 0.25
_SPLICED = 0.3
_DRIVEN = 0.1
_TURNED = 0.15
_CLIPPED = 0.25


def draw_batch(
    pool: CropPool, size: int, rng: np.random.Generator, *, on_leg: bool = False
) -> Crops:
    """Draw crops from the pool, and vary their wearer, activity and device."""
    speeds = np.exp(rng.normal(0, 0.14, size).clip(-0.35, 0.3))
    speeds[_some(rng, size, _SLOWED)] *= 0.8
    speeds[_some(rng, size, _SHUFFLING)] *= 0.65
    crops = pool.draw(pool.chances, _uneven(speeds, rng), CROP_SAMPLES, rng)
    _reverse_stepless(crops, rng)
    _vary_vigour(crops, speeds, rng, on_leg)
    if pool.stepless_chances.any():
        rest_speeds = np.exp(rng.normal(0, 0.2, size))
        rest = pool.draw(pool.stepless_chances, rest_speeds, CROP_SAMPLES, rng)
        _carry_arm(crops, rest, rng)
        _mix_with_rest(crops, rest, rng)
    _add_vehicle(crops, rng)
    if not on_leg:
        _turn_wrist(crops, rng)
    _disturb(crops, rng)
    _vary_device(crops, rng)
    return crops


def _some(rng: np.random.Generator, size: int, share: float | np.ndarray) -> np.ndarray:
    return np.flatnonzero(rng.uniform(size=size) < share)


def _gravity(samples: np.ndarray) -> np.ndarray:
    once = ndimage.uniform_filter1d(samples, 21, axis=2, mode="nearest")
    return ndimage.uniform_filter1d(once, 21, axis=2, mode="nearest")


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.sqrt(_dot(vectors, vectors)) + 1e-6)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=1, keepdims=True)


def _lognormal(rng: np.random.Generator, spread: float, size: int) -> np.ndarray:
    return np.exp(rng.normal(0, 1, size).clip(-2, 2) * spread).astype(np.float32)[:, None, None]


def _uneven(speeds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a speed for each frame. Indoors and in illness, no two steps take the same time."""
    by_frame = np.repeat(speeds[:, None], CROP_SAMPLES // SAMPLES_PER_FRAME, axis=1)
    uneven = _some(rng, len(speeds), _UNEVEN)
    noise = rng.normal(size=by_frame[uneven].shape)
    noise = ndimage.gaussian_filter1d(noise, 0.6 * FRAME_RATE, mode="wrap")
    spread = rng.uniform(0.03, 0.15, (len(uneven), 1))
    by_frame[uneven] *= np.exp(spread * noise / noise.std(axis=1, keepdims=True))
    return by_frame


def _reverse_stepless(crops: Crops, rng: np.random.Generator) -> None:
    """Make more of the few ways not to walk, by playing them backwards."""
    chosen = _some(rng, len(crops.rate), _BACKWARDS * ~crops.rate.any(axis=1))
    crops.samples[chosen] = crops.samples[chosen, :, ::-1]
    crops.known[chosen] = crops.known[chosen, ::-1]


def _vary_vigour(crops: Crops, speeds: np.ndarray, rng: np.random.Generator, on_leg: bool) -> None:
    """Scale the bounce and the swing apart: arms can be still, or do far more than the legs."""
    size = len(speeds)
    gravity = _gravity(crops.samples)
    up = _unit(gravity)
    movement = crops.samples - gravity
    vertical = _dot(movement, up) * up
    gain = _lognormal(rng, 0.23, size) * speeds[:, None, None].astype(np.float32)
    swing = _lognormal(rng, 0.3, size)
    crops.samples = gravity + gain * (vertical + swing * (movement - vertical))
    if on_leg:
        return

    # A hand on a rail or a pram keeps its posture, and feels the steps faintly and askew.
    # Stepless crops get a fixed posture too, so that it does not predict the label.
    walking = (crops.rate > 0.8).mean(axis=1)
    share = np.where(crops.rate.mean(axis=1) > 2.2, _BRACED_RUNS, _BRACED)
    braced = _some(rng, size, share * ((walking > 0.7) | (walking == 0)))
    skew = np.eye(3) + rng.normal(0, 0.2, (len(braced), 3, 3))
    damping = np.where(walking[braced], rng.uniform(0.25, 0.7, len(braced)), 1)[:, None, None]
    posture = _unit(gravity[braced].mean(axis=2, keepdims=True))
    crops.samples[braced] = posture + damping * (skew @ movement[braced])


def _carry_arm(crops: Crops, rest: Crops, rng: np.random.Generator) -> None:
    """Put a real arm, busy with something else, on a real trunk, as when one walks about a kitchen.

    The arm keeps its own postures and does not swing, so the steps show only as a bounce.
    """
    chosen = _some(rng, len(crops.rate), _CARRIED * (crops.on_trunk & ~rest.on_trunk))
    size = len(chosen)
    trunk, arm = crops.samples[chosen], _align_gravity(rest.samples[chosen], crops.samples[chosen])
    gravity, posture = _gravity(trunk), _gravity(arm)
    sway = ndimage.gaussian_filter1d(trunk - gravity, 0.6)  # the arm softens each impact
    bounce, up, work = _dot(sway, _unit(gravity)), _unit(posture), arm - posture
    sway -= _dot(sway, up) * up
    limit = bounce.std(axis=2, keepdims=True) / (work.std(axis=(1, 2), keepdims=True) + 1e-6)
    work *= np.minimum(limit * rng.uniform(0.4, 1.5, (size, 1, 1)), 1)
    felt = rng.uniform(0.7, 1.2, (size, 1, 1)) * (bounce * up + 0.6 * sway)
    crops.samples[chosen] = posture + work + felt


def _mix_with_rest(crops: Crops, rest: Crops, rng: np.random.Generator) -> None:
    """Give some walkers busy hands, and cut others into short bouts between other activity."""
    size = len(crops.samples)
    rest_samples = _align_gravity(rest.samples, crops.samples)

    busy = _some(rng, size, _BUSY)
    own = crops.samples[busy] - _gravity(crops.samples[busy])
    added = rest_samples[busy] - _gravity(rest_samples[busy])
    # The added movement is at most as large as the walker's own, so the steps stay detectable.
    limit = own.std(axis=(1, 2), keepdims=True) / (added.std(axis=(1, 2), keepdims=True) + 1e-6)
    crops.samples[busy] += added * np.minimum(limit, 1) * rng.uniform(0.3, 1, (len(busy), 1, 1))

    # A short recording leaves part of its crop empty, where in life something else goes on.
    filled = _some(rng, size, _FILLED)
    own_frames = crops.known[filled] > 0
    own_samples = np.repeat(own_frames, SAMPLES_PER_FRAME, axis=1)[:, None]
    crops.samples[filled] = np.where(own_samples, crops.samples[filled], rest.samples[filled - 1])
    crops.rate[filled] *= own_frames
    crops.known[filled] = np.where(own_frames, crops.known[filled], rest.known[filled - 1])

    cut = _some(rng, size, _SPLICED)
    n_frames = crops.rate.shape[1]
    switches = np.cumsum(np.exp(rng.uniform(np.log(1.5), np.log(14), (len(cut), 36))), axis=1)
    passed = (np.arange(n_frames)[:, None] / FRAME_RATE > switches[:, None]).sum(axis=2)
    kept = ((passed + rng.integers(2, size=(len(cut), 1))) % 2).astype(np.float32)
    fade = ndimage.gaussian_filter1d(np.repeat(kept, SAMPLES_PER_FRAME, axis=1), 3.0)[:, None]
    crops.samples[cut] = fade * crops.samples[cut] + (1 - fade) * rest_samples[cut]
    crops.rate[cut] *= ndimage.gaussian_filter1d(kept, 2.5)
    crops.phase[cut] *= kept
    crops.known[cut] = np.where(kept, crops.known[cut], rest.known[cut])


def _align_gravity(samples: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Mirror each crop so that its mean gravity points roughly the way of its partner's."""
    target = _unit(like.mean(axis=2, keepdims=True))
    # Aiming at the partner's first half second leaves a natural change of posture.
    target = _unit(target + like[:, :, :8].mean(axis=2, keepdims=True))
    normal = _unit(_unit(samples.mean(axis=2, keepdims=True)) - target)
    return samples - 2 * _dot(samples, normal) * normal


def _add_vehicle(crops: Crops, rng: np.random.Generator) -> None:
    """Shake some stepless crops as a suspension does: at a walking pace, but without its rhythm."""
    for index in _some(rng, len(crops.rate), _DRIVEN * ~crops.rate.any(axis=1)):
        resonance = signal.iirpeak(rng.uniform(1, 3.5), rng.uniform(0.6, 2), fs=SAMPLE_RATE)
        shaking = signal.lfilter(*resonance, rng.normal(size=(4, CROP_SAMPLES)))
        shaking *= rng.uniform(0.02, 0.12) / shaking.std()
        up = _unit(crops.samples[index].mean(axis=1)[None, :, None])[0]
        crops.samples[index] += up * shaking[0] + rng.uniform(0.2, 0.8) * shaking[1:]


def _turn_wrist(crops: Crops, rng: np.random.Generator) -> None:
    """Turn the sensor to a new angle now and then, as reaching and gesturing do."""
    turned = _some(rng, len(crops.samples), _TURNED)
    shape = (len(turned), 1, CROP_SAMPLES)
    jumps = rng.normal(0, 0.8, shape) * (rng.uniform(size=shape) < 0.2 / SAMPLE_RATE)
    angle = ndimage.gaussian_filter1d(jumps.cumsum(axis=2), rng.uniform(3, 8), mode="nearest")
    axis, samples = _unit(rng.normal(size=(len(turned), 3, 1))), crops.samples[turned]
    along = _dot(samples, axis) * axis
    across = np.cross(axis, samples, axis=1)
    crops.samples[turned] = along + np.cos(angle) * (samples - along) + np.sin(angle) * across


def _disturb(crops: Crops, rng: np.random.Generator) -> None:
    """Add a tremor, through which steps still count, or a signal that no body makes."""
    for index in _some(rng, len(crops.rate), _TREMBLING):
        shaking, size = tremor(CROP_SAMPLES, rng)
        crops.samples[index] += shaking
        crops.obscured[index] = 0.3 * np.tanh((size[::SAMPLES_PER_FRAME] / 0.4) ** 2)
    for index in _some(rng, len(crops.rate), _STRANGE):
        crops.samples[index] = strange_signal(CROP_SAMPLES, rng)
        crops.rate[index] = crops.phase[index] = 0
        crops.known[index] = crops.obscured[index] = 1


def _vary_device(crops: Crops, rng: np.random.Generator) -> None:
    """Add a device's faults: poor calibration, noise, and a narrow range."""
    samples, size = crops.samples, len(crops.samples)
    samples *= rng.normal(1, 0.02, (size, 3, 1))
    samples += rng.normal(0, 0.025, (size, 3, 1))
    noise = np.exp(rng.uniform(np.log(0.001), np.log(0.025), (size, 1, 1)))
    samples += noise * rng.standard_normal(samples.shape, dtype=np.float32)
    narrow = _some(rng, size, _CLIPPED)
    samples[narrow] = samples[narrow].clip(-2, 2)
