import json
import re
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

import sksteps
from sksteps import count_file, load_result
from sksteps.datasets import make_recordings
from sksteps.exceptions import FewParticipantsWarning
from sksteps.summary import collate
from sksteps.summary._one_file.models import ModelChoice
from sksteps.summary._one_file.schema import HOUR_COLUMNS, PARTICIPANTS, TABLES
from sksteps.summary._results import result as _result
from tests.io.devices.writers import write_cwa
from tests.summary.files import RATE, STILL, WALK, contents, scripted, write_walk

VERSION_1 = Path(__file__).parents[1] / "version_1" / "simulated.cwa"
REFERENCE = Path(__file__).parents[3] / "docs" / "reference" / "outputs.md"


def without_a_clock(folder):
    pd.DataFrame(scripted((2, WALK)), columns=list("xyz")).to_csv(folder / "a.csv", index=False)
    return folder / "a.csv", {"sample_rate": RATE}


ODD_FILES = {
    "no clock": without_a_clock,
    "seconds long": lambda folder: (write_walk(folder / "a.cwa", 0.04), {}),
    "never worn": lambda folder: (write_cwa(folder / "a.cwa", scripted((91, STILL)), RATE), {}),
    "gap of years": lambda folder: (write_walk(folder / "a.cwa", 2, jumps={60: 3e8}), {}),
    "summer time ends": lambda folder: (
        write_walk(folder / "a.cwa", 150, start="2024-10-27 00:30"),
        {"timezone": "Europe/London"},
    ),
}


def keys_of(summary, prefix=""):
    nested = (keys_of(v, f"{prefix}{k}.") for k, v in summary.items() if isinstance(v, dict))
    return {prefix + key for key in summary}.union(*nested)


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return write_walk(tmp_path_factory.mktemp("input") / "walk.cwa")


@pytest.fixture(scope="module")
def result(walk):
    return count_file(walk, model="peaks")


@pytest.mark.parametrize("kind", ODD_FILES)
def test_every_file_gets_one_schema_and_survives_saving(tmp_path, kind, result):
    path, options = ODD_FILES[kind](tmp_path)
    counted = count_file(path, model="peaks", **options)
    loaded = load_result(counted.save(tmp_path / "result"))
    assert keys_of(counted.summary) == keys_of(result.summary)
    assert loaded.summary == counted.summary
    for name, columns in TABLES.items():
        assert list(getattr(loaded, name)) == list(columns)
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(counted, name))
    assert len(loaded.minutely) <= 150
    assert not re.search(
        r"\b(nan|None|NaT)\b", (tmp_path / "result/report.html").read_text("utf-8")
    )


def test_a_file_without_a_clock_gets_no_invented_dates(tmp_path):
    path, options = without_a_clock(tmp_path)
    counted = count_file(path, model="peaks", min_day_wear=0, **options)
    assert counted.summary["start"] is counted.summary["weekday_mean_daily_steps"] is None
    assert counted.summary["median_daily_steps"] == 240
    assert counted.daily[["date", "weekend"]].isna().all(axis=None)
    assert counted.minutely["elapsed"].tolist() == [0, 60]


def test_a_device_that_was_never_worn_has_no_total(tmp_path):
    path, _ = ODD_FILES["never worn"](tmp_path)
    assert count_file(path, model="peaks").summary["total_steps"] is None
    assert count_file(path, model="peaks", min_nonwear=None).summary["total_steps"] == 0


def test_the_repeated_hour_is_written_with_both_its_offsets(tmp_path):
    path, options = ODD_FILES["summer time ends"](tmp_path)
    folder = count_file(path, model="peaks", **options).save(tmp_path / "result")
    times = pd.read_csv(folder / "hourly.csv")["time"].tolist()
    assert times[1:3] == ["2024-10-27 01:00:00+01:00", "2024-10-27 01:00:00+00:00"]


def test_results_of_schema_version_1_still_load_and_keep_their_keys(result):
    old = load_result(VERSION_1)
    assert old.summary["total_steps"] == len(old.steps) == old.daily["steps"].sum() == 120
    assert str(old.steps["time"].dt.tz) == "Europe/London"
    assert keys_of(old.summary) <= keys_of(result.summary)
    assert collate(VERSION_1.parent).participants["total_steps"].tolist() == [120]


def test_the_reference_names_every_key_and_column(result):
    documented = set(re.findall(r"`(?:\w+\.)*(\w+)`", REFERENCE.read_text("utf-8")))
    names = {key.rpartition(".")[2] for key in keys_of(result.summary) if "versions." not in key}
    names = names.union(PARTICIPANTS, *TABLES.values())
    names -= set(HOUR_COLUMNS[1:-1])
    assert {re.sub("^week(day|end)_", "", name) for name in names} - documented == set()


def test_a_newer_or_damaged_result_is_refused(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "copy")
    (folder / "daily.csv").write_text("date;day\n01/02/2024;1\n")
    with pytest.raises(ValueError, match=r"daily\.csv is no longer as sksteps wrote it"):
        load_result(folder)
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"schema_version": 2}))
    with pytest.raises(ValueError, match="Upgrade"):
        load_result(folder)
    with pytest.raises(FileNotFoundError, match=r"no summary\.json"):
        load_result(tmp_path)


def test_saving_leaves_a_foreign_folder_alone(tmp_path, result):
    (tmp_path / "summary.json").write_text('{"mine": 1}')
    with pytest.raises(FileExistsError, match="left alone"):
        result.save(tmp_path)
    assert contents(tmp_path) == {"summary.json": b'{"mine": 1}'}


def test_saving_again_keeps_what_the_user_added(tmp_path, result):
    (result.save(tmp_path / "a") / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    result.save(tmp_path / "a")
    assert contents(tmp_path) == before


def test_a_failed_save_leaves_the_earlier_result(tmp_path, result, monkeypatch):
    result.save(tmp_path / "a")
    before = contents(tmp_path)
    monkeypatch.setattr(_result, "render_report", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result.save(tmp_path / "a")
    assert contents(tmp_path) == before


def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path):
    name = "<img src=x> & {{ 7 * 7 }} ü.cwa"
    counted = count_file(write_walk(tmp_path / name), model="peaks")
    counted.summary["source"]["device"]["serial_number"] = "<script>1</script>"
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed((counted.save(tmp_path / "result") / "report.html").read_text("utf-8"))
    assert {name, "<script>1</script>", "120"} <= set(texts)
    assert not {"img", "script", "link"} & {tag for tag, _ in tags}
    assert not {"src", "href"} & {key for _, attributes in tags for key, _ in attributes}


def test_a_saved_pipeline_counts_as_the_object_does(tmp_path, walk):
    model = make_pipeline(sksteps.ENMOTransformer(), sksteps.PeakStepCounter(distance=0.7))
    sksteps.save(model, tmp_path / "slow.sksteps")
    saved, live = (count_file(walk, model=m).summary for m in (tmp_path / "slow.sksteps", model))
    assert saved["total_steps"] == live["total_steps"] == model.predict([sksteps.read(walk)]) < 70
    assert saved["model"]["fingerprint"] == live["model"]["fingerprint"]


def test_a_fingerprint_does_not_depend_on_what_else_is_imported(monkeypatch):
    fingerprints = set()
    for version in ("1", "2"):
        monkeypatch.setitem(sys.modules, "hmmlearn", SimpleNamespace(__version__=version))
        fingerprints.add(ModelChoice.of(sksteps.PeakStepCounter(), for_pairs=False).fingerprint)
    assert len(fingerprints) == 1


def test_the_total_has_the_interval_of_its_model(walk):
    X, y, _ = make_recordings(24, duration=60, random_state=0, return_X_y_groups=True)
    model = sksteps.ConformalStepCounter(sksteps.PeakStepCounter()).fit(X, y)
    summary = count_file(walk, model=model, confidence=0.8).summary
    (expected,) = model.predict_interval([sksteps.read(walk)], confidence=0.8)
    bounds = summary["total_steps_lower"], summary["total_steps_upper"]
    np.testing.assert_allclose(bounds, expected, atol=1)


@pytest.mark.filterwarnings("error::sksteps.exceptions.FewParticipantsWarning")
def test_a_result_records_that_too_few_people_back_its_interval(walk):
    X, y, _ = make_recordings(6, duration=60, random_state=0, return_X_y_groups=True)
    model = sksteps.ConformalStepCounter(sksteps.PeakStepCounter()).fit(X, y)
    summary = count_file(walk, model=model).summary
    assert sum("needs at least 19 participants" in text for text in summary["warnings"]) == 1
    with pytest.warns(FewParticipantsWarning):
        (expected,) = model.predict_interval([sksteps.read(walk)])
    bounds = summary["total_steps_lower"], summary["total_steps_upper"]
    np.testing.assert_allclose(bounds, expected, atol=1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"model": "verisence"}, ValueError, "nor one of pretrained, peaks"),
        ({"model": sksteps.ENMOTransformer()}, TypeError, "cannot find steps"),
        ({"model": sksteps.PeakStepCounterCV()}, NotFittedError, "not fitted"),
        ({"model": "union"}, ValueError, "fuses two wrists"),
        ({"time_zone": "UTC"}, TypeError, "no option 'time_zone'"),
        ({"min_day_wear": -1}, ValueError, "min_day_wear"),
        ({"confidence": 95}, ValueError, "such as 0.95"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
    ],
)
def test_a_bad_option_is_named(walk, options, error, message):
    with pytest.raises(error, match=message):
        count_file(walk, **{"model": "peaks", **options})


def test_files_that_are_not_two_wrists_of_one_wear_are_refused(tmp_path, walk):
    with pytest.raises(ValueError, match="do not overlap"):
        count_file((walk, write_walk(tmp_path / "later.cwa", start="2025-01-01")))
    with pytest.raises(ValueError, match="same file"):
        count_file((walk, walk))
    with pytest.raises(ValueError, match="counts one sensor"):
        count_file((walk, tmp_path / "later.cwa"), model="peaks")


@pytest.mark.filterwarnings("ignore::sksteps.io.ReadWarning")
def test_real_files_give_what_the_shipped_model_gives_on_them_whole(real_data):
    model = sksteps.load_pretrained()
    for name in ("ax3_200hz.cwa", "actigraph_link_idle.gt3x", "geneactiv_86hz.bin"):
        summary = count_file(path := real_data / "devices" / name, calibrate=False).summary
        assert summary["total_steps"] == pytest.approx(
            model.predict([sksteps.read(path)])[0], abs=2
        )
        assert (
            summary["total_steps_lower"] <= summary["total_steps"] <= summary["total_steps_upper"]
        )
