"""Simulated people who walk, pause and move their arms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from sklearn.utils import check_random_state

from ..core import Recording, Steps
from ..core._parameters import check_count, check_number
from ._collection import choose, collect, describe

_PLACEMENTS = ("hip", "left_wrist", "right_wrist", "wrist", "ankle")
_SUBGROUPS = {"sex": ("F", "M"), "age_group": ("19-30", "31-44", "45-81")}
_START = pd.Timestamp("2024-01-01 09:00")
_WALK, _PAUSE, _GESTURE = range(3)
_SPELL_SECONDS = np.array([(18.0, 40.0), (8.0, 16.0), (10.0, 18.0)])  # by kind, least and most
_IMPACT_HARMONICS = (1.0, 0.35, 0.12)
_GENTLE_VIGOR = 0.15
_NOISE = 0.008  # g


def make_recordings(
    n_participants: int = 10,
    *,
    duration: float = 120.0,
    sample_rate: float = 25.0,
    placement: str | Sequence[str] = "wrist",
    gentle_walkers: Mapping[str, Any] | None = None,
    random_state: Any = None,
    return_X_y_groups: bool = False,
) -> Any:
    """Simulate people who walk in bouts, pause, and move their arms without walking.

    Each has their own cadence, vigour, arm swing and sensor orientation. The signal is gravity,
    an impact that peaks at each step, a swing at half that frequency, and noise. It serves tests
    and demonstrations, and says nothing about accuracy on real people.

    Parameters
    ----------
    n_participants : int, default=10
        How many people. Sexes and age groups take turns, so every six are balanced.
    duration : float, default=120.0
        Seconds in each recording.
    sample_rate : float, default=25.0
        Samples per second.
    placement : str or list of str, default="wrist"
        Any of ``"hip"``, ``"left_wrist"``, ``"right_wrist"``, ``"wrist"``, which is the left, and
        ``"ankle"``. A person's recordings are consecutive, in this order, and share their start
        and steps.
    gentle_walkers : dict, optional
        Plants a subgroup effect. People who match, as in ``{"sex": "F"}`` or
        ``{"age_group": "45-81"}``, step so softly that counters miss many of their steps.
    random_state : int or RandomState, optional
        One seed gives the same people and steps at every rate and placement.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    Bunch or tuple
        As from :func:`load_corpus`. The demographics are ``sex`` and ``age_group``.

    Examples
    --------
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(2, placement=["hip", "wrist"], random_state=0)
    >>> data.groups.tolist()
    ['P01', 'P01', 'P02', 'P02']
    >>> data.X[0]
    Recording(2 min at 25 Hz, 3 axes, start=..., participant='P01', placement='hip')
    """
    check_count(n_participants, "n_participants")
    duration = check_number(duration, "duration", "seconds")
    sample_rate = check_number(sample_rate, "sample_rate", "Hz")
    placements = choose("placement", placement, _PLACEMENTS)
    demographics = _make_demographics(int(n_participants))
    is_gentle = _match(demographics, gentle_walkers)
    seed = check_random_state(random_state).randint(2**31)
    clock = np.arange(max(1, round(duration * sample_rate))) / sample_rate

    X, times, rows = [], [], []
    labels = {"session": "simulated", "activity": "mixed", "truth": "simulated"}
    for number, participant in enumerate(demographics.index):
        script = _write_script(np.random.default_rng([seed, number]), duration, is_gentle[number])
        for name in placements:
            sensor = _PLACEMENTS.index("left_wrist" if name == "wrist" else name)
            rng = np.random.default_rng([seed, number, sensor + 1])
            if name == "ankle":
                samples = _sense_ankle(rng, script, clock)
            else:
                samples = _sense(rng, script, _PLACEMENTS[sensor], clock, sample_rate)
            X.append(
                Recording(
                    samples, sample_rate, start=_START, participant=participant, placement=name
                )
            )
            times.append(script.steps)
            rows.append(describe(X[-1], script.steps, file=None, dataset="simulated", **labels))
    return collect(X, Steps(times), pd.DataFrame(rows), demographics, return_X_y_groups)


def _make_demographics(n_participants: int) -> pd.DataFrame:
    width = max(2, len(str(n_participants)))
    names = [f"P{number + 1:0{width}}" for number in range(n_participants)]
    columns = {name: np.resize(levels, n_participants) for name, levels in _SUBGROUPS.items()}
    return pd.DataFrame(columns, index=pd.Index(names, name="participant"))


def _match(demographics: pd.DataFrame, wanted: Mapping[str, Any] | None) -> np.ndarray:
    if wanted is not None and not (isinstance(wanted, Mapping) and set(wanted) <= set(_SUBGROUPS)):
        raise ValueError(
            f"gentle_walkers must be a dict with keys among {list(_SUBGROUPS)}, such as "
            f"{{'sex': 'F'}}, not {wanted!r}."
        )
    matches = np.full(len(demographics), bool(wanted))
    for name, levels in (wanted or {}).items():
        matches &= demographics[name].isin(choose(name, levels, _SUBGROUPS[name])).to_numpy()
    return matches


@dataclass(frozen=True)
class _Script:
    """What one person does, whichever sensor watches."""

    edges: np.ndarray  # seconds at which spells begin, and the last one ends
    kinds: np.ndarray
    steps: np.ndarray
    # Half a step before each bout, its steps, and half a step after; `phases` counts steps there.
    knots: np.ndarray
    phases: np.ndarray
    cadence: float  # Hz
    vigor: float


def _write_script(rng: np.random.Generator, duration: float, is_gentle: bool) -> _Script:
    cadence, vigor = rng.uniform(1.55, 2.05), rng.uniform(0.8, 1.25)
    # Spells shrink in a short recording, so that it still holds every kind.
    seconds = _SPELL_SECONDS * np.clip(duration / 80, 0.1, 1)
    n_rounds = int(duration / seconds[:, 0].sum()) + 2
    rests = rng.permuted(np.tile([_PAUSE, _GESTURE], (n_rounds, 1)), axis=1)
    kinds = np.column_stack([np.full(n_rounds, _WALK), rests]).ravel()[rng.choice([0, 2]) :]
    edges = np.concatenate([[0.0], np.cumsum(rng.uniform(*seconds[kinds].T))])

    steps, knots, phases, taken = [np.empty(0)], [np.array([-1.0])], [np.array([-0.5])], 0
    for begin, end in np.column_stack([edges[:-1], edges[1:]])[kinds == _WALK]:
        period = 1 / (cadence * rng.uniform(0.94, 1.06))
        gaps = period * rng.normal(1, 0.025, int(1.1 * (end - begin) / period) + 1)
        bout = begin + np.cumsum(gaps) - 0.4 * period
        bout = bout[bout < min(end, duration) - period / 2]
        if len(bout):
            steps.append(bout)
            knots.append(np.r_[bout[0] - period / 2, bout, bout[-1] + period / 2])
            phases.append(taken + np.r_[-0.5, np.arange(len(bout)), len(bout) - 0.5])
            taken += len(bout)
    return _Script(
        edges,
        kinds,
        np.concatenate(steps),
        np.concatenate(knots),
        np.concatenate(phases),
        cadence,
        vigor * (_GENTLE_VIGOR if is_gentle else 1),
    )


def _sense(
    rng: np.random.Generator, script: _Script, placement: str, clock: np.ndarray, rate: float
) -> np.ndarray:
    """Return what one sensor records. Before it is turned, its x axis points up."""
    is_hip = placement == "hip"
    mounting = Rotation.from_quat(rng.normal(size=4))
    impact = script.vigor * (rng.uniform(0.26, 0.36) if is_hip else rng.uniform(0.2, 0.3))
    swing = script.vigor * (0.07 if is_hip else rng.uniform(0.2, 0.4))  # radians

    phase = np.interp(clock, script.knots, script.phases)
    # The envelope is 0 at the half steps that bound a bout.
    envelope = np.interp(clock, script.knots, (script.phases % 1 == 0).astype(float))
    strength = np.interp(clock, script.knots, rng.normal(1, 0.08, len(script.knots)))
    stride = np.pi * phase + (np.pi if placement == "right_wrist" else 0)
    bounce = np.zeros(len(clock))
    for order, weight in enumerate(_IMPACT_HARMONICS, start=1):
        if order == 1 or order * script.cadence < 0.45 * rate:  # a device filters out the rest
            bounce += weight * np.cos(2 * np.pi * order * phase)
    # A wrist feels one foot more than the other.
    bounce *= envelope * strength * impact * (1 + (0.04 if is_hip else 0.18) * np.cos(stride))

    pitch = _posture(rng, script, clock, 0.15 if is_hip else 1.3) + envelope * swing * np.cos(
        stride
    )
    roll = _posture(rng, script, clock, 0.1 if is_hip else 0.8)
    up = np.column_stack([np.cos(pitch) * np.cos(roll), np.sin(pitch) * np.cos(roll), np.sin(roll)])
    samples = up * (1 + bounce)[:, np.newaxis]
    samples[:, 1] += envelope * 0.4 * impact * np.sin(2 * np.pi * phase)
    samples[:, 2] += envelope * 0.25 * swing * np.sin(stride)
    samples += _gestures(rng, script, clock, 0.02 if is_hip else 0.3)
    return mounting.apply(samples) + rng.normal(0, _NOISE, samples.shape)


def _sense_ankle(rng: np.random.Generator, script: _Script, clock: np.ndarray) -> np.ndarray:
    """Return what a shank records. It stands for one step, and swings and lands in the next."""
    phase = np.interp(clock, script.knots, script.phases)
    envelope = np.interp(clock, script.knots, (script.phases % 1 == 0).astype(float))

    def bump(at: float, width: float) -> np.ndarray:
        """Peak once in each stride, `at` so many steps after the heel lands."""
        return envelope * np.exp(-0.5 * (((phase - at + 1) % 2 - 1) / width) ** 2)

    pitch = _posture(rng, script, clock, 0.2) + 0.3 * bump(0, 0.25) - 0.7 * bump(1.3, 0.25)
    up = np.cos(pitch) + 0.7 * bump(1.2, 0.14) - 0.4 * bump(1.7, 0.15) + 0.9 * bump(0, 0.07)
    forward = np.sin(pitch) + 1.1 * bump(1.3, 0.2) - 1.2 * bump(1.9, 0.12)
    samples = np.column_stack([up, forward, 0.2 * (bump(0.1, 0.1) - bump(1.3, 0.2))])
    mounting = Rotation.from_quat(rng.normal(size=4))
    return mounting.apply(samples) + rng.normal(0, _NOISE, samples.shape)


def _posture(
    rng: np.random.Generator, script: _Script, clock: np.ndarray, reach: float
) -> np.ndarray:
    """Return a tilt in radians that is near 0 in walking, and drifts at other times."""
    begins, lengths = script.edges[:-1], np.diff(script.edges)
    settle = np.minimum(0.7, lengths / 4)
    knots = np.column_stack([begins + settle, begins + lengths - settle])
    tilts = reach * (rng.uniform(-1, 1, (len(begins), 1)) + rng.normal(0, 0.1, knots.shape))
    tilts[script.kinds == _WALK] *= 0.1
    return np.interp(clock, knots.ravel(), tilts.ravel())


def _gestures(
    rng: np.random.Generator, script: _Script, clock: np.ndarray, size: float
) -> np.ndarray:
    """Return bursts of movement with no steady rhythm, which fool a bare peak counter."""
    knots = np.arange(0, script.edges[-1], 0.4)
    spell = np.searchsorted(script.edges, knots, side="right") - 1
    amplitude = size * rng.gamma(2, 0.5, len(knots)) * (script.kinds[spell] == _GESTURE)
    amplitude[np.abs(np.diff(spell, prepend=0)) + np.abs(np.diff(spell, append=0)) > 0] = 0
    cycles = np.interp(clock, knots, np.cumsum(0.4 * rng.uniform(0.4, 3.2, len(knots))))
    wave = np.interp(clock, knots, amplitude) * np.sin(2 * np.pi * cycles)
    directions = rng.normal(0, 3**-0.5, (3, len(knots)))
    return np.column_stack([wave * np.interp(clock, knots, axis) for axis in directions])
