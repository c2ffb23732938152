import numpy as np
import pytest

from sksteps import NonWearDetector, Recording

RATE = 5
MOVING, STILL, GAP = 0.1, 0.01, np.nan


def samples(*spells):
    """Join spells of (minutes, standard deviation)."""
    sd = np.concatenate([np.full((round(m * 60 * RATE), 3), sd) for m, sd in spells])
    return [0, 0, 1] + sd * np.random.default_rng(0).normal(size=sd.shape)


def minutes_removed(recording, **options):
    (result,) = NonWearDetector(**options).transform([recording])
    return (recording.observed.sum() - result.observed.sum()) / RATE / 60


@pytest.mark.parametrize(
    ("spells", "expected"),
    [
        ([(5, MOVING), (90, STILL), (5, MOVING)], 90),
        ([(5, MOVING), (89.5, STILL), (5, MOVING)], 0),
        ([(60, STILL), (1 / 6, MOVING), (60, STILL)], 0),
        ([(100, STILL), (1, MOVING), (95, STILL)], 195),
        ([(120, (0.002, 0.002, 0.03))], 0),
        ([(50, STILL), (0.5, GAP), (50, STILL)], 100),
        ([(50, STILL), (1, GAP), (50, STILL)], 100),
        ([(50, STILL), (7 / 6, GAP), (50, STILL)], 0),
        ([(50, STILL), (5, GAP), (50, STILL)], 0),
        ([(120, GAP)], 0),
    ],
)
def test_only_long_unbroken_stillness_is_removed(spells, expected):
    assert minutes_removed(Recording(samples(*spells), RATE)) == expected


def test_the_thresholds_are_parameters():
    recording = Recording(samples((30, 0.02)), RATE)
    assert minutes_removed(recording, min_duration=1800) == 0
    assert minutes_removed(recording, min_duration=1800, max_sd=0.04) == 30


def test_stillness_is_found_after_a_gap_of_years_but_not_across_it():
    xyz = samples((60, STILL), (1 / 30, GAP), (100, STILL))
    recording = Recording(xyz, RATE, skips=[(3601, 1e8 - 2)])
    (result,) = NonWearDetector().transform([recording])
    assert result.observed[: 3600 * RATE].all()
    assert not result.observed[3600 * RATE :].any()
    assert result.duration == recording.duration
