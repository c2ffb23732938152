"""Tables whose times, labels, headers or other sensors could be taken for something else."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps.io import ReadError, read
from sksteps.io._common import input_file
from tests.io.helpers import START, movement, read_fully, save, stamps, table

G = 9.80665
SAMPLES = movement(1500)
SECONDS = np.arange(1500) / 50
TIMES = stamps(SECONDS)
AXES = table(SAMPLES).drop(columns="time")
UNIX = int(START.timestamp())


@pytest.fixture(params=["one block", "many blocks"])
def _any_block_size(request, monkeypatch):
    if request.param == "many blocks":
        monkeypatch.setattr(input_file.InputFile.blocks, "__defaults__", (9000,))


def check(recording, start=START):
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (50, start)


def write(folder, text, name="a.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "label", ["7030 sleeping;MET 0.95", "a|b|c", "1;2;3;4;5;6", "a, b", "a\tb"]
)
def test_a_label_may_hold_any_delimiter(tmp_path, delimiter, label):
    check(read(save(table(SAMPLES).assign(label=label), tmp_path, sep=delimiter)))


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize("other_rate", [2, 64, 200])
@pytest.mark.parametrize("empty", ["", "NA"])
def test_rows_of_another_sensor_are_not_missing_samples(tmp_path, other_rate, empty):
    other = pd.DataFrame(
        {"time": stamps(np.arange(29 * other_rate) / other_rate + 0.001), "ppg": 5}
    )
    frame = pd.concat([table(SAMPLES), other]).sort_values("time")
    recording, said, _ = read_fully(save(frame, tmp_path, na_rep=empty), sample_rate=50)
    check(recording)
    assert "another sensor" in said


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize("size", [2, 20, 50])
@pytest.mark.parametrize("skipped", [0, 1])
@pytest.mark.parametrize(
    "times", [TIMES.strftime("%d.%m.%Y %H:%M:%S.%f"), UNIX + SECONDS], ids=["text", "Unix"]
)
def test_a_stamp_for_each_packet(tmp_path, size, skipped, times):
    times = pd.Series(times).where(np.arange(1500) % size == skipped)
    recording = read(save(table(SAMPLES, times), tmp_path))
    check(recording, START.tz_localize(recording.start.tz))


PARTS = {"hour": TIMES.hour, "minute": TIMES.minute, "second": SECONDS}
DATE = {"year": 2024, "month": 3, "day": 14}
TIME_COLUMNS = {
    "six parts": DATE | PARTS,
    "with milliseconds": {"Year": 24, "Month": 3, "Day": 14, "Hour": 10, "Min": 0}
    | {"Sec": TIMES.second, "Millisecond": TIMES.microsecond // 1000},
    "whole seconds": DATE | PARTS | {"second": TIMES.second},
    "a date and parts": {"date": "14/03/2024"} | PARTS,
    "compact": {"time": TIMES.strftime("%Y%m%d%H%M%S%f").str[:-3].astype("int64")},
    "compact seconds": {"time": TIMES.strftime("%Y%m%d%H%M%S").astype("int64")},
    "compact with a point": {"time": TIMES.strftime("%Y%m%d%H%M%S.%f")},
    "Spanish": {"time": TIMES.strftime("%Y/%m/%d %I:%M:%S.%f a.\u00a0m.")},
}


@pytest.mark.parametrize("kind", TIME_COLUMNS)
def test_more_ways_to_write_the_time(tmp_path, kind):
    frame = AXES.assign(**TIME_COLUMNS[kind])
    frame.to_parquet(tmp_path / "a.parquet")
    check(read(save(frame, tmp_path)))
    check(read(tmp_path / "a.parquet"))


def test_empty_lines_and_a_total_do_not_upset_such_times(tmp_path):
    packets = table(SAMPLES, pd.Series(TIMES).where(SECONDS % 1 == 0)).to_csv(index=False)
    check(read(write(tmp_path, packets + ",,,\n")))
    parts = AXES.assign(**DATE, **PARTS).to_csv(index=False)
    check(read_fully(write(tmp_path, parts + "Total,,,,,,,,22485\n"))[0])


def test_a_spanish_afternoon(tmp_path):
    path = save(table(SAMPLES, TIMES.strftime("%Y/%m/%d 03:%M:%S.%f p. m.")), tmp_path)
    assert read(path).start.hour == 15


@pytest.mark.parametrize(
    ("name", "offset"),
    [
        ("timestamp (-0500)", "-05:00"),
        ("time (UTC+05:30)", "+05:30"),
        ("Time [GMT-8]", "-08:00"),
        ("time_utc", "+00:00"),
        ("time (CET)", "+01:00"),
        ("time (America/New_York)", "-04:00"),
        ("time (yyyy-MM-dd)", ""),
        ("time-1", ""),
    ],
)
def test_a_zone_in_the_name_of_the_column(tmp_path, name, offset):
    start = read(save(AXES.assign(**{name: TIMES}), tmp_path)).start
    assert start.isoformat() == f"2024-03-14T10:00:00{offset}"


def test_travel_is_reported_with_both_offsets(tmp_path):
    times = np.where(
        SECONDS < 15, TIMES.strftime("%F %T.%f+09:00"), TIMES.strftime("%F %T.%f-07:00")
    )
    path = save(table(SAMPLES, times), tmp_path)
    assert "from +09:00 to -07:00" in read_fully(path)[1]


def test_the_time_that_changes_is_used(tmp_path):
    frame = AXES.assign(file_time=UNIX - 5, unix_time=UNIX * 1000 + np.arange(1500) * 20)
    check(read(save(frame, tmp_path)), START.tz_localize("UTC"))


@pytest.mark.parametrize("written", ["1.71041E+12", "1.71E+09", "1,71041E+18", "1710410000000"])
def test_times_that_lost_their_digits_are_refused(tmp_path, written):
    frame = AXES.assign(time=written)
    path = save(frame, tmp_path, sep=";", decimal="," if "," in written else ".")
    with pytest.raises(ReadError, match="lost their last digits") as refusal:
        read(path, sample_rate=50)
    assert written in str(refusal.value)


@pytest.mark.parametrize(
    "line", ["Acquisition frequency: 50 Hz", "# ODR = 50", "Data rate (Hz): 50"]
)
def test_more_ways_to_state_the_rate(tmp_path, line):
    check(read(write(tmp_path, f"{line}\n{AXES.to_csv(index=False)}")), None)


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("title", ["", "09:59:59.000 -> Sensor ready\n"])
def test_a_serial_monitor(tmp_path, delimiter, title):
    lines = AXES.to_csv(index=False, header=False, sep=delimiter).splitlines()
    text = "".join(f"{t:%T.%f} -> {line}\n" for t, line in zip(TIMES, lines, strict=True))
    check(read(write(tmp_path, title + text)), None)


def export(start="10:00:00", rate=50, frame=AXES):
    return f"Sample rate: {rate}\nStart time: 2024-03-14 {start}\n{frame.to_csv(index=False)}"


def e4(start):
    rows = (AXES * 64).astype(int).to_csv(index=False, header=False)
    return f"{start},{start},{start}\n32,32,32\n{rows}"


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize(
    "text",
    [
        export() + export(start="15:00:00"),
        export() + export(rate=25),
        export() + export(),
        e4(UNIX) + e4(UNIX + 9000),
        table(SAMPLES).to_csv(index=False)
        + table(SAMPLES)[["x", "y", "z", "time"]][:9].to_csv(index=False),
        table(SAMPLES).to_csv(index=False)
        + table(SAMPLES)[["time", "z", "x", "y"]][:9].to_csv(index=False),
    ],
    ids=range(6),
)
def test_a_second_header_that_says_something_new_is_refused(tmp_path, text):
    with pytest.raises(ReadError, match=r"second header \(line 150\d has"):
        read(write(tmp_path, text))


def test_mm_is_the_month_or_the_minute_by_its_place(tmp_path):
    parts = pd.DataFrame({"YYYY": 2024, "MM": 3, "DD": 14, "hh": 10, "mm": 0, "ss": SECONDS})
    check(read(save(parts.join(table(SAMPLES).drop(columns="time")), tmp_path)))


def test_a_footer_is_no_second_header(tmp_path):
    check(read_fully(write(tmp_path, export() + "Start time: 2024-03-14 10:00:00\n"))[0])


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize(("zero", "per_g"), [(127, 64), (512, 128)])
def test_a_compressed_activpal_export(tmp_path, zero, per_g):
    copies = np.where(np.arange(1500) % 97 == 5, 400, 1)
    counts, numbers = np.round(SAMPLES * per_g).astype(int), np.cumsum(copies) - copies
    days = 45_365 + (36_000 + numbers / 20 + 60 * (numbers > numbers[1000])) / 86_400
    frame = pd.DataFrame(
        {"Time": days, "Index": numbers} | dict(zip("XYZ", counts.T + zero, strict=True))
    )
    recording, said, quality = read_fully(save(frame, tmp_path, sep=";"))
    assert_array_equal(recording.acceleration[recording.observed], counts.repeat(copies, 0) / per_g)
    assert (recording.sample_rate, recording.start) == (20, START)
    assert (quality["gaps"], quality["gap_seconds"]) == (1, 60)
    assert "compressed" in said


def sensor_logger(**triples):
    columns = {"time": TIMES.as_unit("ns").asi8, "seconds_elapsed": SECONDS}
    for stem, values in triples.items():
        columns |= {f"{stem.strip('_')}{axis}": v for axis, v in zip("XYZ", values.T, strict=True)}
    return pd.DataFrame(columns)


GRAVITY = np.tile(SAMPLES.mean(axis=0), (1500, 1))


@pytest.mark.parametrize("per_g", [1, G])
def test_headphones_give_gravity_in_their_own_units(tmp_path, per_g):
    frame = sensor_logger(acceleration=(SAMPLES - GRAVITY) * per_g, gravity=GRAVITY * G)
    recording, *_ = read_fully(save(frame, tmp_path, "Headphone.csv"))
    assert_allclose(recording.acceleration, SAMPLES, atol=1e-5)


def test_columns_are_added_in_the_units_that_they_state(tmp_path):
    names = [f"{s} {a} ({u})" for s, u in (("user acc", "g"), ("gravity", "m/s2")) for a in "xyz"]
    frame = pd.DataFrame(np.hstack([SAMPLES - GRAVITY, GRAVITY * G]), columns=names)
    assert_allclose(read(save(frame, tmp_path), sample_rate=50).acceleration, SAMPLES, atol=1e-5)


def test_a_watch_beside_a_phone_is_named(tmp_path):
    save(sensor_logger(_=SAMPLES * G), tmp_path, "TotalAcceleration.csv")
    save(
        sensor_logger(acceleration=SAMPLES - GRAVITY, gravity=GRAVITY), tmp_path, "WristMotion.csv"
    )
    assert "WristMotion.csv" in read_fully(tmp_path)[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Made by a logger at 50 Hz\nSerial number: 7\nAcc X;Acc Y;Acc Z\n", "no samples below"),
        ("time,x,y,z\n" + "".join(f"{t}\n" for t in SECONDS), "no samples.* only 1 cell"),
        (
            "count,kind,tag,time,value\n" + "".join(f"{n},1,2,{n},-5\n" for n in range(99)),
            "not clear",
        ),
        (
            table(SAMPLES, np.where(SECONDS < 20, SECONDS, "12345678901234567890123")).to_csv(),
            "'12345678901234567890123'",
        ),
    ],
    ids=range(4),
)
def test_a_refusal_names_the_true_cause(tmp_path, text, cause):
    with pytest.raises(ReadError, match=cause):
        read(write(tmp_path, text))
