import errno
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sksteps
from sksteps.summary import collate, count_files
from sksteps.summary._batches import count_files as _batch
from sksteps.summary._batches.inputs import read_list
from sksteps.summary._one_file import estimators as _estimators
from sksteps.summary._results import folders as _folders
from tests.summary.files import contents, write_walk


@pytest.fixture
def data(tmp_path):
    write_walk(tmp_path / "data/p1.left.cwa", 1)
    write_walk(tmp_path / "data/p1.right.cwa", 2)
    return tmp_path / "data"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(inputs, out, **options):
    """Count, and return each folder's name with its status."""
    table = count_files(inputs, out, **{"model": "peaks", **options})
    return dict(zip(table["folder"].map(os.path.basename), table["status"], strict=True))


def totals(out):
    return collate(out).participants.set_index("participant")["total_steps"].dropna().to_dict()


def test_folders_patterns_and_files_name_each_input_once(data, out):
    write_walk(data / "deeper/P2 [a].CWA.gz", 3)
    (data / "notes.txt").write_text("not data")
    (data / "._p1.left.cwa").write_text("a resource fork")
    inputs = [data, f"{data}/*.left.*", data / "deeper/P2 [a].CWA.gz", data / "../data/p1.left.cwa"]
    assert list(run(inputs, out)) == ["P2 [a].CWA.gz", "p1.left.cwa", "p1.right.cwa"]
    assert totals(out) == {"P2 [a]": 360, "p1.left": 120, "p1.right": 240}


@pytest.mark.parametrize("within", ["results", "."])
def test_our_own_output_is_never_taken_for_input(data, within):
    originals = contents(data)
    first = run(data, data / within)
    collate(data / within).save(data)
    assert run([data, f"{data}/**/*"], data / within) == dict.fromkeys(first, "skipped")
    assert originals.items() <= contents(data).items()


def test_a_bad_file_is_recorded_and_does_not_stop_the_rest(data, out):
    (data / "bad.cwa").touch()
    statuses = run([data, data / "gone.cwa"], out)
    assert list(statuses.values()) == ["failed", "counted", "counted", "failed"]
    errors = collate(out).participants.set_index("participant")["error"].dropna()
    assert "empty" in errors["bad"]
    assert "No such file" in errors["gone"]

    write_walk(data / "bad.cwa", 3)
    assert run(data, out)["bad.cwa"] == "counted"
    assert totals(out)["bad"] == 360


def test_a_result_does_not_stand_for_a_file_that_now_fails(data, out):
    run(data, out)
    assert set(run(data, out, start="2030-01-01").values()) == {"failed"}
    assert totals(out) == {}
    assert set(run(data, out).values()) == {"skipped"}
    assert len(totals(out)) == 2


def test_a_rerun_counts_only_what_changed(data, out):
    left = data / "p1.left.cwa"
    assert run(left, out) == {left.name: "counted"}
    left.touch()
    assert run(left, out, n_jobs=1, min_day_wear=57_600) == {left.name: "skipped"}

    status = left.stat()
    write_walk(left, start="2024-05-05 10:00")
    os.utime(left, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert run(left, out) == {left.name: "counted"}
    (out / left.name / "steps.csv").write_text("time")
    assert run(left, out) == {left.name: "counted"}
    for change in ({"force": True}, {"timezone": "UTC"}, {}, {"model": "threshold"}):
        assert run(left, out, **change) == {left.name: "counted"}


def test_a_model_is_known_by_its_contents_and_loaded_once(data, out, tmp_path, monkeypatch):
    loads, load = [], _estimators.load_estimator
    monkeypatch.setattr(
        _estimators, "load_estimator", lambda source: loads.append(source) or load(source)
    )
    for prominence, status in ((0.21, "counted"), (0.21, "skipped"), (0.22, "counted")):
        sksteps.save(sksteps.PeakStepCounter(prominence), tmp_path / "model")
        assert set(run(data, out, model=tmp_path / "model").values()) == {status}
    assert len(loads) == 2


def test_equal_names_both_survive_and_keep_their_folders(tmp_path, out):
    a, b, c = (write_walk(tmp_path / f"{n}/p.cwa", n) for n in (1, 2, 3))
    (first,) = run(a, out)
    second, third = run([b, c], out)
    assert first == "p.cwa"
    assert run([c, b, a], out) == {third: "skipped", second: "skipped", first: "skipped"}
    assert run(b, out) == {second: "skipped"}
    assert totals(out) == {first: 120, second: 240, third: 360}
    assert "p.cwa" not in run([a, b], tmp_path / "at once")


def test_moved_data_keep_their_folders_but_a_namesake_does_not_take_one(data, out):
    run(data, out)
    moved = data.rename(data.with_name("moved"))
    write_walk(moved / "p1.right.cwa", 3)
    left, right = run(moved, out)
    assert (left, right[:13]) == ("p1.left.cwa", "p1.right.cwa~")
    assert sorted(totals(out).values()) == [120, 240, 360]


def test_nothing_foreign_is_touched(data, out):
    (out / "p1.left.cwa").mkdir(parents=True)
    (out / "p1.left.cwa/summary.json").write_text("{}")
    (out / "p1.right.cwa.failed.json").write_text("mine")
    (out / "participants.csv").write_text("participant,age\n")
    before = contents(out)
    assert set(run(data, out).values()) == {"counted"}
    with pytest.raises(FileExistsError, match="left alone"):
        collate(out).save(out)
    assert before.items() <= contents(out).items()


def test_a_kill_in_the_middle_of_a_replacement_is_undone(data, out):
    run(data, out)
    before = contents(out)
    leftover = out / f".sksteps-{_folders._tag('p1.left.cwa')}-{32 * '0'}"
    shutil.copytree(out / "p1.left.cwa", f"{leftover}.partial")
    (out / "p1.left.cwa").rename(f"{leftover}.replaced")
    assert set(run(data, out).values()) == {"skipped"}
    assert contents(out) == before


def test_a_full_disk_stops_the_run_and_keeps_what_was_finished(data, out, monkeypatch):
    def write_files(result, folder, write=_batch.write_files):
        write(result, folder)
        if "right" in result.summary["file"]:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(_batch, "write_files", write_files)
    with pytest.raises(OSError, match="disk is full"):
        run(data, out)
    assert [path.name for path in out.iterdir()] == ["p1.left.cwa"]


@pytest.mark.parametrize("name", ["p1.left.cwa", "p1.left.cwa/below"])
def test_an_unwritable_folder_is_refused_before_counting(data, name, monkeypatch):
    monkeypatch.delattr(_batch, "count_paths")
    with pytest.raises(OSError, match=r"Cannot write to .* Choose an output folder"):
        run(data, data / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_list_of_files_is_read_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "list.txt"
    path.write_bytes('# wave 1\r\né.cwa \r\n\r\n"a, b.cwa",,\r\n'.encode(encoding))
    assert read_list(path) == ["é.cwa", "a, b.cwa"]


def test_collated_tables_hold_the_results_and_stay_text_in_spreadsheets(data, out):
    write_walk(data / "=1+1.cwa", 3, start="2024-03-04 23:59")
    write_walk(data / "007.cwa", 4)
    run(data, out, min_day_wear=0)
    tables = collate(out)
    assert tables.days[["participant", "steps"]].to_numpy().tolist() == [
        *(["007", 480], ["=1+1", 120], ["=1+1", 240], ["p1.left", 120], ["p1.right", 240])
    ]
    for path in tables.save(out) and tables.save(out):
        assert set(pd.read_csv(path)["participant"]) == {"007", "'=1+1", "p1.left", "p1.right"}
    participants, days = map(pd.read_parquet, tables.save(out, format="parquet"))
    pd.testing.assert_frame_equal(participants, tables.participants)
    pd.testing.assert_frame_equal(days, tables.days)


def test_collating_reports_mixtures_twins_and_damage(data, out):
    run(data, out)
    run(Path(shutil.copy(data / "p1.left.cwa", data / "twin.cwa")), out, model="threshold")
    (out / "p1.right.cwa/summary.json").write_text("{")
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        participants = collate(out).participants
    assert "2 combinations of model" in str(caught[0].message)
    assert "p1.left.cwa and twin.cwa" in str(caught[1].message)
    assert "damaged" in participants["error"][1]
    with pytest.raises(FileNotFoundError, match="no results"):
        collate(data)


def test_a_search_takes_a_session_as_one_input_and_says_what_it_passed_over(data, out, capsys):
    (data / "e4").mkdir()
    (data / "e4/ACC.csv").write_text(
        "1710410400.0,1710410400.0,1710410400.0\n32,32,32\n" + "0,0,64\n" * 640
    )
    for name in ("e4/EDA.csv", "a.agd", "b.AGD", "notes.txt"):
        (data / name).write_text("1")
    for status in ("counted", "skipped"):
        table = count_files(data, out, model="peaks", verbose=True)
        assert table["status"].tolist() == [status] * 3
    assert table.attrs["passed_over"] == {".agd": 2, ".txt": 1}
    assert "Passed over 3 files of other types: 2 .agd, 1 .txt." in capsys.readouterr().err
    assert totals(out)["e4"] == 0


def test_a_rerun_says_why_it_counts_again_and_how_to_keep_the_counts(data, out, capsys):
    count_files(data, out, model="pretrained-v1")
    count_files(data / "p1.left.cwa", out, verbose=True)
    said = capsys.readouterr().err
    assert (
        "Counting 1 file again, as the model has changed from pretrained-v1 to pretrained-v3"
        in said
    )
    assert "name the model pretrained-v1" in said
    with pytest.warns(UserWarning, match="1 by pretrained-v3, 1 by pretrained-v1"):
        assert collate(out).participants["model_version"].tolist() == [3, 1]
