"""Devices that are worn only by day."""

import numpy as np
import pandas as pd
import pytest

from sksteps import cohort, count_file, load_result
from sksteps.cli import main
from sksteps.exceptions import MixedResultsWarning
from sksteps.summary import collate
from sksteps.summary._one_file.measures import judge_quality, seems_off_at_night
from sksteps.summary._one_file.settings import Settings
from tests.io.devices.writers import write_cwa
from tests.summary.files import FIDGET, RATE, STILL, WALK, scripted
from tests.summary.one_file.tallies import steps_in, tables_of

MONDAY = pd.Timestamp("2024-03-04")
MINUTES = np.arange(4 * 1440)


def worn(*hours_of_each_day):
    marks = [np.isin(np.arange(1440) // 60, list(hours)) for hours in hours_of_each_day]
    return 60.0 * np.concatenate(marks)


def test_breaks_are_imputed_but_nights_and_late_mornings_are_not():
    by_day, with_a_swim = range(8, 22), {*range(8, 22)} - {12, 13}
    wear = worn(range(24), by_day, with_a_swim, [0, *range(10, 22)])
    steps = steps_in(MINUTES[wear > 0], 1)
    tables = tables_of(MONDAY, MINUTES, steps, wear, protocol="waking")
    assert (tables["daily"]["steps"] / 60).tolist() == [24, 14, 12, 13]
    assert (tables["daily"]["steps_imputed"] / 60).tolist() == [24, 14, 14, 13]
    assert tables["hourly"]["steps_imputed"][24:32].isna().all()
    assert tables["measures"]["imputed_share_of_time"] == round(2 / 65, 4)


@pytest.mark.parametrize(
    ("options", "valid_days"),
    [({}, 0), ({"protocol": "waking"}, 3), ({"protocol": "waking", "min_day_wear": 57_600}, 0)],
)
def test_a_valid_day_has_ten_hours_unless_told_otherwise(options, valid_days):
    wear = worn(*[range(8, 18)] * 3, range(8, 17))
    measures = tables_of(MONDAY, MINUTES, wear=wear, **options)["measures"]
    assert measures["valid_days"] == valid_days
    assert (measures["median_daily_steps_imputed"] is None) == (valid_days == 0)


@pytest.mark.parametrize(
    ("options", "hours_covered", "passed"),
    [
        ({"protocol": "waking"}, 14, True),
        ({"protocol": "waking", "min_valid_days": 4}, 14, False),
        ({"min_valid_days": 3}, 24, True),
        ({"min_valid_days": 3}, 14, False),
        ({}, 24, False),
    ],
)
def test_the_checks_follow_the_protocol(options, hours_covered, passed):
    measures = {"wear_hours": 50, "valid_days": 3, "mean_enmo_mg": 30}
    measures["hours_covered"] = hours_covered
    assert judge_quality(measures, [], Settings.from_options(**options))["passed"] == passed


@pytest.mark.parametrize("start", [MONDAY, None])
def test_nights_off_are_told_from_a_late_start_and_from_one_night_off(start):
    def seems(*days):
        return seems_off_at_night(tables_of(start, MINUTES, wear=worn(*days)))

    assert seems(*[range(7, 23)] * 3, range(24))
    assert not seems(range(10, 24), range(24), range(7, 24), range(24))


@pytest.mark.parametrize("options", [{"protocol": "day"}, {"min_valid_days": 0}, {"placement": 1}])
def test_a_bad_choice_is_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        count_file("a.cwa", **options)


def test_a_study_of_waking_wear_from_the_hint_to_the_analysis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    day = scripted((480, STILL), (10, WALK), (830, FIDGET), (120, STILL))
    write_cwa(tmp_path / "hip.cwa", np.tile(day, (2, 1)), RATE, start="2024-03-04 00:00")
    count = ["count", "hip.cwa", "--model", "peaks", "-o"]
    assert main([*count, "all/first"]) == 0
    assert "count again with --protocol waking" in capsys.readouterr().err
    assert main([*count, "all/second", "--protocol", "waking", "--min-valid-days", "2"]) == 0
    assert "--protocol" not in capsys.readouterr().err
    summary = load_result("all/second/hip.cwa").summary
    assert (summary["protocol"], summary["median_daily_steps_imputed"]) == ("waking", 1200)

    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        people = collate("all").participants
    assert "protocol" in str(caught.pop(MixedResultsWarning).message)
    checks = {"quality": ["wear", "coverage"], "measure": "total_steps", "prior_disease": ()}
    assert cohort.apply_exclusions(people, **checks)[0]["protocol"].tolist() == ["waking"]
    stricter = pd.concat(
        [people, people[1:].assign(participant="x", min_valid_days=3.0)], ignore_index=True
    )
    flow = cohort.apply_exclusions(stricter, **checks)[1].set_index("stage")
    assert flow["n_excluded"]["Too few valid days"] == 1
    methods = collate("all/second").methods
    assert "at least 10 hours of wear" in methods
    assert "valid days was below 2" in methods
    assert "some hour of the day" not in methods
