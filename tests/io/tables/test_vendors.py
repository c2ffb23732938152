"""Each vendor's layout, and guesses that must make sense as a whole. The walk is simulated."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sksteps.io import ReadError, inspect, read
from tests.io.helpers import START, read_fully, save, stamps, table
from tests.summary.files import lifelike

G = 9.80665
WALK = lifelike(1, 50).astype(float).round(3)
SECONDS = np.arange(len(WALK)) / 50
UNIX = START.timestamp() + SECONDS
BANNER = (
    "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 date format {} at 50 Hz "
    "---\nSerial Number: MOS2E0\nStart Time 10:00:00\nStart Date {}\nEpoch Period (hh:mm:ss) "
    "00:00:00\n--------------\n"
)


def write(path, header, *columns, **options):
    rows = pd.concat(map(pd.DataFrame, columns), axis=1).to_csv(
        header=False, index=False, **options
    )
    path.write_text(header + rows, "utf-8", newline="")
    return path


def assert_is_the_walk(recording, start=START, rate=50, tolerance=1e-3):
    assert_allclose(recording.acceleration, WALK, atol=tolerance)
    assert (recording.sample_rate, recording.start) == (rate, start)


@pytest.mark.parametrize(("word", "zone"), [("EDT", "-04:00"), ("CET", "+01:00"), ("UTC", "Z")])
def test_a_zone_after_the_time_is_part_of_the_stamp(tmp_path, word, zone):
    times = stamps(SECONDS).strftime(f"%Y-%m-%d %H:%M:%S.%f {word}")
    assert_is_the_walk(read(save(table(WALK, times), tmp_path)), pd.Timestamp(f"{START}{zone}"))


@pytest.mark.parametrize("word", ["CST", "rest"])
def test_a_word_that_names_no_one_zone_is_refused(tmp_path, word):
    with pytest.raises(ReadError, match=word):
        read(save(table(WALK, stamps(SECONDS).strftime(f"%Y-%m-%d %H:%M:%S.%f {word}")), tmp_path))


def test_milliseconds_without_padding_keep_their_order(tmp_path):
    times = [f"{t:%Y-%m-%d %H:%M:%S}:{t.microsecond // 1000}" for t in stamps(SECONDS)]
    assert_is_the_walk(read(save(table(WALK, times), tmp_path)))


def test_a_counter_that_overflows_counts_on(tmp_path):
    frame = table(WALK, (2**32 - 20_000_000 + 20_000 * np.arange(len(WALK))) % 2**32)
    assert_is_the_walk(read(save(frame.rename(columns={"time": "micros"}), tmp_path)), None)


@pytest.mark.parametrize("day_of_1970", [0, 25_569, 719_529])
def test_days_are_counted_as_unix_excel_or_matlab_does(tmp_path, day_of_1970):
    assert_is_the_walk(read(write(tmp_path / "a.csv", "", UNIX / 86_400 + day_of_1970, WALK)))


@pytest.mark.parametrize("per_second", [1000, 1])
def test_beiwe_is_in_utc(tmp_path, per_second):
    columns = np.round(per_second * UNIX, 3), stamps(SECONDS), ["unknown"] * len(WALK), WALK
    path = write(tmp_path / "a.csv", "timestamp,UTC time,accuracy,x,y,z\n", *columns)
    assert str(read(path, timezone="America/New_York").start) == "2024-03-14 06:00:00-04:00"


@pytest.mark.parametrize("tick", [1e-4, 1e-6])
def test_xsens_ticks(tmp_path, tick):
    header = "// General information:\nPacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\n"
    ticks = 1_234_567 + np.round(SECONDS / tick).astype(int)
    path = write(tmp_path / "a.txt", header, np.arange(len(WALK)), ticks, WALK * G, sep="\t")
    assert_is_the_walk(read(path), None)
    assert inspect(path).loc["times", "basis"] == "the layout of Xsens"


@pytest.mark.parametrize(("form", "date"), [("yy/MM/dd", "18/03/04"), ("d/M/yyyy", "4/3/2018")])
def test_actilife_states_its_date_format(tmp_path, form, date):
    path = write(tmp_path / "a.csv", BANNER.format(form, date), WALK)
    assert_is_the_walk(read(path), pd.Timestamp("2018-03-04 10:00"))


def test_a_decimal_comma_may_first_appear_late(tmp_path):
    header = BANNER.format("dd.MM.yyyy", "14.03.2024") + "0,0,0\n" * 4000
    recording = read_fully(write(tmp_path / "a.csv", header, WALK, decimal=","))[0]
    assert not recording.observed[:4000].any()
    assert_allclose(recording.acceleration[4000:], WALK, atol=1e-3)


def test_activpal_counts_lie_about_127(tmp_path):
    counts = np.round(WALK * 64 + 127).astype(int)
    recording = read(write(tmp_path / "a.csv", "", UNIX / 86_400 + 25_569, counts))
    assert_is_the_walk(recording, tolerance=1 / 127)


def test_shimmer_takes_the_wide_range_by_default_or_by_name(tmp_path):
    names = [f"S_40AC_Accel_{kind}_{axis}_CAL" for kind in ("LN", "WR") for axis in "XYZ"]
    header = f"sep=;\nS_40AC_Timestamp_Unix_CAL;{';'.join(names)}\nms{';m/(s^2)' * 6}\n"
    path = write(tmp_path / "a.csv", header, 1000 * UNIX, -WALK * G, WALK * G, sep=";")
    for columns in (None, names[3:]):
        assert_is_the_walk(read(path, columns=columns), START.tz_localize("UTC"))


def test_a_constant_column_is_no_axis(tmp_path):
    assert_is_the_walk(
        read_fully(write(tmp_path / "a.csv", "", stamps(SECONDS), [3] * len(WALK), WALK))[0]
    )


def test_stated_units_win_over_a_vigorous_signal(tmp_path):
    run = np.array([0, 0.2, 1.5]) + np.sin(2 * np.pi * SECONDS[:, None] * [1.4, 1.4, 2.8])
    path = write(tmp_path / "a.csv", "time,X [mg],Y [mg],Z [mg]\n", stamps(SECONDS), 1000 * run)
    assert_allclose(read(path).acceleration, run, atol=1e-3)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("start", ["1710410400.000000", "2024-03-14 10:00:00"])
def test_an_e4_session(tmp_path, start, packed):
    (folder := tmp_path / "e4").mkdir()
    write(folder / "ACC.csv", f"{start},{start},{start}\n32.0,32.0,32.0\n", np.round(WALK * 64))
    (folder / "EDA.csv").write_text("1")
    recording = read(shutil.make_archive(folder, "zip", folder) if packed else folder)
    assert_is_the_walk(recording, START.tz_localize("UTC"), 32, 1 / 127)


@pytest.mark.parametrize("packed", [False, True])
def test_sensor_logger_adds_gravity_back(tmp_path, packed):
    (folder := tmp_path / "logger").mkdir()
    times, gravity = stamps(SECONDS).as_unit("ns").asi8, np.tile(WALK.mean(axis=0), (len(WALK), 1))
    for name, values in (("Gravity", gravity), ("Accelerometer", WALK - gravity)):
        path = write(
            folder / f"{name}.csv",
            "time,seconds_elapsed,z,y,x\n",
            times,
            SECONDS,
            values[:, ::-1] * G,
        )
        with pytest.raises(ReadError, match="whole folder or zip"):
            read(path)
    recording = read(shutil.make_archive(folder, "zip", folder) if packed else folder)
    assert_is_the_walk(recording, START.tz_localize("UTC"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            b"time,gyro_x,gyro_y,gyro_z\n" + b"".join(b"%d,1,2,3\n" % n for n in range(99)),
            "gyroscope",
        ),
        (b"Actical Activity Export File\n1,2,3\n", "counts per epoch"),
        (b"SQLite format 3\0", r"\.agd"),
        (b"RIFF\0\0\0\0WAVE", "WAV"),
        (bytes(512) + b"MDTC", "Matrix"),
        ((b"0.1," * 30_000 + b"\n") * 3, "rows"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(ReadError, match=message):
        read(tmp_path / "a")
