import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

from sksteps.neural._stepnet.context import N_FEATURES, weigh_by_context
from sksteps.neural._stepnet.frames import DOUBT, STEPS

N_FRAMES, MIDDLE = 4000, 2000  # 533 s


def weighed(weights, *bouts, observed=1.0):
    """Return the frames after weighing bouts of (first frame, frames, steps in each, doubt)."""
    frames = np.zeros((5, N_FRAMES), np.float32)
    for first, length, steps, doubt in bouts:
        frames[[STEPS, DOUBT], first : first + length] = [[steps], [doubt]]
    weigh_by_context(frames, np.full(N_FRAMES, 1, np.float32) * observed, np.float32(weights))
    return frames


@pytest.mark.parametrize(("seconds_away", "sure_steps"), [(60, 6), (120, 0)])
def test_a_lone_step_is_weighed_by_the_walking_within_90_seconds(seconds_away, sure_steps):
    only_the_longest_window = [0, 0, 0, 0, 0, 2, 0, -1, 0.5]
    lone, walk = (MIDDLE, 4, 0.25, 0.25), (MIDDLE + round(7.5 * seconds_away), 24, 0.25, 0)
    steps = weighed(only_the_longest_window, lone, walk)[STEPS, MIDDLE : MIDDLE + 4].sum()
    assert_allclose(steps, 1.5 * expit(2 * np.log(1 + sure_steps / 2) - 1), rtol=1e-5)


def test_time_that_was_not_observed_is_no_evidence_of_rest():
    weights, lone = [0, 0, 0, 0, 0, 0, 12, -6, 0], (MIDDLE, 4, 0.25, 0.25)
    brief = np.float32(np.abs(np.arange(N_FRAMES) - MIDDLE) < 20)
    assert weighed(weights, lone)[STEPS].sum() < 0.01
    assert weighed(weights, lone, observed=brief)[STEPS].sum() > 0.99


def test_what_is_taken_away_stays_in_doubt():
    frames = weighed([0] * N_FEATURES + [-30, 0], (MIDDLE, 40, 0.1, 0))
    assert frames[STEPS].sum() == 0
    assert frames[DOUBT].sum() > 0


@given(st.integers(0, 1000))
def test_more_walking_nearby_never_lowers_a_count(seed):
    rng = np.random.default_rng(seed)
    weights = [*rng.uniform(0, 3, N_FEATURES), rng.uniform(-20, 0), 0.2]
    weak, walk = (MIDDLE, 40, 0.05, 0.04), (rng.integers(MIDDLE + 40, 3000), 60, 0.24, 0.01)
    alone, near = (weighed(weights, *b)[STEPS, : MIDDLE + 40].sum() for b in ([weak], [weak, walk]))
    assert near >= alone - 1e-6
