"""Tables as people, spreadsheets, devices and apps save them."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps.io import ReadError, read
from sksteps.io._common.encodings import utf8_lines
from sksteps.io._tables.small_table import read_table
from tests.io.helpers import START, movement, observed, read_fully, save, table

SAMPLES = movement(300)
FRAME = table(SAMPLES)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
G = 9.80665


def write(folder, text):
    (folder / "a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / "a.csv"


def rows(values, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in values)


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("Données de Zoë\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(CLEAN[:999].encode())
    + gzip.compress(CLEAN[999:].encode()),
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "no final line break": CLEAN.rstrip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "full-width digits": CLEAN.replace(",0.", ",０．", 5),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "upper case": CLEAN.upper(),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n  \n", 9) + ",,,\n,,,\n",
    "title": "Study 7,,,\nRate,50,Range,8,Bits,12\n,,,\n" + CLEAN,
    "commented header": "# made by a logger\n# " + CLEAN,
    "row of units": CLEAN.replace("\n", "\n,g,g,g\n", 1),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "some trailing delimiters": CLEAN.replace("\n", ",\n", 40),
    "row numbers": FRAME.to_csv(),
    "other order": FRAME[["z", "time", "y", "x"]].to_csv(index=False),
    "no header": CLEAN.partition("\n")[2],
    "typographic minus": CLEAN.replace(",-", ",−"),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_is_saved_the_result_is_the_same(tmp_path, way):
    recording = read(write(tmp_path, SAVED[way]))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (50, START)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_may_end_anywhere(encoding):
    data = (text := "é,1\r\n22,²\r\n" * 30).encode(encoding)
    blocks = list(utf8_lines(data[at : at + 7] for at in range(0, len(data), 7)))
    assert b"".join(blocks).decode() == text
    assert all(block.endswith(b"\n") for block in blocks)


@pytest.mark.parametrize(
    "names",
    [
        "ax ay az gx gy gz",
        "accX accY accZ gyroX gyroY gyroZ",
        "x_acc y_acc z_acc x_mag y_mag z_mag",
        "gFx gFy gFz ax ay az",
        "Accel_LN_X Accel_LN_Y Accel_LN_Z Gyro_X Gyro_Y Gyro_Z",
        "x-axis(g) y-axis(g) z-axis(g) a b c",
        "ACCELEROMETER_X ACCELEROMETER_Y ACCELEROMETER_Z LINEAR_ACC_X LINEAR_ACC_Y LINEAR_ACC_Z",
        "ACCX ACCY ACCZ GYRX GYRY GYRZ",
        "x_g y_g z_g x_dps y_dps z_dps",
        "motion/accelerometerAccelerationX(G) motion/accelerometerAccelerationY(G) "
        "motion/accelerometerAccelerationZ(G) userAccelX userAccelY userAccelZ",
    ],
)
def test_the_accelerometer_is_found_among_other_sensors(tmp_path, names):
    frame = pd.DataFrame(np.hstack([SAMPLES, SAMPLES[::-1]]), columns=names.split())
    recording = read(save(frame.iloc[:, ::-1], tmp_path), sample_rate=50)
    assert_array_equal(recording.acceleration, SAMPLES)


@pytest.mark.parametrize("includes_gravity", [False, True])
def test_gravity_is_added_only_where_it_is_missing(tmp_path, includes_gravity):
    gravity = np.tile(SAMPLES.mean(axis=0), (300, 1))
    values = np.hstack([gravity, SAMPLES if includes_gravity else SAMPLES - gravity])
    names = [f"{sensor}{axis}" for sensor in ("gravity", "acceleration") for axis in "XYZ"]
    recording = read(save(pd.DataFrame(values, columns=names), tmp_path), sample_rate=50)
    assert_allclose(recording.acceleration, SAMPLES, atol=1e-6)


def test_two_sensors_need_the_columns_option(tmp_path):
    names = [f"{place}_{axis}" for place in ("hip", "wrist") for axis in "xyz"]
    path = save(pd.DataFrame(np.hstack([-SAMPLES, SAMPLES]), columns=names), tmp_path)
    with pytest.raises(ReadError, match=r"'hip_x', 'wrist_x'.*columns option"):
        read(path, sample_rate=50)
    for columns in ("Wrist_X, wrist_y, wrist_z", [4, 5, 6]):
        assert_array_equal(read(path, sample_rate=50, columns=columns).acceleration, SAMPLES)
    with pytest.raises(ReadError, match="counted from 1"):
        read(path, sample_rate=50, columns=[0, 1, 2])


@pytest.mark.parametrize("per_g", [1, G, 1000])
def test_units_come_from_the_size_of_gravity(tmp_path, per_g):
    recording = read(save(table(SAMPLES * per_g), tmp_path))
    assert_allclose(recording.acceleration, SAMPLES, atol=1e-6)


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), (",", ","), ("\t", ","), (";", " ")])
def test_thousands_in_mg_are_not_taken_for_decimals(tmp_path, delimiter, mark):
    milli_g = np.round(SAMPLES * 1000).astype(int)
    frame = pd.DataFrame(milli_g, columns=list("xyz")).map(lambda v: f"{v:,}".replace(",", mark))
    recording = read(save(frame, tmp_path, sep=delimiter), sample_rate=50)
    assert_allclose(recording.acceleration, milli_g / 1000, atol=1e-6)


@pytest.mark.parametrize("per_g", [64, 256, 512, 4096, 16_384])
def test_raw_counts_are_named_and_can_be_scaled(tmp_path, per_g):
    path = save(table(np.round(SAMPLES * per_g)), tmp_path)
    with pytest.raises(ReadError, match=r"raw counts.*units option"):
        read(path)
    assert_allclose(read(path, units=per_g).acceleration, SAMPLES, atol=0.008)


def test_unsigned_raw_counts_that_pass_for_mg_are_refused(tmp_path):
    with pytest.raises(ReadError, match="raw counts"):
        read(save(table(np.round(SAMPLES * 100 + 512)), tmp_path))


@pytest.mark.parametrize("scale", [0.1, 1, 2.6, G, 26, 1000, 2600])
def test_gravity_free_data_are_named_even_if_their_size_is_that_of_gravity(tmp_path, scale):
    path = save(table((SAMPLES - SAMPLES.mean(axis=0)) * scale), tmp_path)
    for units in (None, "g"):
        with pytest.raises(ReadError, match="gravity-free"):
            read(path, units=units)


COUNTS = np.random.default_rng(0).exponential(300, (300, 3)).astype(int)
ACTILIFE = (
    "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format {order} at 30 "
    "Hz  Filter Normal -----------\nSerial Number: X1\nStart Time 10:00:00\nStart Date {date}\n"
    "Epoch Period (hh:mm:ss) {epoch}\n--------------------------------------------------\n"
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            ACTILIFE.format(order="M/d/yyyy", date="3/4/2024", epoch="00:01:00") + rows(COUNTS),
            "epoch",
        ),
        ("axis1,axis2,axis3\n" + rows(COUNTS), "counts per epoch"),
        ("x,y,z\n" + rows(COUNTS), "counts per epoch"),
        (table(COUNTS, sample_rate=1 / 60).to_csv(index=False), "epoch counts"),
        (CLEAN.replace("x,y,z", "gyro_x,gyro_y,gyro_z"), "another sensor"),
        (CLEAN.replace("x,y,z", "userAccX,userAccY,userAccZ"), "gravity-free"),
        (FRAME.assign(sensor=["acc", "gyro"] * 150).to_csv(), "several sensors"),
        (re.sub(r"(?<=,)(-?\d)\.", r"\1,", CLEAN), "both the delimiter and the decimal mark"),
        (re.sub(r",-([\d.]+)", r",(\1)", CLEAN), r"line 2 has '\(0\.\d+\)'"),
        (FRAME[["time", "x"]].to_csv(index=False), "all three axes"),
        ("x,y,z\n" + rows(SAMPLES), "sample rate option"),
        ("time,x,y,z\n", "no samples"),
        ("time,x,y,z\n0,0,0,1\n", "too short"),
        ("\n \n", "empty"),
        ('{"x": [1, 2, 3]}', "JSON"),
        (bytes(range(256)) * 9, "not recognised"),
    ],
    ids=lambda value: value if len(value) < 45 and "\n" not in value else "",
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    with pytest.raises(ReadError, match=cause):
        read(write(tmp_path, text))


def test_units_that_contradict_gravity(tmp_path):
    with pytest.raises(ReadError, match=r"gravity would measure 0\.1"):
        read(write(tmp_path, CLEAN), units="m/s^2")
    mislabelled = CLEAN.replace("x,y,z", "x (m/s²),y (m/s²),z (m/s²)")
    assert "header says m/s²" in read_fully(write(tmp_path, mislabelled))[1]


@pytest.mark.parametrize("names", ["", "Accelerometer X,Accelerometer Y,Accelerometer Z\n"])
@pytest.mark.parametrize(
    ("order", "date"), [("M/d/yyyy", "3/4/2024"), ("dd/MM/yyyy", "04/03/2024")]
)
def test_actilife_has_its_time_only_in_the_header(tmp_path, names, order, date):
    header = ACTILIFE.format(order=order, date=date, epoch="00:00:00")
    recording = read(write(tmp_path, header + names + rows(SAMPLES) + ",,\n"))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (30, pd.Timestamp("2024-03-04 10:00"))


def test_actilife_with_stamps_and_quoted_decimal_commas(tmp_path):
    frame = table(SAMPLES, sample_rate=30, start="2024-03-04 10:00")
    frame["time"] = frame["time"].dt.strftime("%d/%m/%Y %H:%M:%S.%f").str[:-3]
    header = ACTILIFE.format(order="dd/MM/yyyy", date="04/03/2024", epoch="00:00:00")
    recording = read(write(tmp_path, header + frame.to_csv(index=False, decimal=",")))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert (recording.sample_rate, recording.start) == (30, pd.Timestamp("2024-03-04 10:00"))


def test_rate_and_start_in_a_plain_header(tmp_path):
    header = "# Sampling rate (Hz): 85.7\n# Start time: 2024-03-14T10:00:00\nx,y,z\n"
    recording = read(write(tmp_path, header + rows(SAMPLES)))
    assert (recording.sample_rate, recording.start) == (85.7, START)


def test_a_header_whose_rate_contradicts_the_times(tmp_path):
    recording, said, _ = read_fully(write(tmp_path, "Sample rate: 100 Hz\n" + CLEAN))
    assert recording.sample_rate == 50
    assert "header says 100 Hz" in said


def test_empatica(tmp_path):
    counts = np.round(SAMPLES * 64).astype(int)
    header = rows([["1710410400.000000"] * 3, ["32.000000"] * 3], ", ")
    recording = read(write(tmp_path, header + rows(counts)))
    assert_array_equal(recording.acceleration, counts / 64)
    assert (recording.sample_rate, recording.start) == (32, START.tz_localize("UTC"))


@pytest.mark.parametrize("row", [0, 150])
@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "inf", "#DIV/0!", '"'])
@pytest.mark.parametrize("columns", [["time", "x", "y", "z"], ["x", "y", "z"]])
def test_a_bad_value_is_missing_and_moves_nothing(tmp_path, columns, cell, row):
    frame = FRAME[columns].astype(str)
    frame.loc[row, "y"] = cell
    path = write(tmp_path, rows([columns, *frame.to_numpy()]))
    recording, said, _ = read_fully(path, sample_rate=50)
    assert_array_equal(np.flatnonzero(~recording.observed), [row])
    assert_array_equal(observed(recording), np.delete(SAMPLES, row, axis=0))
    assert "1 row" in said


def test_whole_numbers_between_tabs(tmp_path):
    text = "X (mg)\tY (mg)\tZ (mg)\n" + rows([[12, -30, 998]] * 9, "\t")
    assert len(read(write(tmp_path, text), sample_rate=50)) == 9


def test_empty_rows_in_a_table_without_times(tmp_path):
    text = "x,y,z\n" + rows(SAMPLES[:100]) + " \n" + ",,\n" * 20 + rows(SAMPLES[100:])
    recording, said, _ = read_fully(write(tmp_path, text), sample_rate=50)
    assert_array_equal(recording.acceleration, SAMPLES)
    assert "21 empty rows" in said


def test_a_repeated_header_and_a_footer_are_reported_with_their_line(tmp_path):
    lines = CLEAN.splitlines(keepends=True)
    text = "".join([*lines[:100], "\n", lines[0], *lines[100:], "Total,1,2,3\n"])
    recording, said, quality = read_fully(write(tmp_path, text))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert "line 102" in said
    assert quality["dropped_rows"] == 2


@pytest.mark.parametrize("n_cut", [3, 12, 40])
def test_a_cut_off_last_line_is_dropped(tmp_path, n_cut):
    text = FRAME.to_csv(index=False, float_format="%.8f", lineterminator="\n")
    recording, said, _ = read_fully(write(tmp_path, text[:-n_cut]))
    assert_array_equal(recording.acceleration, SAMPLES[:-1])
    assert "cut off" in said


def test_a_cut_off_gzip_keeps_whole_lines(tmp_path):
    recording, said, _ = read_fully(write(tmp_path, gzip.compress(CLEAN.encode())[:-500]))
    assert 200 < len(recording) < 300
    assert_array_equal(recording.acceleration, SAMPLES[: len(recording)])
    assert "cut off" in said


def test_a_gzip_with_a_bad_checksum_is_kept_and_reported(tmp_path):
    data = gzip.compress(CLEAN.encode())
    recording, said, _ = read_fully(write(tmp_path, data[:-8] + bytes(4) + data[-4:]))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert "checksum" in said


@pytest.mark.parametrize(
    "prepare",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("time").rename_axis(None),
        lambda frame: frame.astype({"time": "datetime64[ms]", "x": "float32"}),
        lambda frame: frame.astype({"time": str}).assign(label=pd.Categorical(["a"] * 300)),
        lambda frame: frame.assign(date=frame["time"].dt.date, time=frame["time"].dt.time),
    ],
)
def test_parquet(tmp_path, prepare):
    prepare(FRAME).to_parquet(path := tmp_path / "a.parquet")
    for copy in (path, write(tmp_path, gzip.compress(path.read_bytes()))):
        recording = read(copy)
        assert_array_equal(recording.acceleration, SAMPLES)
        assert (recording.sample_rate, recording.start) == (50, START)


def test_parquet_keeps_its_zone_and_its_nulls(tmp_path):
    frame = FRAME.assign(time=FRAME["time"].dt.tz_localize("Asia/Tokyo"))
    frame.loc[7, ["x", "y", "z"]] = None
    frame.to_parquet(tmp_path / "a.parquet")
    recording, *_ = read_fully(tmp_path / "a.parquet")
    assert (str(recording.start.tz), recording.start.hour) == ("Asia/Tokyo", 10)
    assert_array_equal(np.flatnonzero(~recording.observed), [7])


def test_read_table(tmp_path):
    text = 'People;;\n\nid;Größe;note\n007;1,80;"a;\nb"\n;;\n010;;x\n'
    frame = read_table(write(tmp_path, text.encode("utf-16")), text_columns=["ID"])
    expected = {"id": ["007", "010"], "Größe": [1.8, np.nan], "note": ["a;\nb", "x"]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, pd.Index([5, 7], name="line")))


def test_read_table_whose_last_column_is_mostly_empty(tmp_path):
    frame = read_table(write(tmp_path, "Study,2024\na,b,c\n1,2,\n3,4,\n5,6,\n7,8,x\n"))
    assert list(frame.columns) == ["a", "b", "c"]
    assert list(frame["a"]) == [1, 3, 5, 7]


def test_read_table_refuses_a_row_that_is_too_wide(tmp_path):
    with pytest.raises(ReadError, match="Line 3 has 3 cells"):
        read_table(write(tmp_path, "a,b\n1,2\n1,2,5\n3,4\n"))
