import csv
import errno
import io
import os
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from sksteps import __version__, load_result
from sksteps.exceptions import SkstepsWarning
from sksteps.summary import collate, count_files
from tests.summary.files import contents, write_walk
from tests.summary.results.test_results import VERSION_1


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    data, out = tmp_path_factory.mktemp("data"), tmp_path_factory.mktemp("results")
    write_walk(data / "a #1.cwa", 2)
    write_walk(data / "b.cwa", 3)
    (data / "broken.cwa").touch()
    count_files(data, out, model="peaks", timezone="Asia/Tokyo", day_parts={"am": "06:00-12:00"})
    return out


def test_hours_minutes_bouts_and_parts_are_gathered(results, tmp_path):
    for _ in range(2):  # the second time replaces the first
        paths = collate(results).save(tmp_path, include=["hours", "minutes,bouts"])
    assert [p.stem for p in paths] == [
        "participants",
        "days",
        "parts",
        "hours",
        "minutes",
        "bouts",
    ]
    for path in paths[2:]:
        table = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
        assert table.groupby("participant")["steps"].sum().to_dict() == {"a #1": 240, "b": 360}
    assert pd.read_parquet(paths[4])["time"][1] == pd.Timestamp("2024-03-04 10:01")
    assert "part_am_steps" in pd.read_csv(paths[0])


def test_the_report_says_who_failed_and_links_to_the_others(results, tmp_path):
    collate(results).save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    links = {(tmp_path / unquote(link)).resolve() for link in re.findall('href="(.*?)"', page)}
    assert links == {path.resolve() for path in results.glob("*/report.html")}
    assert "broken.cwa: The file is empty" in page
    assert "Less than 72 h of wear: <b>2</b>" in page


def test_the_report_stays_small_and_finds_the_outlier(results, tmp_path):
    tables = collate(results)
    people = tables.participants.iloc[np.zeros(5000, int)].reset_index(drop=True)
    people = people.assign(
        participant=["<b>far", *map(str, range(4999))],
        sha256=people.index.astype(str),
        daily_steps=np.r_[35_000, np.linspace(5000, 12_000, 4999)],
        quality_passed=pd.array(people.index < 3000, "boolean"),
    )
    replace(tables, participants=people).save(tmp_path, format="parquet")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert len(page) < 100_000 + 100 * len(people)  # for a row in the table of everyone
    assert re.findall(r">([^<]*)</a></td><td class=\"words\">[\d,]+ steps a day", page) == [
        "&lt;b&gt;far"
    ]
    assert "The other 1,900 are in the table" in page


def test_a_persons_report_is_never_replaced_by_the_cohorts(results, tmp_path):
    before = contents(load_result(results / "b.cwa").save(tmp_path))
    collate(tmp_path).save(tmp_path)
    assert before.items() <= contents(tmp_path).items()
    assert (tmp_path / "cohort-report.html").exists()


@pytest.mark.parametrize("delimiter", ",;")
def test_names_open_whole_and_inert_in_a_spreadsheet(results, tmp_path, delimiter):
    tables = collate(results)
    people = tables.participants.assign(participant=["Müller\r=2", 'a;"=1+1', "a; =1+1\n@b"])
    content = replace(tables, participants=people).save(tmp_path)[0].read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    rows = list(
        csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=delimiter)
    )
    assert len(rows) == 4
    assert rows[1][0].startswith("Müller")
    assert not [cell for row in rows for cell in row if cell.strip().startswith(("=", "@"))]


def test_a_full_disk_is_named_with_the_path(results, tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    for saved in (collate(results), load_result(results / "b.cwa")):
        with pytest.raises(OSError, match=rf"{re.escape(str(tmp_path))}.*The disk is full"):
            saved.save(tmp_path / "new")
    assert not contents(Path(tmp_path))


@pytest.mark.parametrize("together", ["joined", "paired"])
def test_results_that_share_a_file_are_warned_of(tmp_path, together):
    files = write_walk(tmp_path / "p/a.cwa"), write_walk(tmp_path / "p/b.cwa", 2)
    count_files(files[1], tmp_path / "out", model="peaks")
    if together == "joined":
        count_files(tmp_path / "p", tmp_path / "out", model="peaks", join=True)
    else:
        count_files([files], tmp_path / "out", model="union")
    with pytest.warns(SkstepsWarning) as caught:
        collate(tmp_path / "out")
    mixed, shared = (str(warning.message) for warning in caught)
    assert ("differ in join" in mixed) == (together == "joined")
    assert "2 results share files" in shared


@pytest.mark.filterwarnings("error")
def test_older_results_have_no_flags_recorded_and_mix_with_new_ones(tmp_path):
    old = load_result(VERSION_1)
    assert (old.summary["flags"], old.summary["protocol"]) == (None, "continuous")
    assert old.bad_stretches.empty
    old.save(tmp_path / "old")
    options = {
        "model": old.summary["model"]["name"],
        "min_day_wear": old.summary["settings"]["min_day_wear"],
    }
    count_files(write_walk(tmp_path / ".new.cwa"), tmp_path, **options)
    tables = collate(tmp_path)
    assert tables.participants["n_flags"].fillna(-1).tolist() == [0, -1]
    tables.save(tmp_path)
    assert "older results not checked: 1" in (tmp_path / "report.html").read_text("utf-8")


def test_the_methods_paragraph_has_the_version_and_the_settings(tmp_path):
    options = {"min_nonwear": 3600, "day_start": "04:00", "calibrate": False, "placement": "hip"}
    count_files(write_walk(tmp_path / "a.cwa"), tmp_path / "out", model="pretrained-v2", **options)
    collate(tmp_path / "out").save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    for words in (
        f"sksteps {__version__}, using the model pretrained-v2",
        *("given as hip", "was not calibrated", "60 minutes or more", "began at 04:00"),
    ):
        assert words in page
