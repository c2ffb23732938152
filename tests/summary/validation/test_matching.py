"""Lining up two lists of step times, for which the true clocks are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sksteps.core._spans import covers
from sksteps.summary._validation.lag import Track
from sksteps.summary._validation.matching import match

START, DAY = pd.Timestamp("2024-03-01 10:00"), 86_400


def life(seconds, seed=0, pause=20):
    """Return the steps of someone who walks in bouts, and sleeps for a third of each day."""
    rng = np.random.default_rng(seed)
    gaps = rng.normal(0.55, 0.03, 2 * int(seconds))
    stops = rng.uniform(size=len(gaps)) < 1 / 25
    steps = np.cumsum(gaps + stops * rng.exponential(pause, len(gaps)))
    return steps[(steps < seconds) & (steps % DAY < 2 / 3 * DAY)]


def sensor(steps, *spans, lag=0.0, drift=0.0, start=START, seed=0):
    """Return what a sensor finds in these spans, if its clock is `lag` seconds ahead."""
    rng, spans = np.random.default_rng(seed), np.array(spans, dtype=float)
    found = steps[rng.uniform(size=len(steps)) > 0.03]
    found = np.sort(found + rng.normal(0, 0.08, len(found)))
    first = spans[0, 0]
    own = [(times - first) * (1 + drift) for times in (found[covers(spans, found)], spans)]
    return Track(*own, start and start + pd.Timedelta(seconds=first + lag))


def matched(partner, reference, **options):
    return match(partner, reference, **{"trust_clocks": False} | options)


@settings(max_examples=10)
@given(st.floats(-600, 600), st.floats(-0.015, 0.015), st.integers(0, 99))
def test_any_lag_and_drift_are_found(lag, drift, seed):
    steps = life(1800, seed)
    found = matched(
        sensor(steps, (0, 1800)), sensor(steps, (0, 1800), lag=lag, drift=drift, seed=1)
    )
    assert (found.status, found.notes) == ("matched", [])
    assert_allclose(found.lags, [lag, lag + 1800 * drift], atol=1.5)


@pytest.mark.parametrize("drift", [0, 8e-5, -0.012])
def test_a_week_is_followed_through_its_nights_and_gaps(drift):
    steps = life(7 * DAY, pause=200)
    partner = sensor(steps, (0, 2 * DAY), (2.5 * DAY, 7 * DAY))
    reference = sensor(steps, (0, 4 * DAY), (5 * DAY, 7 * DAY), lag=-200, drift=drift, seed=1)
    found = matched(partner, reference)
    assert found.status == "matched"
    assert_allclose(found.lags, [-200, -200 + 7 * DAY * drift], atol=0.5)
    assert_allclose(found.shared, DAY * np.array([[0, 2], [2.5, 4], [5, 7]]), atol=0.5)


def test_a_recording_that_repeats_itself_keeps_the_lag_nearest_its_clocks():
    steps = (life(590) + 600 * np.arange(144)[:, None]).ravel()
    found = matched(sensor(steps, (0, DAY)), sensor(steps, (0, DAY), lag=95, drift=1e-4, seed=1))
    assert_allclose(found.lags, [95, 95 + DAY * 1e-4], atol=0.5)


@pytest.mark.parametrize(
    ("own_start", "start", "lag", "is_odd"),
    [
        (None, None, -30_000, False),
        (START, None, -30_000, False),
        (START.tz_localize("UTC"), START.tz_localize("UTC").tz_convert("Asia/Tokyo"), 0, False),
        (START.tz_localize("Asia/Tokyo"), START, 0, False),
        (START, START + pd.Timedelta(hours=5), 5 * 3600, True),
        (START, START - pd.Timedelta(days=9000), -9000 * DAY, True),
    ],
)
def test_a_short_reference_is_found_whatever_the_dates_say(own_start, start, lag, is_odd):
    steps = life(DAY / 2)
    reference = sensor(steps, (30_000, 31_000), start=start, seed=1)
    found = matched(sensor(steps, (0, DAY / 2), start=own_start), reference)
    assert_allclose(found.shared, [[30_000, 31_000]], atol=0.5)
    assert_allclose(found.lags, lag, atol=0.5, rtol=0)
    assert ["Check the time zones" in note for note in found.notes] == [True] * is_odd


@pytest.mark.parametrize(("seconds", "seed"), [(900, 1), (900, 2), (900, 3), (DAY / 2, 4)])
def test_a_stranger_is_refused_unless_the_clocks_are_trusted(seconds, seed):
    own, other = sensor(life(seconds), (0, seconds)), sensor(life(seconds, seed), (0, seconds))
    found = matched(own, other)
    assert (found.status, len(found.shared)) == ("unmatched", 0)
    assert "do not match" in found.notes[0]
    trusted = matched(own, other, trust_clocks=True)
    assert trusted.status == "unchecked"
    assert_allclose(trusted.steps, other.steps)


@pytest.mark.parametrize("steps", [np.empty(0), np.arange(0.2, 600, 0.5)], ids=["still", "steady"])
def test_without_starts_and_stops_the_clocks_decide(steps):
    own, other = Track(steps, np.array([[0, 600.0]]), START), sensor(steps, (100, 600), seed=1)
    found = matched(own, other)
    assert (found.status, found.shared.tolist()) == ("unchecked", [[100, 600]])
    assert "by their clocks" in found.notes[0]
    later = Track(other.steps, other.observed, START + pd.Timedelta(days=1))
    assert "never worn at the same time" in matched(own, later).notes[0]


def test_a_clock_that_was_put_right_halfway_is_pointed_out():
    steps = life(DAY / 2)
    shifted = np.where(steps > 30_000, steps + 3600, steps)
    found = matched(sensor(steps, (0, DAY / 2)), sensor(shifted, (0, DAY / 2), seed=1))
    assert any("If a clock was changed" in note for note in found.notes)


def test_a_reference_that_lay_still_during_a_long_walk_is_pointed_out():
    steps = life(1800)
    longer = np.append(steps, np.arange(1900, 2200, 0.5))
    (note,) = matched(sensor(longer, (0, 2400)), sensor(steps, (0, 2400), seed=1)).notes
    assert note.startswith("For 5.0 min the recording shows walking")


_TIMES = st.lists(st.integers(0, 25_000), unique=True, max_size=12).map(lambda t: np.sort(t) / 10)


@pytest.mark.filterwarnings("error")
@given(_TIMES, _TIMES, _TIMES)
@example(np.array([3.0]), np.array([4.0, 1196.0]), np.array([0.0, 2500.0]))
def test_a_few_stray_steps_stay_in_shared_time(own, other, edges):
    spans = edges[: len(edges) // 2 * 2].reshape(-1, 2)
    whole = np.array([[0, 2501.0]])
    found = matched(Track(own, whole, None), Track(other[covers(spans, other)], spans, None))
    assert covers(found.shared, found.steps).all()
    assert np.diff(found.shared).sum() <= 1.03 * np.diff(spans).sum()
    assert found.status != "matched" or min(len(own), len(other)) > 3
