import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sksteps.cohort import apply_exclusions, join_participants
from sksteps.datasets import make_recordings
from sksteps.summary import collate, count_files

BORDERLINE = {
    "file": "a.cwa",
    "error": None,
    "wear_hours": 72,
    "covers_24_hours": True,
    "calibrated": True,
    "mean_enmo_mg": 100,
    "daily_steps": 0,
    "prior_cvd": 0,
    "prior_cancer": 0,
}


def test_each_person_leaves_at_the_first_stage_that_they_fail():
    faults = {
        "File could not be counted": {"error": "truncated", "wear_hours": np.nan},
        "Under 72 h of wear": {"wear_hours": 71.9, "prior_cvd": 1},
        "An hour of the day never worn": {"covers_24_hours": "False"},
        "No value for calibrated": {"calibrated": None},
        "Calibration failed": {"calibrated": False},
        "Mean acceleration above 100 mg": {"mean_enmo_mg": 100.1},
        "No value for daily_steps": {"daily_steps": np.nan},
        "Prior cardiovascular disease": {"prior_cvd": 1, "prior_cancer": 1},
        "Prior cancer": {"prior_cancer": 1},
        "Withdrew": {"file": "b.cwa"},
    }
    table = pd.DataFrame([BORDERLINE | fault for fault in [*faults.values(), {}]])
    included, flow = apply_exclusions(table, also={"Withdrew": table.file == "b.cwa"})
    assert list(flow.stage) == ["All participants", *faults]
    assert list(flow.n_excluded) == [0] + [1] * 10
    assert list(flow.n_remaining) == list(range(11, 0, -1))
    pd.testing.assert_frame_equal(included, table[10:])


def test_rules_without_their_column_are_skipped_aloud(table):
    table = table.drop(columns="calibrated")
    with pytest.warns(UserWarning, match="no 'calibrated'"):
        _, flow = apply_exclusions(table)
    assert list(flow.stage[flow.n_excluded.isna()]) == ["Calibration failed (not checked)"]
    with pytest.raises(ValueError, match="no column 'calibrated'"):
        apply_exclusions(table, quality="calibration")


def test_excluding_everyone_warns(table):
    with pytest.warns(UserWarning, match="Every participant was excluded"):
        included, _ = apply_exclusions(table, min_wear=200 * 3600)
    assert included.empty


def tables(in_steps, in_study):
    steps = pd.DataFrame({"participant": in_steps, "daily_steps": range(len(in_steps))})
    return steps, pd.DataFrame({"participant": in_study, "age": range(len(in_study))})


def test_join_matches_text_with_numbers():
    joined = join_participants(*tables(["7", " 12"], [12.0, 7.0]))
    assert joined.to_numpy().tolist() == [["7", 0, 1], ["12", 1, 0]]


@pytest.mark.parametrize(
    ("in_steps", "in_study", "unmatched", "message"),
    [
        (["a", "b"], ["a"], "raise", "1 of 2 participants in steps are not in study: 'b'"),
        (["a"], ["a", "c"], "raise", "in study are not in steps: 'c'"),
        (["007"], [7], "keep", "No participant is in both.*leading zeros"),
        (["a", "a "], ["a"], "drop", "steps has more than one row for 'a'"),
        (["a"], ["a", None], "drop", "study has 1 rows without"),
        (["a"], ["a"], "ignore", "unmatched must be"),
    ],
)
def test_join_refuses(in_steps, in_study, unmatched, message):
    with pytest.raises(ValueError, match=message):
        join_participants(*tables(in_steps, in_study), unmatched=unmatched)


def test_join_refuses_a_column_in_both():
    steps, study = tables(["a"], ["a"])
    with pytest.raises(ValueError, match="Both tables have 'daily_steps'"):
        join_participants(steps, study.assign(daily_steps=1))


@given(st.sets(st.integers(1, 6)), st.sets(st.integers(1, 6)), st.sampled_from(["keep", "drop"]))
def test_join_loses_nobody_silently(left, right, unmatched):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        joined = join_participants(*tables([0, *left], [*right, 0]), unmatched=unmatched)
    expected = {0} | (left | right if unmatched == "keep" else left & right)
    assert sorted(joined.participant.astype(int)) == sorted(expected)
    assert len(caught) == (left != right)


def test_the_defaults_read_what_collate_writes(tmp_path):
    make_recordings(1, duration=30, random_state=0).X[0].to_dataframe().to_csv(tmp_path / "1.csv")
    (tmp_path / "2.csv").write_text("")
    count_files(tmp_path, tmp_path / "results", model="threshold")
    collation = collate(tmp_path / "results")
    study = pd.DataFrame({"participant": [1, 2, 3], "prior_cvd": 0, "prior_cancer": 0})
    for steps in [collation.participants, pd.read_csv(collation.save(tmp_path / "results")[0])]:
        with pytest.warns(UserWarning, match="not in steps: '3'"):
            table = join_participants(steps, study, unmatched="keep")
        with pytest.warns(UserWarning, match="Every participant was excluded"):
            _, flow = apply_exclusions(table)
        assert flow.n_excluded.notna().all()
        assert list(flow.stage[flow.n_excluded == 1]) == [
            "File could not be counted",
            "No value for wear_hours",
            "Under 72 h of wear",
        ]
