"""Who is held out, and which rows belong to one person or one stretch of time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sksteps import Recording, Steps, Windower
from sksteps.core._batch import bundle_rows, flatten_windows
from sksteps.core._pairs import unpair
from sksteps.core._splitting import hold_out_participants
from sksteps.core._validation import participant_codes

NOON = pd.Timestamp("2024-03-04 12:00")


def still(**facts):
    return Recording(np.zeros(40), 10, **facts)


@pytest.mark.parametrize(
    ("n_people", "fraction", "expected"), [(10, 0.3, 3), (10, 0.01, 1), (10, 0.99, 9), (2, 0.2, 1)]
)
def test_a_share_is_held_out_but_never_nobody_or_everybody(n_people, fraction, expected):
    groups = np.tile(np.arange(n_people), 3)
    train, test = hold_out_participants(groups, len(groups), fraction, 0)
    assert (len(set(groups[test])), len(set(groups[train]))) == (expected, n_people - expected)
    train, test = hold_out_participants(None, n_people, fraction, 0)
    assert [*train, *test] == list(range(n_people))
    assert len(test) == expected


def test_everybody_cannot_be_asked_for():
    with pytest.raises(ValueError, match="below 1"):
        hold_out_participants(None, 10, 1, 0)


def test_a_recording_without_a_name_is_a_person_of_its_own():
    rows = [still(participant=name) for name in ("a", None, "a", None, "b")]
    assert participant_codes(rows).tolist() == [0, 2, 0, 3, 1]


def test_two_wrists_stay_one_person():
    named, unnamed = [(still(participant="a"),) * 2] * 2, [(still(), still())] * 2
    assert unpair(named)[2] is None  # their own names do it
    assert unpair(unnamed)[2] == [0, 0, 1, 1]
    assert unpair(unnamed, groups=["x", "y"])[2] == ["x", "x", "y", "y"]


def test_each_wrist_gets_the_steps_of_its_own_time():
    pair = still(start=NOON), still(start=NOON + pd.Timedelta(seconds=3))
    left, right = unpair([pair], Steps([[0, 3, 4, 6.5]]))[1]
    assert_allclose(left, [0, 3])
    assert_allclose(right, [0, 1, 3.5])


def test_no_sequence_of_windows_runs_from_one_recording_into_the_next():
    rows = Windower(length=4).transform([still()] * 3)
    batch = flatten_windows(rows, [row.complete for row in rows], 10, 40, np.zeros(3))
    assert batch.sequence_lengths().tolist() == [1, 1, 1]


def test_rows_are_bundled_by_the_samples_that_their_windows_hold(monkeypatch):
    monkeypatch.setattr("sksteps.core._batch._SAMPLES_PER_BUNDLE", 100)
    rows = Windower(length=2).transform([still()] * 6)  # they begin at 0, 40, 80, 120, 160, 200
    assert [len(bundle) for bundle in bundle_rows(rows)] == [3, 2, 1]
