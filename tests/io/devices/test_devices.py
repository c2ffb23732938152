"""Simulated .cwa, .gt3x and .bin files: sound, drifting, cut off and damaged."""

import zipfile
from functools import partial

import actfast
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksteps.io import ReadError, open_recording, read
from tests.io.devices.writers import gt3x_records, write_bin, write_cwa, write_gt3x
from tests.io.helpers import START, movement, observed, read_fully

WRITERS = {
    "packed.cwa": write_cwa,
    "unpacked.cwa": partial(write_cwa, layout="unpacked"),
    "ax6.cwa": partial(write_cwa, layout="ax6"),
    "16.gt3x": write_gt3x,
    "12.gt3x": partial(write_gt3x, layout="12-bit"),
    "deflated.gt3x": partial(write_gt3x, compression=zipfile.ZIP_DEFLATED),
    "old.gt3x": partial(write_gt3x, layout="old"),
    "a.bin": write_bin,
}
STAMPED = [name for name in WRITERS if name != "old.gt3x"]
SAMPLES = movement(6000)
STEP = 0.002  # half a count of the coarsest format


def write(folder, name, samples=SAMPLES, **options):
    return WRITERS[name.removesuffix(".gz")](folder / name, samples, start=START, **options)


def flip(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0x10
    path.write_bytes(data)


def write_log(path, *records, info="Serial Number: MOS2\nSample Rate: 30\n"):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("log.bin", b"".join(records))
        archive.writestr("info.txt", info)
    return path


def second_at(stamp):
    return gt3x_records(26, [stamp], np.tile(np.int16([0, 0, 256]), 30).view(np.uint8))


@pytest.mark.parametrize("suffix", ["", ".gz"])
@pytest.mark.parametrize("name", WRITERS)
def test_round_trip(tmp_path, name, suffix):
    recording = read(write(tmp_path, name + suffix))
    assert_allclose(recording.acceleration, SAMPLES, atol=STEP)
    assert (recording.sample_rate, recording.start) == (100, START)


@pytest.mark.parametrize("name", ["packed.cwa", "unpacked.cwa", "ax6.cwa", "12.gt3x", "a.bin"])
def test_matches_actfast_over_the_whole_range(tmp_path, name):
    samples = SAMPLES.copy()
    samples[::5] = np.random.default_rng(0).uniform(-7.5, 7.5, (1200, 3))
    path = write(tmp_path, name, samples)
    series = actfast.read(str(path))["timeseries"]
    expected = series.get("high_frequency") or series["acceleration"]
    recording = read(path)
    assert_allclose(recording.acceleration, expected["acceleration"], atol=1e-6)
    assert_allclose(recording.times, (expected["datetime"] - START.value) / 1e9, atol=1e-4)


@pytest.mark.parametrize("name", WRITERS)
def test_files_of_several_batches(tmp_path, name):
    samples = np.tile(SAMPLES, (100, 1))
    with open_recording(write(tmp_path, name, iter(np.array_split(samples, 7)))) as reader:
        chunks = [chunk for _, chunk in reader.chunks()]
        assert not reader.warnings
    assert len(chunks) > 1
    assert np.abs(np.concatenate(chunks) - samples).max() <= STEP


def test_the_12_bit_example_in_the_vendors_specification(tmp_path):
    payload = list(bytes.fromhex("00 60 08 EB D0 07 00 9E BF 00 70 08 EB F0"))
    info = "Serial Number: NEO1\nSample Rate: 30\n"
    path = write_log(tmp_path / "a.gt3x", gt3x_records(0, [10**9], payload), info=info)
    expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    assert_allclose(read(path).acceleration, expected, atol=0.0005)


def test_a_steady_drift_changes_the_rate_and_no_sample(tmp_path):
    recording = read(write(tmp_path, "packed.cwa", true_rate=97.3))
    assert recording.sample_rate == pytest.approx(97.3, rel=1e-5)
    assert_array_equal(recording.acceleration, SAMPLES)


def test_a_wandering_rate_is_followed(tmp_path):
    def true_rate(seconds):
        return 98 + np.sin(seconds / 500)

    rows = np.arange(360_000)
    samples = np.column_stack([rows // 1000, rows % 1000, np.full(len(rows), 256)]) / 256
    path = write(tmp_path, "unpacked.cwa", samples, true_rate=true_rate, jumps={1200: 50})
    recording, _, quality = read_fully(path)
    source = (observed(recording)[:, :2] * 256 @ [1000, 1]).astype(int)
    true_times = np.cumsum(1 / true_rate(rows // 80 * 0.8)) + 50 * (rows >= 120_000)
    assert np.abs(recording.times[recording.observed] - true_times[source]).max() < 0.05
    assert set(np.diff(source)) == {0, 1, 2}
    assert quality["slipped_samples"] == np.count_nonzero(np.diff(source) != 1)


def test_geneactiv_at_85_7_hz_keeps_to_its_stamps(tmp_path):
    recording = read(write(tmp_path, "a.bin", movement(60_000), sample_rate=300 / 3.5))
    assert recording.duration == pytest.approx(200 * 3.5)
    assert len(recording) == 60_000


@pytest.mark.parametrize("seconds", [12, 5 * 3600, 20 * 365 * 86_400])
@pytest.mark.parametrize("name", STAMPED)
def test_gaps_are_missing_and_long_ones_take_no_memory(tmp_path, name, seconds):
    recording, said, quality = read_fully(write(tmp_path, name, jumps={24: seconds}))
    assert_allclose(observed(recording), SAMPLES, atol=STEP)
    assert recording.times[recording.observed][2400] == pytest.approx(24 + seconds, abs=0.011)
    assert len(recording) <= 7200
    assert quality["gap_seconds"] == pytest.approx(seconds)
    assert "1 gap" in said


@pytest.mark.parametrize("seconds", [-30, -20 * 365 * 86_400])
@pytest.mark.parametrize("name", STAMPED)
def test_a_clock_set_back_keeps_every_sample_in_order(tmp_path, name, seconds):
    recording, said, quality = read_fully(write(tmp_path, name, jumps={24: seconds}))
    assert_allclose(observed(recording), SAMPLES, atol=STEP)
    assert not recording.observed[2400]
    assert recording.duration == pytest.approx(61)
    assert "jumps back" in said
    assert quality["clock_jumps"] == 1


def test_two_small_steps_back_do_not_cancel(tmp_path):
    said = read_fully(write(tmp_path, "a.bin", jumps={12: -1, 24: -1}))[1]
    assert "jumps back 2 times" in said


@pytest.mark.parametrize("seconds", [-5e8, 5e8, 7200])
def test_a_clock_that_comes_right_again(tmp_path, seconds):
    recording, said, _ = read_fully(write(tmp_path, "a.bin", jumps={12: seconds, 15: -seconds}))
    assert_allclose(recording.acceleration, SAMPLES, atol=STEP)
    assert "came right" in said


@pytest.mark.parametrize("name", [*STAMPED, "packed.cwa.gz", "16.gt3x.gz", "a.bin.gz"])
def test_a_cut_off_file_keeps_what_is_sound(tmp_path, name):
    path = write(tmp_path, name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4 + 7])
    recording, said, quality = read_fully(path)
    assert 4000 < len(recording) < 4700
    assert_allclose(recording.acceleration, SAMPLES[: len(recording)], atol=STEP)
    assert "cut off" in said
    assert quality["truncated"]


@pytest.mark.parametrize(
    ("name", "n_lost"), [("packed.cwa", 120), ("ax6.cwa", 40), ("16.gt3x", 100), ("a.bin", 300)]
)
def test_damage_loses_one_block_and_moves_nothing(tmp_path, name, n_lost):
    path = write(tmp_path, name)
    middle = path.stat().st_size // 2 + 1000
    if name == "a.bin":
        path.write_bytes((data := path.read_bytes())[:middle] + b"?" + data[middle + 1 :])
    else:
        flip(path, middle)
    recording, said, quality = read_fully(path)
    assert np.count_nonzero(~recording.observed) == n_lost
    assert_allclose(observed(recording), SAMPLES[recording.observed], atol=STEP)
    assert "Dropped" in said
    assert quality["dropped_blocks"] == 1


def test_a_damaged_record_size_loses_only_that_record(tmp_path):
    path = write(tmp_path, "16.gt3x")
    flip(path, path.read_bytes().index(gt3x_records(26, [START.timestamp() + 9], [0])[:6]) + 7)
    recording, *_ = read_fully(path)
    assert_array_equal(np.flatnonzero(~recording.observed), np.arange(900, 1000))


def test_a_damaged_page_header_is_counted(tmp_path):
    path = write(tmp_path, "a.bin")
    path.write_bytes(path.read_bytes().replace(b"Time:2024-03-14 10:00:09", b"Time:2024-0?-14"))
    recording, _, quality = read_fully(path)
    assert_array_equal(np.flatnonzero(~recording.observed), np.arange(900, 1200))
    assert quality["dropped_blocks"] == 1


def test_old_gt3x_with_a_bad_checksum_is_reported(tmp_path):
    flip(path := write(tmp_path, "old.gt3x"), 1000)
    assert "checksum is bad" in read_fully(path)[1]


def test_a_block_written_twice_is_read_once(tmp_path):
    data = (path := write(tmp_path, "packed.cwa")).read_bytes()
    path.write_bytes(data[:5120] + data[4608:])
    recording, _, quality = read_fully(path)
    assert_array_equal(recording.acceleration, SAMPLES)
    assert quality["duplicate_rows"] == 120


@pytest.mark.parametrize("name", ["16.gt3x", "12.gt3x"])
def test_idle_sleep_is_still_and_reported(tmp_path, name):
    recording, said, quality = read_fully(write(tmp_path, name, sleeps=[(10, 25), (40, 41)]))
    expected = SAMPLES.copy()
    expected[1000:2500], expected[4000:4100] = SAMPLES[999], SAMPLES[3999]
    assert_array_equal(recording.acceleration, expected)
    assert quality["idle_sleep_seconds"] == 16
    assert "idle sleep" in said


def test_sleep_ends_when_the_device_is_plugged_in_and_can_end_the_log(tmp_path):
    asleep, plugged_in = partial(gt3x_records, 3, payloads=[8]), gt3x_records(26, [1010], [0])
    records = [second_at(1000), asleep([1001]), plugged_in, bytes(5), second_at(1020)]
    records += [asleep([1022]), gt3x_records(2, [1060], [0, 16])]
    recording, _, quality = read_fully(write_log(tmp_path / "a.gt3x", *records))
    assert_array_equal(recording.observed, np.repeat([True, False, True], [300, 300, 1200]))
    assert (quality["idle_sleep_seconds"], quality["dropped_blocks"]) == (9 + 39, 0)


def test_a_clock_jump_during_sleep_is_not_filled(tmp_path):
    records = second_at(1000), gt3x_records(3, [1001], [8]), second_at(10**9)
    recording, _, quality = read_fully(write_log(tmp_path / "a.gt3x", *records))
    assert (len(recording), quality["idle_sleep_seconds"]) == (120, 0)


def test_a_gt3x_that_holds_only_epochs(tmp_path):
    with pytest.raises(ReadError, match="no samples of raw acceleration"):
        read(write_log(tmp_path / "a.gt3x", gt3x_records(9, [1000], [1, 2, 3])))


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("size", [0, 3, 50])
def test_empty_and_very_short_files(tmp_path, name, size):
    path = write(tmp_path, name)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ReadError, match=f"^{name}: "):
        read(path)


def test_one_partly_filled_block(tmp_path):
    assert_array_equal(read(write(tmp_path, "packed.cwa", SAMPLES[:7])).acceleration, SAMPLES[:7])


def test_the_header_zone_converts_to_where_the_device_was_worn(tmp_path):
    paths = (
        write(tmp_path, "16.gt3x", utc_offset="-04:00:00"),
        write(tmp_path, "a.bin", utc_offset="-04:00"),
    )
    for path in paths:
        assert read(path).start == START
        assert read(path, timezone="Europe/Paris").start == pd.Timestamp("2024-03-14 15:00+01:00")
