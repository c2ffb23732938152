"""Rates that change, duty cycles, wild stamps, and records that were written twice."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sksteps.io import ReadError, read
from sksteps.io._common import disk_array
from sksteps.io._devices import axivity, geneactiv
from sksteps.io._timeline import even_clock, ordering
from tests.io.devices.writers import write_bin, write_cwa, write_gt3x
from tests.io.helpers import START, movement, read_fully, save, stamps, table

SAMPLES = movement(6000)


@pytest.fixture(params=["one batch", "many batches"])
def _any_batch_size(request, monkeypatch):
    if request.param == "many batches":
        for module in (disk_array, ordering, even_clock):
            monkeypatch.setattr(module, "BATCH_ROWS", 700)
        monkeypatch.setattr(axivity, "BLOCK_BYTES", 512 * 7)
        monkeypatch.setattr(geneactiv, "BLOCK_BYTES", 20_000)


def seconds_at(*stretches):
    """Return the times of stretches of (rate, seconds), one after another."""
    steps = np.concatenate([np.full(round(rate * n), 1 / rate) for rate, n in stretches])
    return np.cumsum(steps) - steps


def telling_time(seconds):
    """Return samples whose x is the time at which they were taken, in thousands of seconds."""
    return np.column_stack([seconds / 1000, np.zeros(len(seconds)), np.ones(len(seconds))])


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("kind", ["exact", "jittered", "whole seconds"])
@pytest.mark.parametrize(
    "stretches",
    [
        [(100, 7), (10, 100)],
        [(100, 300), (20, 12)],
        [(5, 400), (50, 20)],
        [(50, 40), (5, 60), (25, 40), (50, 30)],
        [(20, 60), (32, 60)],
    ],
    ids=str,
)
def test_each_stretch_keeps_its_own_rate(tmp_path, stretches, kind):
    true = seconds = seconds_at(*stretches)
    if kind == "jittered":
        seconds = true + np.gradient(true) * np.random.default_rng(0).uniform(0, 0.3, len(true))
    elif kind == "whole seconds":
        seconds = np.floor(true + 1e-6)
    recording, said, quality = read_fully(
        save(table(telling_time(true), stamps(seconds)), tmp_path)
    )
    assert quality["gaps"] == 0
    assert recording.duration == pytest.approx(sum(n for _, n in stretches), abs=0.7)
    assert np.abs(recording.acceleration[:, 0] * 1000 - recording.times).max() < 1.2
    assert recording.sample_rate == pytest.approx(max(stretches)[0], rel=0.03)
    assert "rate changes" in said


def test_a_gap_in_a_slow_stretch_is_still_a_gap(tmp_path):
    seconds = seconds_at((50, 60), (10, 60))
    seconds = seconds[(seconds < 80) | (seconds > 82.95)]
    _, _, quality = read_fully(save(table(telling_time(seconds), stamps(seconds)), tmp_path))
    assert (quality["gaps"], quality["gap_seconds"]) == (1, pytest.approx(3, abs=0.11))


@pytest.mark.parametrize("write", [write_cwa, write_bin])
@pytest.mark.parametrize("rates", [(100, 25), (25, 100)])
def test_a_device_whose_rate_changes(tmp_path, write, rates):
    second_start = START + pd.Timedelta(seconds=3000 / rates[0])
    one = write(tmp_path / "a", SAMPLES[:3000], rates[0], start=START).read_bytes()
    two = write(tmp_path / "a", SAMPLES[3000:], rates[1], start=second_start).read_bytes()
    body = 1024 if write is write_cwa else two.index(b"Recorded Data")
    (tmp_path / "a").write_bytes(one + two[body:])
    recording, _, quality = read_fully(tmp_path / "a")
    assert (recording.sample_rate, recording.duration, quality["gaps"]) == (100, 150, 0)
    copies = np.repeat([100 // rate for rate in rates], 3000)
    np.testing.assert_allclose(recording.acceleration, SAMPLES.repeat(copies, axis=0), atol=0.004)


@pytest.mark.parametrize(("on", "off"), [(10, 10), (5, 25), (60, 240)])
def test_a_duty_cycle_is_named(tmp_path, on, off):
    seconds = np.arange(6000) / 10
    seconds += seconds // on * off
    _, said, quality = read_fully(save(table(SAMPLES, stamps(seconds)), tmp_path))
    assert (quality["duty_on_seconds"], quality["duty_off_seconds"]) == (on, off)
    assert "duty cycle" in said


def test_irregular_gaps_are_no_duty_cycle(tmp_path):
    seconds = np.arange(6000) / 10 + np.cumsum(np.isin(np.arange(6000), [90, 700, 800, 3000]) * 10)
    assert "duty" not in read_fully(save(table(SAMPLES, stamps(seconds)), tmp_path))[1]


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("error", [-86_400, -600, -7, 7, 600, 3600])
@pytest.mark.parametrize("kind", ["cwa", "gt3x", "sleeping gt3x", "bin", "csv", "three blocks"])
def test_one_wild_stamp_moves_nothing(tmp_path, kind, error):
    path, length = tmp_path / "a", {"cwa": 1.2, "bin": 3, "three blocks": 3.6}.get(kind, 1)
    jumps = {23.9: error, 23.9 + length: -error}
    if kind == "csv":
        path = save(
            table(SAMPLES, stamps(np.arange(6000) / 100 + error * (np.arange(6000) == 700))),
            tmp_path,
        )
    elif "gt3x" in kind:
        write_gt3x(path, SAMPLES, start=START, jumps=jumps, sleeps=[(50, 55)] * ("sleep" in kind))
    else:
        (write_bin if kind == "bin" else write_cwa)(path, SAMPLES, start=START, jumps=jumps)
    recording, said, _ = read_fully(path)
    assert (recording.start, recording.duration) == (START, 60)
    np.testing.assert_allclose(recording.acceleration[:5000], SAMPLES[:5000], atol=0.004)
    assert "came right" in said


@pytest.mark.parametrize("error", [-86_400, -600, 600, 86_400])
def test_a_wild_first_or_last_stamp(tmp_path, error):
    for jumps in ({0: error, 1: -error}, {58: error}):
        recording, said, _ = read_fully(
            write_cwa(tmp_path / "a", SAMPLES, start=START, jumps=jumps)
        )
        assert (recording.start.round("ms"), recording.duration) == (START, 60)
        assert "clock was wrong" in said


def repeat_part(path, first, stop, at):
    """Write a file's records from `first` until `stop` again, before the record `at`."""

    def again(records):
        return b"".join([*records[:at], *records[first:stop], *records[at:]])

    content = path.read_bytes()
    if content.startswith(b"MD"):
        blocks = [content[n : n + 512] for n in range(1024, len(content), 512)]
        path.write_bytes(content[:1024] + again(blocks))
    elif content.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        head, body = members["log.bin"][: -60 * 609], members["log.bin"][-60 * 609 :]
        members["log.bin"] = head + again([body[n : n + 609] for n in range(0, len(body), 609)])
        with zipfile.ZipFile(path, "w") as archive:
            for name, member in members.items():
                archive.writestr(f"zipped again/{name}", member)
    else:
        header, *pages = content.split(b"Recorded Data")
        path.write_bytes(header + again([b"Recorded Data" + page for page in pages]))


@pytest.mark.usefixtures("_any_batch_size")
@pytest.mark.parametrize("write", [write_cwa, write_gt3x, write_bin])
@pytest.mark.parametrize("part", [(5, 7, 7), (0, 12, 12), (2, 9, 16), (0, 99, 99)], ids=str)
def test_records_written_twice_count_once(tmp_path, write, part):
    expected = read(path := write(tmp_path / "a", SAMPLES, start=START))
    repeat_part(path, *part)
    recording, said, _ = read_fully(path)
    assert_array_equal(recording.acceleration, expected.acceleration)
    assert "duplicate" in said
    assert "clock" not in said


@pytest.mark.parametrize("tick", [10, 60])
def test_two_coarse_stamps_do_not_show_the_rate(tmp_path, tick):
    seconds = tick / 2 + np.arange(30 * tick) / 30
    path = save(table(SAMPLES[: 30 * tick], stamps(seconds // tick * tick)), tmp_path)
    with pytest.raises(ReadError, match="sample rate option"):
        read(path)
    assert read(path, sample_rate=30).duration == tick


@pytest.mark.parametrize("error", [-600, 600])
@pytest.mark.parametrize("tick", [0.02, 1])
def test_a_packet_with_a_wild_stamp_stays_in_its_place(tmp_path, error, tick):
    rows = np.arange(6000)
    seconds = np.floor(rows / 50 / tick + 1e-6) * tick + error * (rows // 50 == 20)
    recording, said, _ = read_fully(save(table(SAMPLES, stamps(seconds)), tmp_path))
    assert_array_equal(recording.acceleration, SAMPLES)
    assert "came right" in said


def test_a_short_and_very_fast_stretch_is_not_thinned_to_a_slow_rate(tmp_path):
    seconds = seconds_at((5, 200), (200, 10))
    assert read_fully(save(table(telling_time(seconds), seconds), tmp_path))[0].sample_rate == 100
