"""A folder of one person's files, against the same samples in one file."""

import struct

import numpy as np
import pandas as pd
import pytest

from sksteps import count_file
from sksteps.io import ReadError
from sksteps.summary import collate, count_files
from tests.io.devices.writers import write_cwa
from tests.io.helpers import table
from tests.summary.files import FIDGET, RATE, STILL, WALK, scripted

START = pd.Timestamp("2024-03-04 10:00")
PER_MINUTE = round(60 * RATE)


def write_part(path, samples, first, stop, *, start=START, serial=None):
    """Write minutes `first` to `stop` of the samples."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part, begins = (
        samples[first * PER_MINUTE : stop * PER_MINUTE],
        start + pd.Timedelta(minutes=first),
    )
    if path.suffix == ".csv":
        table(part, sample_rate=RATE, start=begins).to_csv(path, index=False)
        return
    content = bytearray(write_cwa(path, part, RATE, start=str(begins)).read_bytes())
    struct.pack_into("<H", content, 5, serial or 1)
    path.write_bytes(content)


def join(folder, **options):
    return count_file(folder, join=True, **{"model": "peaks", **options})


@pytest.mark.parametrize("suffix", [".cwa", ".csv"])
@pytest.mark.parametrize("overlap", [0, 5])
def test_parts_give_what_the_whole_gives(tmp_path, suffix, overlap):
    samples = scripted((50, WALK), (100, STILL), (10, FIDGET), (20, WALK))
    write_part(tmp_path / f"whole{suffix}", samples, 0, 180)
    for name, first in zip("cadb", range(0, 180, 45), strict=True):  # not in order of name
        write_part(tmp_path / f"p/{name}{suffix}", samples, first, first + 45 + overlap)
    whole, joined = count_file(tmp_path / f"whole{suffix}", model="peaks"), join(tmp_path / "p")
    for name in ("steps", "minutely", "daily"):
        pd.testing.assert_frame_equal(getattr(joined, name), getattr(whole, name))
    assert joined.summary["nonwear_hours"] == pytest.approx(100 / 60, abs=0.01)
    assert [device["files"] for device in joined.summary["devices"]] == [4]
    assert ("overlap for 15 min" in " ".join(joined.summary["warnings"])) == bool(overlap)


def test_a_gap_is_missing_and_a_copy_counts_once(tmp_path):
    samples = scripted((30, WALK))
    for name, first in (("a", 0), ("copy", 0), ("b", 20)):
        write_part(tmp_path / f"{name}.csv", samples, first, first + 10)
    result = join(tmp_path)
    assert result.minutely["steps"].fillna(-1).tolist() == [120] * 10 + [-1] * 10 + [120] * 10
    assert result.summary["missing_hours"] == pytest.approx(1 / 6, abs=1e-3)


@pytest.mark.parametrize("suffix", [".cwa", ".csv"])
def test_at_a_swap_the_device_that_is_worn_counts(tmp_path, suffix):
    old, new = scripted((20, WALK), (20, STILL)), scripted((15, STILL), (35, WALK))[:, ::-1]
    write_part(tmp_path / f"old{suffix}", old, 0, 40, serial=1)
    write_part(tmp_path / f"new{suffix}", new, 10, 50, serial=2)
    result = join(tmp_path)
    assert len(result.summary["devices"]) == 2
    assert result.summary["total_steps"] == pytest.approx(50 * 120, abs=2)
    assert result.minutely["wear_seconds"].tolist() == [60] * 50


def test_each_device_is_calibrated_by_itself(tmp_path):
    postures = np.random.default_rng(0).normal(size=(120, 3))
    still = np.repeat(postures / np.linalg.norm(postures, axis=1)[:, None], PER_MINUTE, axis=0)
    for serial, offset in ((1, 0.05), (2, -0.04)):
        begins = START + pd.Timedelta(hours=2 * serial)
        for first in (0, 60):
            samples = still + np.array([offset, 0, 0])
            write_part(
                tmp_path / f"{serial}-{first}.cwa",
                samples,
                first,
                first + 60,
                start=begins,
                serial=serial,
            )
    offsets = [device["calibration"]["offset"][0] for device in join(tmp_path).summary["devices"]]
    assert offsets == pytest.approx([-0.05, 0.04], abs=0.003)


@pytest.mark.parametrize("night", ["2024-03-31", "2024-10-27"])
def test_a_loggers_files_stay_together_when_the_clocks_change(tmp_path, night):
    samples = scripted((180, FIDGET))
    for first in (0, 60, 120):
        write_part(
            tmp_path / f"{first}.cwa",
            samples,
            first,
            first + 60,
            start=pd.Timestamp(f"{night} 00:10"),
        )
    summary = join(tmp_path, timezone="Europe/London").summary
    assert (summary["wear_hours"], summary["missing_hours"]) == (3, 0)


def test_start_and_end_crop_the_whole_and_days_can_be_dropped(tmp_path):
    samples, eve = scripted((3, WALK)), pd.Timestamp("2024-03-04 12:00")
    for day in range(3):
        write_part(tmp_path / f"{day}.cwa", samples, 0, day + 1, start=eve + pd.Timedelta(days=day))
    assert join(tmp_path, start="2024-03-05").daily["steps"].tolist() == [240, 360]
    assert join(tmp_path, end=30).summary["total_steps"] == 60
    middle = join(tmp_path, drop_first_day=True, drop_last_day=True)
    assert middle.daily["steps"].tolist() == [len(middle.steps)] == [240]
    assert (middle.summary["start"], middle.summary["missing_hours"]) == ("2024-03-05T12:00:00", 0)
    with pytest.raises(ValueError, match="leaves nothing"):
        join(tmp_path, end=30, drop_last_day=True)
    with pytest.raises(ReadError, match="No samples lie between"):
        join(tmp_path, start="2025-01-01")


def test_a_small_bad_file_is_named_and_a_large_one_refuses_the_folder(tmp_path):
    write_part(tmp_path / "a.cwa", scripted((5, WALK)), 0, 5)
    (tmp_path / "empty.cwa").touch()
    (tmp_path / "notes.txt").touch()
    warnings = " ".join(join(tmp_path).summary["warnings"])
    assert "Left out empty.cwa" in warnings
    assert "Passed over 1 file of other types: 1 .txt" in warnings
    table(scripted((5, WALK))).drop(columns="time").to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(ReadError, match=r"2 of its 3 files .* b\.csv: It has no dates"):
        join(tmp_path, sample_rate=RATE)


def test_a_batch_names_results_after_folders_and_sees_a_new_file(tmp_path):
    samples, out = scripted((4, WALK)), tmp_path / "out"
    for person in ("007", "008"):
        write_part(tmp_path / f"data/{person}/day/a.cwa", samples, 0, 1 + (person == "008"))

    def run():
        return count_files(f"{tmp_path}/data/*", out, join=True, model="peaks")["reason"].tolist()

    assert (run(), run()) == (["it is new"] * 2, [None] * 2)
    write_part(tmp_path / "data/007/b.cwa", samples, 1, 4)
    assert run() == ["the input has changed", None]
    people = collate(out).participants[["participant", "folder", "total_steps"]]
    assert people.to_numpy().tolist() == [["007", "007", 480], ["008", "008", 240]]
