"""The chunked interface, the options and the limits."""

import gzip
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sksteps.io import ReadError, ReadWarning, _read, open_recording, read
from sksteps.io._common import limits as _limits
from tests.io.devices.writers import write_cwa
from tests.io.helpers import START, movement, read_fully, save, stamps, table

SAMPLES = movement(6000)


@pytest.fixture
def path(tmp_path):
    return write_cwa(tmp_path / "p1.left.cwa", SAMPLES, start=START, jumps={24: 10})


def test_chunks_can_be_read_again_and_a_gap_is_a_jump(path):
    with open_recording(path) as reader:
        for _ in range(2):
            seen = [(first, len(samples), reader.progress) for first, samples in reader.chunks()]
            assert seen == [(0, 2400, 0.4), (3400, 3600, 1.0)]
        assert_array_equal(reader.runs, [[0, 2400], [3400, 7000]])
        assert (reader.format, reader.duration, len(reader.warnings)) == ("cwa", 70, 1)
        assert reader.device["model"] == "AX3"
    with pytest.raises(ValueError, match="closed"):
        next(reader.chunks())


def test_memory_does_not_grow_with_the_file(tmp_path):
    path = write_cwa(tmp_path / "a.cwa", (SAMPLES for _ in range(600)))
    tracemalloc.start()
    with open_recording(path) as reader:
        n_bytes = sum(samples.nbytes for _, samples in reader.chunks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n_bytes / 2


def test_read_warns_with_the_whole_file_name_and_passes_labels_on(path):
    with pytest.warns(ReadWarning, match=r"^p1\.left\.cwa: .*1 gap, 10 s"):
        recording = read(path, participant="P1", placement="left_wrist")
    assert (recording.participant, recording.placement) == ("P1", "left_wrist")


def test_the_content_decides_the_format(path):
    assert len(read_fully(path.rename(path.with_suffix(".csv")))[0]) == 7000


@pytest.mark.parametrize(
    "options",
    [
        {"start": 5, "end": 15},
        {"start": "5", "end": "15.0"},
        {"start": "2024-03-14 10:00:05", "end": START + pd.Timedelta(seconds=15)},
        {"start": "2024-03-14 10:00:05", "end": "2024-03-14T01:00:15Z", "timezone": "+09:00"},
    ],
)
def test_start_and_end(path, options):
    recording = read(path, **options)
    assert_array_equal(recording.acceleration, SAMPLES[500:1500])
    assert recording.start.tz_localize(None) == START + pd.Timedelta(seconds=5)


def test_a_start_inside_a_gap_moves_to_the_next_sample(path):
    recording = read(path, start=30, end="2030-01-01")
    assert_array_equal(recording.acceleration, SAMPLES[2400:])
    assert recording.start == START + pd.Timedelta(seconds=34)


def test_start_dates_a_table_without_dates(tmp_path):
    path = save(table(SAMPLES, np.arange(6000) / 50), tmp_path)
    recording = read(path, start=START, end="2024-03-14 10:01")
    assert (recording.start, recording.duration) == (START, 60)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "2030-01-01"}, "runs for 70 s from 2024-03-14 10:00:00"),
        ({"start": 9, "end": 3}, "No samples lie between"),
        ({"start": "01/02/2024"}, "such as '2024-03-01 09:00'"),
        ({"end": "2024-03-14T10:00:09Z"}, "file's times have none"),
        ({"timezone": "Mars/Olympus"}, "no time zone 'Mars/Olympus'"),
        ({"units": "furlongs"}, "units option"),
        ({"columns": "x,y"}, "three different columns"),
        ({"time_format": "iso-ish"}, "time format option"),
        ({"sample_rate": 0}, "limits"),
        ({"sample_rate": 50}, "run at 100 Hz"),
    ],
)
def test_bad_options(path, options, cause):
    with pytest.raises(ReadError, match=cause):
        read(path, **options)


def test_things_that_are_not_recordings(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    (tmp_path / "a.agd").write_bytes(b"SQLite format 3\0")
    causes = {
        "": "folder",
        "none.cwa": "No such file",
        "a.xlsx": "Save it as CSV",
        "a.agd": "epoch",
    }
    for name, cause in causes.items():
        with pytest.raises(ReadError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("seconds", "cause"),
    [
        (np.arange(6000) / 50 + 4e9 * (np.arange(6000) > 3000), "limit of 100 years"),
        (np.arange(6000) / 1e5, "outside the limits"),
        (np.arange(6000) * 5.0, "5 s apart"),
    ],
)
def test_limits_on_span_and_rate(tmp_path, seconds, cause):
    with pytest.raises(ReadError, match=cause):
        read(save(table(SAMPLES, stamps(seconds)), tmp_path))


def test_limits_on_unpacked_size(tmp_path, path, monkeypatch):
    monkeypatch.setattr(_limits, "COMPRESSION_CHECKED_FROM", 10**6)
    padding = bytes(3 * 10**7)
    (tmp_path / "a.cwa.gz").write_bytes(gzip.compress(path.read_bytes()[:1024] + padding))
    with zipfile.ZipFile(tmp_path / "a.gt3x", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("log.bin", padding)
    for name in ("a.cwa.gz", "a.gt3x"):
        with pytest.raises(ReadError, match="limit of 500 times"):
            read(tmp_path / name)
    monkeypatch.setattr(_limits, "LARGEST_FILE", 1000)
    with pytest.raises(ReadError, match="unpacked size"):
        read(path)


def test_limit_on_the_length_of_a_line(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"1," * 10**6)
    with pytest.raises(ReadError, match="line is longer"):
        read(tmp_path / "a.csv")


def test_limit_on_memory(path, monkeypatch):
    monkeypatch.setattr(_read, "MOST_SAMPLES_IN_MEMORY", 1000)
    with pytest.raises(ReadError, match="open_recording"):
        read(path)


def test_reading_imports_neither_torch_nor_matplotlib():
    code = "import sys, sksteps.io; print({'torch', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
