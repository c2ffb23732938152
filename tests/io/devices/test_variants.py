"""Device files of other makers, other firmware and odd headers."""

import datetime
import json
import struct
import zipfile

import edfio
import fastavro
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps import count_file
from sksteps.io import ReadError, read
from tests.io.devices.writers import _pack_nibbles, gt3x_records, write_bin, write_cwa, write_gt3x
from tests.io.helpers import START, movement, read_fully

SAMPLES = movement(3000)


def repack(path, **changes):
    """Change a zip's members. A keyword is a name with _ for its dot, and takes the old bytes."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for name, change in changes.items():
        members[name.replace("_", ".")] = change(members.get(name.replace("_", ".")))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_agdc_is_packed_in_xyz_order_and_calibrated_by_its_json(tmp_path):
    counts = np.round(SAMPLES * 256).astype("<i2")
    log = gt3x_records(
        27, int(START.timestamp()) + np.arange(30), _pack_nibbles(counts.reshape(30, -1))
    )
    values = {f"offset{axis}_100": 8 for axis in "XYZ"}
    values |= {f"sensitivity{a}{b}_100": 25_600 * (a == b) for a in "XYZ" for b in "XYZ"}
    text = json.dumps({"isCalibrated": False, "calibrationMethod": 2, **values}).encode("utf-8-sig")
    path = repack(
        write_gt3x(tmp_path / "a.agdc", SAMPLES),
        log_bin=lambda _: log,
        calibration_json=lambda _: text,
    )
    assert_allclose(read(path).acceleration, (counts - 8) / 256, atol=1e-6)


def test_a_huge_info_txt_is_refused_unread(tmp_path):
    path = repack(
        write_gt3x(tmp_path / "a.gt3x", SAMPLES), info_txt=lambda old: old + b"\n" * 10**7
    )
    with pytest.raises(ReadError, match=r"info\.txt"):
        read(path)


def test_samples_of_zero_are_missing(tmp_path):
    samples = np.vstack([SAMPLES, 0 * SAMPLES, SAMPLES])
    recording, warnings, _ = read_fully(write_gt3x(tmp_path / "a.gt3x", samples, layout="old"))
    assert recording.observed.sum() == 6000
    assert "zero on all three axes" in warnings


def test_a_wrong_scale_is_not_counted(tmp_path):
    with pytest.raises(ReadError, match="Gravity measures"):
        count_file(write_cwa(tmp_path / "a.cwa", 6 * SAMPLES), model="peaks")


def test_the_pages_of_a_geneactiv_file_win_over_its_header(tmp_path):
    content = write_bin(path := tmp_path / "a.bin", SAMPLES, 50).read_bytes()
    content = content.replace(b"Frequency:50.0 Hz", b"Frequency:100 Hz")
    path.write_bytes(content.replace(b"Subject Notes:", b"Subject Notes:Recorded Data lost"))
    recording, warnings, _ = read_fully(path)
    assert (recording.sample_rate, len(recording)) == (50, 3000)
    assert "100 Hz" in warnings


def test_the_oldest_axivity_layout_has_no_checksum(tmp_path):
    content = bytearray(
        write_cwa(path := tmp_path / "a.cwa", SAMPLES, 50, layout="unpacked").read_bytes()
    )
    for at in range(1024, len(content), 512):
        content[at + 24] = 0
        struct.pack_into("<h", content, at + 26, 50)
    path.write_bytes(content)
    assert_array_equal(read(path).acceleration, SAMPLES)


def test_edf_takes_the_accelerometer_in_its_stated_unit(tmp_path):
    signals = [edfio.EdfSignal(np.arange(12_000.0), 100, label="ECG")] + [
        edfio.EdfSignal(
            1000.0 * values.astype(float),
            25,
            label=f"Accelerometer_{axis}",
            physical_dimension="mg",
        )
        for axis, values in zip("XYZ", SAMPLES.T, strict=True)
    ]
    edf = edfio.Edf(
        signals, recording=edfio.Recording(startdate=START.date()), starttime=datetime.time(10)
    )
    edf.write(tmp_path / "a.edf")
    recording = read(tmp_path / "a.edf")
    assert_allclose(recording.acceleration, SAMPLES, atol=1e-4)
    assert (recording.sample_rate, recording.start) == (25, START)


def schema_of(value, name):
    if isinstance(value, dict):
        fields = [{"name": key, "type": schema_of(item, key)} for key, item in value.items()]
        return {"type": "record", "name": name, "fields": fields}
    kinds = {list: {"type": "array", "items": "int"}, int: "long", float: "float", str: "string"}
    return kinds[type(value)]


def test_embraceplus(tmp_path):
    accelerometer = {
        "timestampStart": int(START.timestamp()) * 10**6,
        "samplingFrequency": 64.0,
        "imuParams": {
            "physicalMin": -16,
            "physicalMax": 16,
            "digitalMin": -32768,
            "digitalMax": 32768,
        },
        **{
            axis: (values * 2048).astype(int).tolist()
            for axis, values in zip("xyz", SAMPLES.T, strict=True)
        },
    }
    record = {"deviceSn": "3YK", "timezone": -18_000, "rawData": {"accelerometer": accelerometer}}
    with (tmp_path / "a.avro").open("wb") as file:
        fastavro.writer(file, schema_of(record, "data"), [record], codec="deflate")
    recording = read(tmp_path / "a.avro")
    assert_array_equal(recording.acceleration, SAMPLES)
    assert str(recording.start) == str(pd.Timestamp("2024-03-14 05:00-05:00"))
