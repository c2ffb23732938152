"""Files from real devices and apps, against other readers' output."""

import actfast
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps.io import ReadError, read
from tests.io.helpers import observed, read_fully


def unix_times(recording):
    return recording.start.value / 1e9 + recording.times


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("ax3_100hz.cwa", 0.02),
        ("ax3_200hz.cwa", 0.1),
        ("ax6_100hz.cwa", 0.02),
        ("geneactiv_50hz.bin", 0.501),
        ("geneactiv_86hz.bin", 0.02),
    ],
)
def test_matches_actfast(real_data, name, seconds):
    path = real_data / "devices" / name
    expected = actfast.read(str(path), lenient=True)["timeseries"]["high_frequency"]
    recording, *_ = read_fully(path)
    assert_allclose(recording.acceleration, expected["acceleration"], atol=1e-6)
    assert_allclose(unix_times(recording), expected["datetime"] / 1e9, rtol=0, atol=seconds)


@pytest.mark.parametrize(
    ("name", "seconds"), [("ax3_200hz.cwa", 0.1), ("geneactiv_50hz.bin", 0.501)]
)
def test_matches_expected_arrays(real_data, name, seconds):
    path = real_data / "devices" / name
    recording = read(path)
    with np.load(path.with_suffix(".expected.npz")) as expected:
        assert_allclose(recording.acceleration, expected["accel"], atol=5.1e-5)  # 4 decimals
        assert_allclose(unix_times(recording), expected["time"], rtol=0, atol=seconds)


@pytest.mark.parametrize("name", ["actigraph_link_idle", "actigraph_old"])
def test_gt3x_and_its_export_match_actilife(real_data, name):
    export = real_data / "devices" / f"{name}.expected.csv.gz"
    expected = pd.read_csv(export, skiprows=10).to_numpy()
    expected[~expected.any(axis=1)] = np.nan  # ActiLife pads with zeros
    binary, _, binary_quality = read_fully(real_data / "devices" / f"{name}.gt3x")
    text, _, text_quality = read_fully(export)
    assert_allclose(binary.acceleration, expected, atol=0.00051)
    assert_allclose(text.acceleration, expected, atol=1e-6)
    assert (binary.start, binary.sample_rate) == (text.start, text.sample_rate)
    sleep = binary_quality["idle_sleep_seconds"]
    assert sleep == pytest.approx(text_quality["idle_sleep_seconds"], abs=1)


def test_12_bit_gt3x_matches_actfast_and_is_still_while_asleep(real_data):
    path = real_data / "devices" / "actigraph_12bit_idle.gt3x"
    expected = actfast.read(str(path))["timeseries"]["acceleration"]
    recording, said, quality = read_fully(path)
    rows = np.round((expected["datetime"] - recording.start.value) / 1e9 * 30).astype(int)
    assert_array_equal(recording.acceleration[rows], expected["acceleration"])
    asleep = np.setdiff1d(np.arange(rows[-1]), rows)
    assert_array_equal(recording.acceleration[asleep], recording.acceleration[asleep - 1])
    assert quality["idle_sleep_seconds"] == len(asleep) / 30
    assert "idle sleep" in said


@pytest.mark.parametrize(
    ("name", "n_titles", "columns", "sample_rate", "start"),
    [
        ("exports/axivity_unix_time.csv", 0, [1, 2, 3], 99, "2019-02-26 10:55:06Z"),
        ("exports/axivity_with_gyroscope.csv", 0, [1, 2, 3], 99, "2019-12-23 21:04:06.69"),
        ("exports/geneactiv.csv", 100, [1, 2, 3], 100, "2011-10-09 10:25:02.5"),
        ("exports/physics_toolbox.csv", 2, [1, 2, 3], 442, None),
        ("oxwalk-layout/Wrist_25Hz/P13_wrist25.csv", 1, [1, 2, 3], 25, "2019-07-22 13:23:10.88"),
    ],
)
def test_exports(real_data, name, n_titles, columns, sample_rate, start):
    expected = pd.read_csv(real_data / name, skiprows=n_titles, header=None)[columns]
    recording, *_ = read_fully(real_data / name)
    assert_allclose(recording.acceleration, expected, atol=1e-6)
    assert recording.sample_rate == pytest.approx(sample_rate, rel=0.002)
    assert recording.start == (start and pd.Timestamp(start))


def test_sensor_logger_gets_its_gravity_back_and_keeps_its_gap(real_data):
    path = real_data / "exports" / "sensor_logger_watch.csv"
    frame = pd.read_csv(path)
    expected = frame.filter(like="gravity").to_numpy() + frame.filter(like="accel").to_numpy()
    recording, *_ = read_fully(path)
    assert_allclose(observed(recording), expected, atol=1e-6)
    elapsed = frame["seconds_elapsed"] - frame["seconds_elapsed"][0]
    assert_allclose(recording.times[recording.observed], elapsed, atol=0.01)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("actilife_epoch_counts.csv", "counts per epoch"),
        ("phyphox_without_gravity.csv", "gravity-free"),
    ],
)
def test_exports_that_are_not_raw_acceleration(real_data, name, cause):
    with pytest.raises(ReadError, match=cause):
        read(real_data / "exports" / name)
