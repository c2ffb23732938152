import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sksteps import count_file
from sksteps.summary._one_file.tables import find_bouts
from tests.io.devices.writers import write_cwa
from tests.summary.files import FIDGET, RATE, STILL, WALK, scripted
from tests.summary.one_file.tallies import tables_of


@pytest.fixture(scope="module")
def long_weekend(tmp_path_factory):
    """Friday 22:00 to Monday's end. Walks begin at 10:00; on Monday, 09:00-12:00 is not worn."""
    samples = scripted(
        *[(60, FIDGET), (5, WALK), (55, FIDGET)],
        *[(600, FIDGET), (10, WALK), (830, FIDGET)],
        *[(600, FIDGET), (40, WALK), (800, FIDGET)],
        *[(540, FIDGET), (180, STILL), (60, FIDGET), (15, WALK), (645, FIDGET)],
    )
    path = tmp_path_factory.mktemp("days") / "wrist.cwa"
    return count_file(write_cwa(path, samples, RATE, start="2024-03-08 22:00"), model="peaks")


def test_daily_measures_match_those_worked_on_paper(long_weekend):
    daily = long_weekend.daily
    assert daily["date"].dt.day.tolist() == [8, 9, 10, 11]
    assert daily["valid"].tolist() == [False, True, True, True]
    assert daily["steps"].tolist() == [600, 1200, 4800, 1800]
    assert daily["steps_imputed"].tolist()[1:] == [1200, 4800, 1800 + (1200 + 4800) / 2]
    assert daily["wear_hours"].tolist() == [2, 24, 24, 21]
    assert daily["nonwear_hours"].tolist() == [0, 0, 0, 3]
    assert daily["peak30_cadence"].tolist() == [20, 40, 120, 60]
    assert daily["walking_minutes"].tolist() == pytest.approx([5, 10, 40, 15], abs=0.02)


def test_the_summary_averages_valid_days_but_totals_all(long_weekend):
    expected = {
        "total_steps": 8400,
        "valid_days": 3,
        "median_daily_steps": 1800,
        "mean_daily_steps": 2600,
        "median_daily_steps_imputed": 4800,
        "mean_daily_steps_imputed": 3600,
        "weekday_median_daily_steps": 1800,
        "weekend_mean_daily_steps": 3000,
        "peak1_cadence": 120,
        "peak30_cadence": 73.333,
        "wear_hours": 71,
        "missing_hours": 0,
        "bouts": 4,
    }
    assert {key: long_weekend.summary[key] for key in expected} == expected
    assert long_weekend.summary["quality"] == {
        "enough_wear": False,
        "covers_24_hours": True,
        "calibrated": False,
        "plausible_acceleration": True,
        "passed": False,
    }


def test_nonwear_is_empty_rather_than_zero(long_weekend):
    for table in (long_weekend.minutely, long_weekend.hourly):
        off = table["time"].between("2024-03-11 09:00", "2024-03-11 11:59")
        assert table.loc[off, ["steps", "enmo_mg", "walking_seconds"]].isna().all(axis=None)
        assert table.loc[~off, "steps"].notna().all()
        assert table["steps"].sum() == 8400


def test_enmo_is_the_mean_of_the_positive_part(long_weekend):
    walking = long_weekend.minutely.query("steps == 120")
    assert walking["enmo_mg"].mean() == pytest.approx(400 / np.pi, rel=0.01)


@pytest.mark.parametrize(
    ("zone", "eve", "hours"),
    [
        ("Europe/London", "2024-03-30", 23),
        ("Europe/London", "2024-10-26", 25),
        ("America/Santiago", "2024-09-07", 23),  # this day has no midnight
        ("America/Havana", "2024-11-02", 25),  # and this one has two
        ("Asia/Kathmandu", "2024-03-30", 24),
    ],
)
def test_a_change_of_clocks_makes_a_longer_or_shorter_day(zone, eve, hours):
    minutes = np.arange((48 + hours) * 60)
    tables = tables_of(pd.Timestamp(eve, tz=zone), minutes, steps=60 * minutes + 30)
    for column, per_hour in (("day_hours", 1), ("steps", 60), ("steps_imputed", 60)):
        assert (tables["daily"][column] / per_hour).tolist() == [24, hours, 24]
    assert tables["hourly"]["steps"].tolist() == [60] * (48 + hours)
    assert (tables["hourly"]["time"].dt.minute == 0).all()


def test_imputation_follows_the_wall_clock_and_fills_part_of_a_minute():
    minutes = np.arange(47 * 60)
    noons = np.array([12, 24 + 11]) * 60  # the second day lost an hour
    wear = np.where(minutes == noons[1], 15.0, 60.0)
    steps = np.r_[60 * noons[0] + np.arange(40), 60 * noons[1] + np.arange(5)]
    tables = tables_of(pd.Timestamp("2024-03-30", tz="Europe/London"), minutes, steps, wear)
    assert tables["daily"]["steps_imputed"].tolist() == [40, 5 + 40 * 45 / 60]


def test_a_time_missing_on_every_valid_day_is_not_imputed_as_zero():
    minutes = np.arange(2 * 1440)
    daily = tables_of(None, minutes[minutes % 1440 // 60 != 5], [100.0])["daily"]
    assert daily["valid"].all()
    assert daily["steps_imputed"].isna().all()


def test_a_short_gap_has_empty_rows_and_a_gap_of_years_has_none():
    tables = tables_of(pd.Timestamp("2000-01-01"), [0, 2 * 1440, 20 * 365 * 1440])
    assert tables["daily"]["day"].tolist() == [1, 2, 3, 7301]
    assert tables["daily"]["steps"].isna().tolist() == [False, True, False, False]
    assert len(tables["minutely"]) == 2 * 1440 + 2


def test_samples_scattered_over_decades_are_refused_rather_than_listed():
    with pytest.raises(ValueError, match="scattered over"):
        tables_of(None, np.arange(0, 4000 * 1440, 5 * 1440))


def test_bouts_end_at_a_pause_and_must_last():
    steps = np.r_[np.arange(0, 10.1, 0.5), 13, np.arange(17, 26), np.arange(40, 61)]
    assert find_bouts(steps, 10, 3).to_numpy().tolist() == [
        [0, 13, 22, pytest.approx(60 * 21 / 13)],
        [40, 20, 21, 60],
    ]
    assert find_bouts(steps, 30, 15)["steps"].tolist() == [len(steps)]


@given(
    steps=st.lists(st.floats(0, 7000), max_size=40).map(sorted),
    lead=st.floats(0, 86_399),
)
def test_every_table_adds_up_to_the_same_total(steps, lead):
    start = pd.Timestamp("2024-10-26", tz="Europe/London") + pd.Timedelta(seconds=lead)
    tables = tables_of(start, np.arange(120), steps, min_bout_duration=0, max_bout_pause=500)
    for name in ("minutely", "hourly", "daily"):
        assert tables[name]["steps"].sum() == len(steps)
    walking = tables["bouts"]["duration"].sum()
    assert tables["hourly"]["walking_seconds"].sum() == pytest.approx(walking, abs=0.01)
