"""Days, imputation and the daily measures, against cases worked out on paper."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sksteps.core._stillness.calibration import Calibration
from sksteps.summary._one_file.intervals import Intervals
from sksteps.summary._one_file.measures import (
    count_hours_covered,
    describe_calibration,
    judge_quality,
)
from sksteps.summary._one_file.settings import Settings
from sksteps.summary._one_file.tables import Tally
from sksteps.summary._one_file.wall_clock import WallClock
from tests.summary.one_file.tallies import steps_in, tables_of

MONDAY = pd.Timestamp("2024-03-04")


def days(n):
    return np.arange(n * 1440)


@pytest.mark.parametrize(
    ("eve", "day_start", "hours"),
    [
        ("2024-03-29", "04:00", [24, 23, 24]),
        ("2024-10-25", "04:00", [24, 25, 24]),
        ("2024-03-29", "01:30", [24, 23.5, 23.5]),  # the clocks skip 01:30
        ("2024-10-25", "01:30", [24, 24, 25]),  # and show it twice
    ],
)
def test_days_begin_at_the_local_time_that_was_asked_for(eve, day_start, hours):
    start, minutes = (
        pd.Timestamp(f"{eve} {day_start}", tz="Europe/London"),
        np.arange(60 * sum(hours), dtype=int),
    )
    daily = tables_of(start, minutes, steps_in(minutes, 1), day_start=day_start)["daily"]
    assert daily["day_hours"].tolist() == (daily["steps"] / 60).tolist() == hours
    assert daily["date"].tolist() == list(pd.date_range(eve, periods=3))


def test_a_night_before_the_day_starts_belongs_to_the_day_before():
    daily = tables_of(MONDAY, days(1), steps_in([239, 240], 10), day_start="4:00")["daily"]
    assert daily["date"].dt.day.tolist() == [3, 4]
    assert daily["weekend"].tolist() == [True, False]
    assert daily["steps"].tolist() == [10, 10]
    assert daily["hour_of_50_percent"].tolist() == pytest.approx([27.992, 4.008], abs=1e-3)


def test_parts_of_the_day_follow_the_wall_clock():
    start, minutes = pd.Timestamp("2024-10-26", tz="Europe/London"), np.arange(49 * 60)
    parts = {"school": "08:30-15:00", "night": ("22:00", "06:00")}
    steps = np.r_[steps_in(minutes, 1), steps_in([1440 + 9 * 60 + 29, 1440 + 9 * 60 + 30], 7)]
    tables = tables_of(start, minutes, steps, day_parts=parts)
    assert tables["day_parts"][["day", "part", "hours", "steps"]].to_numpy().tolist() == [
        [1, "school", 6.5, 390],
        [1, "night", 8, 480],
        [2, "school", 6.5, 397],
        [2, "night", 9, 540],
    ]
    assert tables["measures"]["day_parts"]["night"]["steps"] == 510


@pytest.mark.parametrize(
    "options",
    [
        {"day_start": 4},
        {"day_start": "25:00"},
        {"day_parts": {"a b": "08:00-09:00"}},
        {"day_parts": {"a": "08:00"}},
    ],
)
def test_a_bad_time_of_day_gets_an_example(options):
    with pytest.raises(ValueError, match=r"as in|such as"):
        tables_of(MONDAY, [0], **options)


def test_cadence_bands_peaks_and_bout_lengths():
    cadences = {600: 19, 602: 20, 604: 99, 606: 120} | dict.fromkeys(range(700, 706), 100)
    steps = np.concatenate([steps_in([minute], n) for minute, n in cadences.items()])
    (day,) = tables_of(MONDAY, days(1), steps)["daily"].to_dict("records")
    bands = ["1_19", "20_39", "40_59", "60_79", "80_99", "100_119", "120_plus"]
    assert [day[f"minutes_at_cadence_{b}"] for b in ["0", *bands]] == [1430, 1, 1, 0, 0, 1, 6, 1]
    assert [day[f"steps_at_cadence_{b}"] for b in bands] == [19, 20, 0, 0, 99, 600, 120]
    assert (day["peak5_cadence"], day["peak10_cadence"]) == (104, 85.8)
    assert day["p95_cadence"] == pytest.approx(np.percentile(list(cadences.values()), 95))
    lengths = ["under_1min", "1_5min", "5_10min", "10min_plus"]
    assert [day[f"steps_in_bouts_{length}"] for length in lengths] == [239, 0, 600, 0]
    assert day["steps_outside_bouts"] == 19  # more than 3 s apart


def test_the_profile_the_extremes_and_the_times_of_shares():
    steps = np.r_[steps_in(range(480, 540), 10), steps_in(range(1440 + 480, 1440 + 600), 20)]
    tables = tables_of(MONDAY, np.arange(2 * 1440 + 60), steps)
    measures = tables["measures"]
    assert measures["steps_by_hour"] == [0] * 8 + [900, 600] + [0] * 14
    assert (measures["min_daily_steps"], measures["max_daily_steps"]) == (600, 2400)
    assert tables["daily"]["hour_of_25_percent"].tolist()[:2] == [8.25, 8.5]
    assert measures["hour_of_95_percent"] == pytest.approx((8.95 + 9.9) / 2)


def test_a_day_without_wear_has_no_measures():
    daily = tables_of(MONDAY, [0, 2 * 1440], [1.0])["daily"]
    assert daily.filter(regex="cadence|bouts|percent").iloc[1].isna().all()


@given(st.lists(st.floats(0, 7199), max_size=60))
def test_bands_and_bout_lengths_add_up_to_the_day(steps):
    start = MONDAY + pd.Timedelta(hours=23)
    daily = tables_of(start, np.arange(120), steps, max_bout_pause=200)["daily"]
    for columns in ("^steps_at_cadence", "^steps_.*bouts"):
        assert daily.filter(regex=columns).sum(axis=1).tolist() == daily["steps"].tolist()


def test_a_daily_break_is_filled_from_the_rest_of_its_hours():
    minutes = days(4)[(days(4) % 1440 < 370) | (days(4) % 1440 >= 470)]  # off 06:10 to 07:50
    walked = minutes[minutes % 1440 // 60 == 7]
    measures = tables_of(MONDAY, minutes, steps_in(walked, 6))["measures"]
    assert (measures["median_daily_steps"], measures["median_daily_steps_imputed"]) == (60, 360)
    assert measures["imputed_share_of_steps"] == pytest.approx(300 / 360, abs=1e-4)
    assert measures["imputed_share_of_time"] == pytest.approx(100 / 1440, abs=1e-4)


def test_days_that_are_not_valid_lend_nothing_while_a_valid_one_can():
    minutes = np.r_[np.setdiff1d(days(4), [720]), 4 * 1440 + 720]
    steps = np.r_[steps_in([1440 + 720], 30), steps_in([4 * 1440 + 720], 100)]
    daily = tables_of(MONDAY, minutes, steps)["daily"]
    assert daily["valid"].tolist() == [True] * 4 + [False]
    assert daily["steps_imputed"].tolist()[0] == 10


@pytest.mark.parametrize(("n_days", "expected"), [(6, 1440), (4, None)])
def test_enough_wear_gets_a_value_even_without_a_valid_day(n_days, expected):
    minutes = days(n_days)[days(n_days) // 720 % 2 == days(n_days) // 1440 % 2]
    measures = tables_of(MONDAY, minutes, steps_in(minutes, 1))["measures"]
    assert measures["valid_days"] == 0
    assert measures["median_daily_steps_imputed"] == expected


def test_seconds_of_an_hour_are_not_stretched_to_the_whole_of_it():
    minutes = days(4)[(days(4) % 1440 // 60 != 3) | (days(4) == 180)]
    wear = np.where(minutes == 180, 1.0, 60.0)
    measures = tables_of(MONDAY, minutes, [180 * 60 + 0.1, 180 * 60 + 0.6], wear)["measures"]
    assert 0 < measures["median_daily_steps_imputed"] < 1


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        ({}, set()),
        ({"wear_hours": 71.99}, {"enough_wear", "passed"}),
        ({"hours_covered": 23}, {"covers_24_hours", "passed"}),
        ({"mean_enmo_mg": 100.1}, {"plausible_acceleration", "passed"}),
        ({"mean_enmo_mg": None}, {"plausible_acceleration", "passed"}),
    ],
)
def test_the_checks_of_quality_pass_at_the_papers_limits(change, failed):
    measures = {"wear_hours": 72, "hours_covered": 24, "mean_enmo_mg": 100} | change
    assert {
        name for name, passes in judge_quality(measures, [], Settings()).items() if not passes
    } == failed


def test_an_hour_that_was_scarcely_worn_is_imputed_with_the_hour_on_each_side():
    of_day = days(4) % 1440
    worn = days(4)[(of_day < 601) | (of_day >= 660)]  # one minute of the hour from 10:00
    steps = np.r_[steps_in(worn[worn % 1440 // 60 == 9], 10), steps_in(worn[worn % 1440 == 660], 5)]
    hourly = tables_of(MONDAY, worn, steps)["hourly"]
    assert hourly["steps_imputed"][10] == pytest.approx(59 * (600 + 5) / 121, abs=1e-3)


def test_weekdays_weekends_wear_and_acceleration_worked_on_paper():
    steps = np.concatenate([steps_in([1440 * day + 600], 61 + 20 * day) for day in range(3)])
    tables = tables_of(MONDAY + pd.Timedelta(days=4), days(3), steps, wear=45.0, enmo=0.02)
    assert tables["daily"]["weekend"].tolist() == [False, True, True]
    assert tables["daily"]["enmo_mg"].tolist() == [20, 20, 20]
    expected = {
        "weekday_valid_days": 1,
        "weekend_valid_days": 2,
        "weekday_mean_daily_steps": 61,
        "weekend_mean_daily_steps": 91,
        "wear_hours": 54,
        "nonwear_hours": 18,
        "mean_enmo_mg": 20,
        "walking_minutes": round(60 / 61 + 80 / 81 + 100 / 101, 3),
    }
    assert {name: tables["measures"][name] for name in expected} == expected


def test_without_a_clock_the_hours_count_from_the_start():
    by_hour = tables_of(None, days(2), steps_in([180, 1620], 50))["measures"]["steps_by_hour"]
    assert by_hour == [0, 0, 0, 50, *[0] * 20]


def test_a_step_keeps_its_time_when_the_recording_starts_within_a_minute():
    start = MONDAY + pd.Timedelta(seconds=20.5)
    times = tables_of(start, days(1), [80_000.25])["steps"]["time"]
    assert times.tolist() == [start + pd.Timedelta(seconds=80_000.25)]


def test_a_bound_is_rounded_outwards_and_told_of_the_doubt():
    class Model:
        def interval_for_totals(self, totals, durations, *, confidence, doubts=0.5):
            return np.column_stack([totals - doubts, totals + doubts])

    totals = pd.DataFrame({"steps": [100.0], "wear_seconds": 60.0, "doubt": 2.25})
    assert Intervals(Model(), 0.95).around(totals).tolist() == [[97, 103]]
    assert Intervals(Model(), 0.95).around(totals.assign(doubt=np.nan)).tolist() == [[99, 101]]


def test_a_day_is_valid_from_its_limit_on_but_never_without_wear():
    wear = np.r_[np.full(960, 60.0), np.zeros(480 + 1440), np.full(959, 60.0), 59, np.zeros(480)]
    assert tables_of(MONDAY, days(3), wear=wear)["daily"]["valid"].tolist() == [True, False, False]
    lenient = tables_of(MONDAY, days(3), wear=wear, min_day_wear=0)["daily"]
    assert lenient["valid"].tolist() == [True, False, True]


def test_a_bout_is_one_from_its_limit_on_but_a_lone_step_never():
    steps = np.r_[0:11, 20:30, 50]
    assert tables_of(MONDAY, [0], steps)["bouts"]["steps"].tolist() == [11]
    lenient = tables_of(MONDAY, [0], np.r_[steps, 55, 55.5], min_bout_duration=0)["bouts"]
    assert lenient["steps"].tolist() == [11, 10, 2]


def test_any_wear_or_any_step_makes_a_minute_known():
    minutely = tables_of(MONDAY, [0, 1, 2], [60.0], wear=np.array([0.5, 0, 0]))["minutely"]
    np.testing.assert_array_equal(minutely["steps"], [0, 1, np.nan])


def test_minutes_follow_the_wall_clock_from_a_start_within_one():
    start = MONDAY + pd.Timedelta(seconds=45)
    assert tables_of(start, [0, 1], [14.9, 15.0, 74.9])["minutely"]["steps"].tolist() == [1, 2]


def test_without_parts_their_table_is_empty_and_with_them_it_keeps_their_order():
    assert tables_of(MONDAY, days(1))["day_parts"].empty
    parts = {"work": "09:00-17:00", "evening": "17:00-22:00"}
    assert list(tables_of(MONDAY, days(1), day_parts=parts)["measures"]["day_parts"]) == list(parts)


def test_averages_leave_out_days_that_are_not_valid():
    wear = np.r_[np.full(2880 + 600, 60.0), np.zeros(840)]
    steps = np.r_[steps_in([100, 1540], 10), steps_in([2980], 70)]
    measures = tables_of(MONDAY, days(3), steps, wear=wear)["measures"]
    assert measures["max_daily_steps_imputed"] == measures["weekday_mean_daily_steps"] == 10
    assert measures["steps_by_hour"][1] == 10


def test_without_dates_no_day_is_a_weekday():
    measures = tables_of(None, days(1))["measures"]
    assert (measures["weekday_valid_days"], measures["weekend_valid_days"]) == (0, 0)
    assert (measures["valid_days"], measures["imputed_share_of_steps"]) == (1, 0)


def test_a_device_that_was_never_worn_has_no_acceleration():
    assert tables_of(MONDAY, days(1), wear=0.0)["measures"]["mean_enmo_mg"] is None


@pytest.mark.parametrize(("last_minute", "expected"), [(60.0, 1440), (59.0, None)])
def test_days_that_are_not_valid_are_imputed_from_72_hours_on(last_minute, expected):
    mornings = np.arange(1440) < 720
    wear = 60.0 * np.r_[np.tile(np.r_[mornings, ~mornings], 3)[:-1], last_minute / 60, [0] * 1440]
    tables = tables_of(MONDAY, days(7), steps_in(np.flatnonzero(wear), 1), wear=wear)
    assert tables["measures"]["median_daily_steps_imputed"] == expected
    assert tables["daily"]["steps_imputed"].isna().all() == (expected is None)


def test_an_hour_of_non_wear_on_every_day_is_neither_covered_nor_imputed():
    wear = np.tile(np.where(np.arange(1440) // 60 == 23, 0.0, 60.0), 4)
    wear[100::1440] = 0  # a minute that its hour could otherwise stand in for
    minutely = tables_of(MONDAY, days(4), wear=wear)["minutely"]
    assert minutely["steps_imputed"].isna().tolist() == (wear == 0).tolist()
    tally = Tally(np.empty(0), pd.DataFrame({"wear_seconds": wear / 120}))
    assert count_hours_covered(tally, WallClock(MONDAY)) == 23


@pytest.mark.parametrize(("seconds", "expected"), [(30.0, [10, 20]), (29.0, [np.nan, np.nan])])
def test_half_a_minute_of_wear_is_enough_to_go_by(seconds, expected):
    wear = np.zeros(2880)
    wear[0] = seconds
    minutely = tables_of(MONDAY, days(2), steps_in([0], 10) / 3, wear=wear, min_day_wear=1)
    np.testing.assert_array_equal(minutely["minutely"]["steps_imputed"][[0, 1440]], expected)


def test_errors_of_calibration_are_in_milli_g():
    file = SimpleNamespace(calibration=Calibration(None, 9, 0.025, 0.004))
    described = describe_calibration(file)
    assert (described["error_before_mg"], described["error_after_mg"]) == (25, 4)


@pytest.mark.parametrize(("given", "meant"), [("24:00", "00:00"), ("23:59", "23:59")])
def test_a_day_may_start_at_any_time_on_the_clock(given, meant):
    assert Settings.from_options(day_start=given).day_start == meant
    with pytest.raises(ValueError, match="24:01"):
        Settings.from_options(day_start="24:01")


def test_observed_averages_need_no_imputation_and_imputed_ones_a_valid_day_or_72_hours():
    lone = tables_of(MONDAY, days(1)[:1200], steps_in([5], 9))["measures"]
    assert (lone["weekday_mean_daily_steps"], lone["weekday_mean_daily_steps_imputed"]) == (9, None)
    brief = tables_of(MONDAY, days(2), wear=30.0)
    assert brief["daily"]["steps_imputed"].notna().all()
    assert brief["measures"]["mean_daily_steps_imputed"] is None
    assert brief["minutely"]["doubt"].isna().all()  # the model told none


def test_the_last_hour_of_the_day_counts_towards_the_24():
    wear = np.tile(np.where(np.arange(1440) > 1380, 0.0, 60.0), 2)  # to 23:01
    assert tables_of(MONDAY, days(2), wear=wear)["daily"]["steps_imputed"].tolist() == [0, 0]
