"""Turning laboratory recordings into something more like daily life.

Labelled walks are long and tidy, and labelled rest is long and seated. Life mixes the two within
seconds, on people and devices that no data set has. No rotation is needed here, because the
network is invariant to it.
"""

import numpy as np
from scipy import ndimage, signal

from ._stepnet_crops import CropPool, Crops
from ._stepnet_module import BLOCK, FRAME_RATE, SAMPLE_RATE, SAMPLES_PER_FRAME

CROP_SAMPLES = 48 * BLOCK  # 25.6 s
P = dict(
    splice=0.3,
    busy=0.25,
    vehicle=0.1,
    slow=0.15,
    speed=0.14,
    amp=0.25,
    horiz=0.3,
    braced=0.1,
    skew=0.3,
    damp=0.25,
    tilt=0.4,
    neg_amp=0.35,
)


def draw_batch(pool: CropPool, size: int, rng: np.random.Generator) -> Crops:
    """Draw crops from the pool, and vary their wearer, activity and device."""
    speeds = np.exp(rng.normal(0, P["speed"], size).clip(-0.35, 0.3))
    speeds[rng.uniform(size=size) < P["slow"]] *= 0.8
    crops = pool.draw(pool.chances, speeds, CROP_SAMPLES, rng)
    _vary_stepless(crops, rng)
    _vary_vigour(crops, speeds, rng)
    if pool.stepless_chances.any():
        rest_speeds = np.exp(rng.normal(0, 0.2, size))
        rest = pool.draw(pool.stepless_chances, rest_speeds, CROP_SAMPLES, rng)
        _mix_with_rest(crops, rest, rng)
    _add_vehicle(crops, rng)
    _vary_device(crops, rng)
    return crops


def _some(rng: np.random.Generator, size: int, share: float) -> np.ndarray:
    return np.flatnonzero(rng.uniform(size=size) < share)


def _gravity(samples: np.ndarray) -> np.ndarray:
    once = ndimage.uniform_filter1d(samples, 21, axis=2, mode="nearest")
    return ndimage.uniform_filter1d(once, 21, axis=2, mode="nearest")


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.sqrt(_dot(vectors, vectors)) + 1e-6)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=1, keepdims=True)


def _lognormal(rng: np.random.Generator, spread: float | np.ndarray, size: int) -> np.ndarray:
    return np.exp(rng.normal(0, 1, size).clip(-2, 2) * spread).astype(np.float32)[:, None, None]


def _vary_stepless(crops: Crops, rng: np.random.Generator) -> None:
    """Make more of the few ways not to walk: backwards, or at another angle to gravity."""
    stepless = np.flatnonzero(~crops.rate.any(axis=1))
    backwards = stepless[_some(rng, len(stepless), P["tilt"])]
    crops.samples[backwards] = crops.samples[backwards, :, ::-1]
    crops.known[backwards] = crops.known[backwards, ::-1]
    tilted = stepless[_some(rng, len(stepless), P["tilt"])]
    gravity = _gravity(crops.samples[tilted])
    normal = _unit(rng.normal(size=(len(tilted), 3, 1)))
    crops.samples[tilted] -= 2 * _dot(crops.samples[tilted] - gravity, normal) * normal


def _vary_vigour(crops: Crops, speeds: np.ndarray, rng: np.random.Generator) -> None:
    """Scale the bounce and the swing apart: arms can be still, or do far more than the legs."""
    size = len(speeds)
    gravity = _gravity(crops.samples)
    up = _unit(gravity)
    movement = crops.samples - gravity
    vertical = _dot(movement, up) * up
    spread = np.where(crops.rate.any(axis=1), P["amp"], P["neg_amp"])
    gain = _lognormal(rng, spread, size) * speeds[:, None, None].astype(np.float32)
    swing = _lognormal(rng, P["horiz"], size)
    crops.samples = gravity + gain * (vertical + swing * (movement - vertical))

    # A hand on a rail or a pram keeps its posture, and feels the steps faintly and askew.
    # Stepless crops get the same, or a frozen posture would itself give the answer away.
    braced = _some(rng, size, P["braced"])
    walking = (crops.rate[braced] > 0.8).mean(axis=1)
    braced, walking = (values[(walking > 0.7) | (walking == 0)] for values in (braced, walking))
    skew = np.eye(3) + rng.normal(0, P["skew"], (len(braced), 3, 3))
    damping = np.where(walking, rng.uniform(P["damp"], 0.7, len(braced)), 1)[:, None, None]
    posture = _unit(gravity[braced].mean(axis=2, keepdims=True))
    felt = movement[braced] - movement[braced].mean(axis=2, keepdims=True)
    crops.samples[braced] = posture + damping * (skew @ felt)


def _mix_with_rest(crops: Crops, rest: Crops, rng: np.random.Generator) -> None:
    """Give some walkers busy hands, and cut others into short bouts between other activity."""
    size = len(crops.samples)
    rest_samples = _align_gravity(rest.samples, crops.samples)

    busy = _some(rng, size, P["busy"])
    own = crops.samples[busy] - _gravity(crops.samples[busy])
    added = rest_samples[busy] - _gravity(rest_samples[busy])
    # Hands that drowned the steps altogether would teach the network to guess.
    limit = own.std(axis=(1, 2), keepdims=True) / (added.std(axis=(1, 2), keepdims=True) + 1e-6)
    crops.samples[busy] += added * np.minimum(limit, 1) * rng.uniform(0.3, 1, (len(busy), 1, 1))

    cut = _some(rng, size, P["splice"])
    n_frames = crops.rate.shape[1]
    switches = np.cumsum(np.exp(rng.uniform(np.log(1.5), np.log(14), (len(cut), 18))), axis=1)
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
    for index in _some(rng, len(crops.samples), P["vehicle"]):
        if crops.rate[index].any():
            continue
        resonance = signal.iirpeak(rng.uniform(1, 3.5), rng.uniform(0.6, 2), fs=SAMPLE_RATE)
        shaking = signal.lfilter(*resonance, rng.normal(size=(4, CROP_SAMPLES)))
        shaking *= rng.uniform(0.02, 0.12) / shaking.std()
        up = _unit(crops.samples[index].mean(axis=1)[None, :, None])[0]
        crops.samples[index] += up * shaking[0] + rng.uniform(0.2, 0.8) * shaking[1:]


def _vary_device(crops: Crops, rng: np.random.Generator) -> None:
    """Add a device's faults: poor calibration, noise, and a narrow range."""
    samples, size = crops.samples, len(crops.samples)
    samples *= rng.normal(1, 0.02, (size, 3, 1))
    samples += rng.normal(0, 0.025, (size, 3, 1))
    noise = np.exp(rng.uniform(np.log(0.001), np.log(0.025), (size, 1, 1)))
    samples += noise * rng.standard_normal(samples.shape, dtype=np.float32)
    narrow = _some(rng, size, 0.25)
    samples[narrow] = samples[narrow].clip(-2, 2)
