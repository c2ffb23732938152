"""The times of tables: spellings, rates, disorder, gaps, clock changes and zones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksteps.io import ReadError, read
from sksteps.io._common import disk_array
from sksteps.io._timeline import ordering
from tests.io.devices.writers import write_cwa
from tests.io.helpers import START, movement, observed, read_fully, save, stamps, table

SAMPLES = movement(3000)
SECONDS = np.arange(3000) / 50
UNIX = START.timestamp()
YEAR = 365 * 86_400


@pytest.fixture(params=["one batch", "many batches"])
def _any_batch_size(request, monkeypatch):
    if request.param == "many batches":
        monkeypatch.setattr(disk_array, "BATCH_ROWS", 700)
        monkeypatch.setattr(ordering, "BATCH_ROWS", 700)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S:%f",
        "%Y/%m/%d %H:%M:%S,%f",
        "%Y%m%dT%H%M%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%d.%m.%y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%A, %B %d, %Y %H:%M:%S.%f",
        "%Y-%m-%d_%H.%M.%S.%f",
        "%Y-%m-%d %H:%M:%S",
    ],
)
def test_spellings_of_dates(tmp_path, spelling):
    recording = read(save(table(SAMPLES, stamps(SECONDS).strftime(spelling)), tmp_path))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (50, START)


@pytest.mark.parametrize("suffix", ["Z", " UTC", "+05:30", "-0400", "+0000 [Europe/London]"])
def test_stamps_with_a_zone(tmp_path, suffix):
    times = stamps(SECONDS).strftime(f"%Y-%m-%d %H:%M:%S.%f{suffix}")
    recording = read(save(table(SAMPLES, times), tmp_path))
    assert recording.start.isoformat() == pd.Timestamp(times[0].partition(" [")[0]).isoformat()


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("zero", [UNIX, 0, 86_400 * 18.3], ids=["Unix", "elapsed", "uptime"])
def test_numbers_from_seconds_to_nanoseconds(tmp_path, per_second, zero):
    times = (zero + SECONDS) * per_second
    times = times if per_second == 1 else np.round(times).astype(np.int64)
    recording = read(save(table(SAMPLES, times), tmp_path))
    assert recording.sample_rate == 50
    assert recording.start == (START.tz_localize("UTC") if zero == UNIX else None)


def test_spreadsheet_days(tmp_path):
    recording = read(save(table(SAMPLES, 25_569 + (UNIX + SECONDS) / 86_400), tmp_path))
    assert (recording.sample_rate, recording.start.round("ms")) == (50, START)


@pytest.mark.parametrize("date", ["2024-03-14", "14.03.2024", "14 March 2024", "20240314", "45365"])
def test_date_and_time_in_two_columns(tmp_path, date):
    frame = table(SAMPLES, stamps(SECONDS).strftime("%H:%M:%S.%f")).assign(Date=date)
    assert read(save(frame, tmp_path)).start == START


@pytest.mark.parametrize("spelling", ["%H:%M:%S.%f", "%M:%S.%f"])
def test_times_without_dates_run_on_past_midnight(tmp_path, spelling):
    times = stamps(SECONDS, "2024-03-14 23:59:30").strftime(spelling)
    recording = read(save(table(SAMPLES, times), tmp_path))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (50, None)


def test_an_ambiguous_date_needs_the_time_format(tmp_path):
    path = save(table(SAMPLES, stamps(SECONDS).strftime("01/02/%Y %H:%M:%S.%f")), tmp_path)
    with pytest.raises(ReadError, match=r"01/02/2024 is ambiguous.*day-first"):
        read(path)
    assert read(path, time_format="day-first").start.month == 2
    assert read(path, time_format="month-first").start.month == 1
    assert read(path, time_format="%d/%m/%Y %H:%M:%S.%f").start.month == 2


@pytest.mark.parametrize("order", ["%d/%m", "%m/%d"])
def test_the_next_day_settles_an_ambiguous_date(tmp_path, order):
    times = stamps(SECONDS, "2024-02-01 23:59:10").strftime(f"{order}/%Y %H:%M:%S.%f")
    assert read(save(table(SAMPLES, times), tmp_path)).start == pd.Timestamp("2024-02-01 23:59:10")


def test_a_column_with_the_start_of_the_session_is_not_the_time(tmp_path):
    frame = table(SAMPLES, UNIX + SECONDS).assign(session="2024-03-14 09:58:00")
    assert read(save(frame, tmp_path)).start == START.tz_localize("UTC")


def test_row_numbers_are_not_taken_for_times(tmp_path):
    path = save(table(SAMPLES, np.arange(3000)), tmp_path)
    with pytest.raises(ReadError, match="ambiguous"):
        read(path)
    assert read(path, time_column="none", sample_rate=25).duration == 120
    assert read(path, time_format="ms").sample_rate == 1000


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("tick", [0.001, 0.01, 0.1, 1])
@pytest.mark.parametrize("sample_rate", [12.5, 30, 85.7, 98.86, 128])
def test_rounded_stamps_do_not_bias_the_rate(tmp_path, sample_rate, tick):
    seconds = np.floor((0.637 + np.arange(3000) / sample_rate) / tick) * tick
    recording = read(save(table(SAMPLES, stamps(seconds)), tmp_path))
    assert recording.sample_rate == pytest.approx(sample_rate, rel=0.001)
    assert_array_equal(recording.acceleration, SAMPLES)


@pytest.mark.parametrize("jitter", [0.002, 0.009, 0.03])
def test_jittered_stamps_do_not_bias_the_rate(tmp_path, jitter):
    seconds = SECONDS + np.random.default_rng(0).uniform(-jitter, jitter, 3000)
    recording, *_ = read_fully(save(table(SAMPLES, seconds), tmp_path))
    assert recording.sample_rate == 50
    assert_array_equal(recording.acceleration, SAMPLES[np.argsort(seconds)])


@pytest.mark.parametrize("size", [5, 25, 50])
def test_rows_that_arrive_in_bursts(tmp_path, size):
    seconds = np.arange(3000) // size * size / 50 + np.arange(3000) % size * 1e-4
    recording = read(save(table(SAMPLES, UNIX + seconds), tmp_path))
    assert recording.sample_rate == pytest.approx(50, rel=0.002)
    assert_array_equal(recording.acceleration, SAMPLES)


def test_rows_lost_here_and_there_do_not_bias_the_rate(tmp_path):
    is_kept = np.random.default_rng(0).random(3000) > 0.05
    recording, said, _ = read_fully(save(table(SAMPLES)[is_kept], tmp_path))
    assert (recording.sample_rate, len(recording)) == (50, 3000)
    assert "uneven" in said


def test_a_rate_that_changes_keeps_to_the_stamps(tmp_path):
    seconds = np.cumsum(np.where(np.arange(3000) < 1000, 0.04, 0.01))
    samples = np.column_stack([seconds / 1000, np.zeros(3000), np.ones(3000)])
    recording, *_ = read_fully(save(table(samples, seconds), tmp_path))
    assert np.abs(recording.acceleration[:, 0] * 1000 - recording.times).max() < 0.5


ROWS = np.arange(3000)
DISORDER = {
    "neighbours swapped": np.r_[:100, 101, 100, 102:3000],
    "row moved far": np.r_[:100, 101:2000, 100, 2000:3000],
    "block moved": np.r_[:500, 1500:2000, 500:1500, 2000:3000],
    "halves swapped": np.r_[1500:3000, :1500],
    "reversed": ROWS[::-1],
    "shuffled": np.random.default_rng(0).permutation(3000),
    "some rows twice": np.sort(np.r_[ROWS, ROWS[::50]]),
    "a third of the rows twice": np.sort(np.r_[ROWS, ROWS[::3]]),
    "every row twice": np.repeat(ROWS, 2),
    "overlapping exports": np.r_[:2000, 1200:3000],
    "short overlap": np.r_[:2000, 1990:3000],
    "whole file twice": np.tile(ROWS, 2),
}


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("kind", DISORDER)
def test_disorder_and_duplicates_are_undone_and_reported(tmp_path, kind):
    recording, said, quality = read_fully(save(table(SAMPLES).iloc[DISORDER[kind]], tmp_path))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (50, START)
    assert quality["duplicate_rows"] == len(DISORDER[kind]) - 3000
    assert "duplicate" in said or "out of order" in said


@pytest.mark.parametrize("kind", ["reversed", "overlapping exports", "halves swapped"])
def test_disorder_with_stamps_in_whole_seconds(tmp_path, kind):
    frame = table(SAMPLES, stamps(np.floor(SECONDS))).iloc[DISORDER[kind]]
    assert_array_equal(read_fully(save(frame, tmp_path))[0].acceleration, SAMPLES)


def test_stillness_under_coarse_stamps_is_not_duplication(tmp_path):
    samples = np.tile([0, 0, 1], (3000, 1))
    assert len(read(save(table(samples, stamps(np.floor(SECONDS))), tmp_path))) == 3000


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("tick", [0.02, 1])
@pytest.mark.parametrize("gap", [3, 7300, 30 * YEAR])
def test_gaps_are_missing_and_long_ones_take_no_memory(tmp_path, gap, tick):
    seconds = SECONDS + gap * (ROWS >= 1520)
    times = stamps(np.floor(seconds) if tick == 1 else seconds)
    recording, _, quality = read_fully(save(table(SAMPLES, times), tmp_path))
    assert_array_equal(observed(recording), SAMPLES)
    assert_allclose(recording.times[recording.observed], seconds, rtol=0, atol=1e-3)
    assert len(recording) <= 3150
    assert quality["gaps"] == 1


def test_many_short_gaps_are_not_all_stored(tmp_path):
    seconds = SECONDS + ROWS // 30 * 3000
    recording, *_ = read_fully(save(table(SAMPLES, seconds), tmp_path))
    assert len(recording) < 3000 + 3600 * 50 + 100 * 100
    assert_allclose(recording.times[recording.observed], seconds, rtol=0, atol=1e-3)


@given(st.lists(st.tuples(st.integers(60, 200), st.floats(0.5, 1e8)), min_size=1, max_size=6))
def test_every_sample_keeps_its_time_and_value(tmp_path_factory, runs):
    sizes, gaps = map(np.array, zip(*runs, strict=True))
    seconds = SECONDS[: sizes.sum()] + np.repeat(np.cumsum(gaps) - gaps, sizes)
    path = save(table(SAMPLES[: len(seconds)], stamps(seconds)), tmp_path_factory.getbasetemp())
    recording, *_ = read_fully(path)
    assert_array_equal(observed(recording), SAMPLES[: len(seconds)])
    assert_allclose(recording.times[recording.observed], seconds, rtol=0, atol=0.061)
    recording._check_skips()


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("jump", [-10.01, -20, -20 * YEAR])
def test_a_clock_set_back_is_not_shuffled_into_earlier_rows(tmp_path, jump):
    path = save(table(SAMPLES, stamps(SECONDS + jump * (ROWS >= 1500))), tmp_path)
    recording, said, _ = read_fully(path)
    assert_array_equal(observed(recording), SAMPLES)
    assert (recording.start, recording.duration) == (START, 61)
    assert "jumps back" in said


@pytest.mark.parametrize("error", [-50 * YEAR, 50 * YEAR])
def test_one_wild_stamp(tmp_path, error):
    path = save(table(SAMPLES, stamps(SECONDS + error * (ROWS == 1500))), tmp_path)
    recording, *_ = read_fully(path)
    assert_array_equal(recording.acceleration, SAMPLES)


CHANGES = {"2024-03-31 00:59:30": 23, "2024-10-27 00:59:30": 25}


def hours_in_day(recording):
    midnight = recording.start.normalize()
    return (midnight + pd.DateOffset(days=1) - midnight) / pd.Timedelta(hours=1)


@pytest.mark.parametrize("utc_start", CHANGES)
@pytest.mark.parametrize("kind", ["local", "offsets", "Unix"])
def test_summer_time_in_a_table(tmp_path, utc_start, kind):
    local = stamps(SECONDS, utc_start).tz_localize("UTC").tz_convert("Europe/London")
    times = {"local": local.tz_localize(None), "offsets": local, "Unix": local.asi8}[kind]
    zone = None if kind == "offsets" else "Europe/London"
    recording = read(save(table(SAMPLES, times), tmp_path), timezone=zone)
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.start, recording.duration) == (local[0], 60)
    assert hours_in_day(recording) == CHANGES[utc_start]


@pytest.mark.parametrize("utc_start", CHANGES)
def test_summer_time_without_a_zone_loses_nothing_and_asks_for_one(tmp_path, utc_start):
    local = stamps(SECONDS, utc_start).tz_localize("UTC").tz_convert("Europe/London")
    recording, said, _ = read_fully(save(table(SAMPLES, local.tz_localize(None)), tmp_path))
    assert_array_equal(observed(recording), SAMPLES)
    assert "time zone option" in said


def test_the_repeated_hour_in_full(tmp_path):
    samples = movement(3 * 3600 * 4)
    local = pd.date_range("2024-10-26 23:30Z", periods=len(samples), freq="250ms")
    path = save(table(samples, local.tz_convert("Europe/London").tz_localize(None)), tmp_path)
    assert_array_equal(read(path, timezone="Europe/London").acceleration, samples)


@pytest.mark.parametrize("utc_start", CHANGES)
def test_a_logger_runs_straight_through_summer_time(tmp_path, utc_start):
    start = pd.Timestamp(utc_start, tz="UTC").tz_convert("Europe/London")
    path = write_cwa(tmp_path / "a.cwa", SAMPLES, 50, start=start.tz_localize(None))
    recording = read(path, timezone="Europe/London")
    assert (recording.start, recording.duration) == (start, 60)
    assert hours_in_day(recording) == CHANGES[utc_start]


def test_a_logger_set_up_before_the_clocks_changed(tmp_path):
    path = write_cwa(tmp_path / "a.cwa", SAMPLES, start="2024-04-02 10:00", set_up="2024-03-28")
    recording, said, _ = read_fully(path, timezone="Europe/London")
    assert recording.start.isoformat() == "2024-04-02T11:00:00+01:00"
    assert "clocks changed" in said


def test_set_up_in_one_zone_and_worn_in_another(tmp_path):
    paths = write_cwa(tmp_path / "a.cwa", SAMPLES, start=START), save(table(SAMPLES), tmp_path)
    for path in paths:
        recording = read(path, device_timezone="europe/london", timezone="America/New_York")
        assert recording.start.isoformat() == "2024-03-14T06:00:00-04:00"


def test_a_gap_within_the_repeated_hour_does_not_change_the_clocks_again(tmp_path):
    seconds = SECONDS + 5000 * (ROWS >= 2500)
    local = stamps(seconds, "2024-10-27 00:59:30").tz_localize("UTC").tz_convert("Europe/London")
    path = save(table(SAMPLES, local.tz_localize(None)), tmp_path)
    assert read_fully(path, timezone="Europe/London")[0].duration == 5060
