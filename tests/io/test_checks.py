"""The checks that every format passes: impossible samples, faulty sensors, units and gravity."""

import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps.io import ReadError, inspect, open_recording, read
from sksteps.io._checks import survey
from sksteps.io._common import disk_array
from sksteps.io._devices import axivity
from tests.io.devices.writers import write_bin, write_cwa, write_gt3x
from tests.io.helpers import START, movement, read_fully, save, table

G = 9.80665
SAMPLES = movement(9000)  # three minutes at 50 Hz
ROWS = np.arange(9000)


def write_edf(path, values, rate=50, unit="g", labels=("AccX", "AccY", "AccZ"), others=()):
    signals = [
        edfio.EdfSignal(axis.astype(float), rate, label=label, physical_dimension=unit)
        for label, axis in zip(labels, values.T, strict=True)
    ]
    signals += [edfio.EdfSignal(np.arange(len(values) * 1.0), rate, label=name) for name in others]
    recording = edfio.Recording(startdate=START.date())
    edfio.Edf(signals, recording=recording, starttime=datetime.time(10)).write(path)
    return path


def write_parquet(path, values):
    table(values).to_parquet(path)
    return path


WRITERS = {
    "csv": lambda path, values: save(table(values), path.parent),
    "parquet": write_parquet,
    "cwa": lambda path, values: write_cwa(path, values, 50),
    "unpacked": lambda path, values: write_cwa(path, values, 50, layout="unpacked"),
    "gt3x": lambda path, values: write_gt3x(path, values, 50),
    "bin": lambda path, values: write_bin(path, values, 50),
    "edf": write_edf,
}


@pytest.fixture(params=["whole", "thinned, in small batches"])
def _any_survey(request, monkeypatch):
    if request.param != "whole":
        monkeypatch.setattr(survey, "_THINNED_FROM", 0)
        monkeypatch.setattr(disk_array, "BATCH_ROWS", 701)
        monkeypatch.setattr(axivity, "_BLOCKS_AT_ONCE", 3)


def missing_rows(recording):
    return np.flatnonzero(~recording.observed)


def faults_of(path, **options):
    with open_recording(path, **options) as reader:
        passes = [np.concatenate([rows for _, rows in reader.chunks()]) for _ in range(2)]
    assert_array_equal(*passes)
    return reader.faults


@pytest.mark.usefixtures("_any_survey")
@pytest.mark.parametrize("per_g", [1, G, 1000])
@pytest.mark.parametrize(
    ("code", "axes"), [(-9999, [0, 1, 2]), (999, [0, 1, 2]), (32767, [1]), (-88_888, [2])]
)
@pytest.mark.parametrize("rows", [[0], [8999], ROWS[650:1350], ROWS[::40]], ids=len)
def test_codes_for_a_missing_value_are_missing(tmp_path, per_g, code, axes, rows):
    values = SAMPLES.astype(float) * per_g
    values[np.ix_(rows, axes)] = code
    recording, said, quality = read_fully(write_parquet(tmp_path / "a", values))
    assert_array_equal(missing_rows(recording), rows)
    assert_allclose(np.delete(recording.acceleration - SAMPLES, rows, axis=0), 0, atol=1e-6)
    assert str(code) in said
    assert quality["faulty_seconds"] == len(rows) / 50


def test_a_true_value_that_looks_like_a_code_is_kept(tmp_path):
    values = np.round(SAMPLES * 1000)
    values[7] = 12, -30, 999
    assert read(save(table(values), tmp_path)).observed.all()


@pytest.mark.parametrize("kind", ["cwa", "gt3x", "bin", "edf"])
def test_a_device_that_writes_its_limit_on_all_axes(tmp_path, kind):
    values = np.where(ROWS[:, None] == 4000, -7.0, SAMPLES) if kind != "bin" else SAMPLES.copy()
    if kind == "bin":  # its axes have their own gains, so only a run of such values shows
        values[4000:4500] = -7.0
    recording, said, _ = read_fully(WRITERS[kind](tmp_path / "a", values))
    assert_array_equal(missing_rows(recording), ROWS[values[:, 0] == -7])
    assert "missing" in said


@pytest.mark.usefixtures("_any_survey")
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("axis", "value", "first", "stop"),
    [(0, 7.75, 3011, 4567), (2, -2, 0, 1234), (1, 7.75, 1507, 9000), (1, 0.0, 2222, 5000)],
)
def test_a_stuck_axis_is_missing_in_every_format(tmp_path, kind, axis, value, first, stop):
    values = SAMPLES.copy()
    values[first:stop, axis] = value
    path = WRITERS[kind](tmp_path / "a", values)
    recording, said, _ = read_fully(path)
    assert_array_equal(missing_rows(recording), ROWS[first:stop])
    assert f"The {'xyz'[axis]} axis is stuck" in said
    assert faults_of(path) == [(first, stop, "stuck axis")]


@pytest.mark.parametrize("kind", ["csv", "cwa"])
def test_a_walk_that_was_simulated_in_a_plane_is_kept(tmp_path, kind):
    phase = 2 * np.pi * 1.8 * ROWS[:3000] / 50
    walk = np.column_stack([0 * phase, 0.3 * np.sin(phase / 2), 1 + 0.4 * np.sin(phase)])
    values = np.vstack([np.tile([1.0, 0, 0], (3000, 1)), walk, SAMPLES[:3000]])
    recording, said, _ = read_fully(WRITERS[kind](tmp_path / "a", values))
    assert recording.observed.all()
    assert "x axis never changes" in said


@pytest.mark.parametrize("kind", ["csv", "cwa"])
@pytest.mark.parametrize("limit", [7.7, -7.95])
def test_an_axis_that_flickers_at_its_limit_is_no_change_of_units(tmp_path, kind, limit):
    values = SAMPLES.copy()
    values[3070:6070, 0] = limit + ROWS[:3000] % 3 / 32
    assert faults_of(WRITERS[kind](tmp_path / "a", values)) == [(3070, 6070, "no gravity")]


def test_three_stuck_axes_are_not_taken_for_other_units(tmp_path):
    values = SAMPLES.copy()
    values[1000:2000] = 8, -8, 8
    assert faults_of(save(table(values), tmp_path)) == [(1000, 2000, "stuck axis")]


def test_faults_are_told_for_the_part_that_is_read(tmp_path):
    values = SAMPLES.copy()
    values[4000:5000, 0] = 7.75
    path = write_cwa(tmp_path / "a", values, 50, jumps={24: 100})
    assert faults_of(path) == [(9000, 10_000, "stuck axis")]
    assert faults_of(path, start=190) == [(0, 500, "stuck axis")]
    assert read(path, end=20).observed.all()
    assert "stuck" in " ".join(inspect(path)["value"])


@pytest.mark.parametrize("kind", ["cwa", "csv"])
def test_an_axis_that_is_stuck_throughout(tmp_path, kind):
    values = SAMPLES.copy()
    values[:, 0] = 7.75
    with pytest.raises(ReadError, match="stuck"):
        read(WRITERS[kind](tmp_path / "a", values))
    values[:, 0] = 0
    recording, said, _ = read_fully(WRITERS[kind](tmp_path / "a", values))
    assert recording.observed.all()
    assert "x axis never changes" in said


@pytest.mark.parametrize("kind", WRITERS)
def test_gravity_is_checked_in_every_format(tmp_path, kind):
    free = (SAMPLES - SAMPLES.mean(axis=0)) / 2
    with pytest.raises(ReadError, match="gravity-free"):
        read(WRITERS[kind](tmp_path / "a", free))
    values = np.vstack([SAMPLES[:5050], free[5050:7000], SAMPLES[7000:]])
    [(first, stop, reason)] = faults_of(WRITERS[kind](tmp_path / "a", values))
    assert (first, stop, reason) == (
        pytest.approx(5050, abs=5),
        pytest.approx(7000, abs=5),
        "no gravity",
    )


@pytest.mark.usefixtures("_any_survey")
@pytest.mark.parametrize(
    "units", [(G, 1), (1, G), (1000, 1), (1, 1000, G), (G, 1, G), (G, 1000)], ids=str
)
@pytest.mark.parametrize("cut", [702, 3333])
def test_each_stretch_is_read_in_its_own_units(tmp_path, units, cut):
    per_g = np.array(units)[np.searchsorted([cut, 8000][: len(units) - 1], ROWS, side="right")]
    recording, said, _ = read_fully(write_parquet(tmp_path / "a", SAMPLES * per_g[:, None]))
    assert_allclose(recording.acceleration, SAMPLES, atol=1e-6)
    assert "The units change" in said


def test_clipped_samples_are_counted_and_kept(tmp_path):
    values = SAMPLES.copy()
    values[::10, 2] += 3
    recording, _, quality = read_fully(save(table(values.clip(-2, 2)), tmp_path))
    assert (recording.observed.all(), quality["clipped_samples"]) == (True, 900)
    assert (
        read_fully(save(table(values + ROWS[:, None] * 1e-6), tmp_path))[2]["clipped_samples"] == 0
    )


def test_edf_takes_the_options_and_the_checks_of_a_table(tmp_path):
    path = write_edf(tmp_path / "a", SAMPLES, others=["Accuracy", "Max"])
    assert_allclose(read(path).acceleration, SAMPLES, atol=1e-4)
    recording, said, _ = read_fully(write_edf(path, SAMPLES, unit="mg"))
    assert_allclose(recording.acceleration, SAMPLES, atol=1e-4)
    assert "header says mg" in said

    write_edf(path, SAMPLES * 256, unit="adc", labels=["M1", "M2", "M3"])
    with pytest.raises(ReadError, match="columns option"):
        read(path)
    with pytest.raises(ReadError, match=r"'adc'.*units option"):
        read(path, columns=[1, 2, 3])
    backwards = read(path, columns="m3,m2,m1", units=256)
    assert_allclose(backwards.acceleration, SAMPLES[:, ::-1], atol=1e-4)


@pytest.mark.parametrize("kind", ["cwa", "gt3x", "bin"])
def test_an_option_that_cannot_apply_is_refused(tmp_path, kind):
    path = WRITERS[kind](tmp_path / "a", SAMPLES)
    options = {"columns": "z,y,x", "units": "mg", "time_column": "none", "time_format": "ms"}
    for name, value in options.items():
        with pytest.raises(ReadError, match=f"The {name.replace('_', ' ')} option does not apply"):
            read(path, **{name: value})
    assert len(read(path, columns="x,y,z", units="g")) == 9000
