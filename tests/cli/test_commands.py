import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from sksteps import count_file, load_result
from sksteps.cli import main
from sksteps.summary._batches import workers as _workers
from sksteps.summary._one_file.model_names import NAMES
from tests.summary.files import write_walk


@pytest.fixture(autouse=True)
def _in_a_folder_of_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_walk(Path("a.cwa"), 10)
    write_walk(Path("b.cwa"), 2)
    Path("empty.cwa").touch()


@pytest.fixture
def run(capsys):
    def run(line, *more):
        return main([*line.split(), *more]), *capsys.readouterr()

    return run


def test_help_imports_nothing_heavy_and_lists_every_model():
    command = [sys.executable, "-X", "importtime", "-m", "sksteps", "count", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not re.search(r"\| +(numpy|pandas|sklearn|torch)$", done.stderr, re.MULTILINE)
    words = re.findall(r"[\w-]+", re.sub(r"-\n +", "-", done.stdout))
    assert set(NAMES) <= set(words)


@pytest.mark.parametrize(("model", "library"), [("peaks", "torch"), ("pretrained", "sklearn")])
def test_counting_imports_no_library_that_it_can_do_without(model, library):
    script = (
        "import sys; from sksteps.cli import main; "
        f"sys.exit(main(['count', 'b.cwa', '--model', {model!r}]) or {library!r} in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_one_file_gets_a_folder_and_a_short_summary(run):
    code, out, _ = run("count a.cwa -o out --model peaks")
    assert code == 0
    assert re.search(r"Total steps +1,200", out)
    assert str(Path("out/a.cwa/report.html")) in out
    assert sorted(path.name for path in Path("out/a.cwa").glob("[a-z]*")) == [
        *("bouts.csv", "daily.csv", "hourly.csv", "minutely.csv", "report.html", "steps.csv"),
        "summary.json",
    ]
    assert "counted before" in run("count a.cwa -o out --model peaks")[1]


def test_flags_mean_what_the_options_of_count_file_mean(run):
    flags = (
        "--min-day-wear 2min --min-bout-duration 0 --max-bout-pause 1.5s --no-calibrate "
        "--no-nonwear --confidence 0.9 --timezone Asia/Tokyo --end 180"
    )
    assert run(f"count a.cwa -o out --model threshold --quiet {flags}") == (0, "", "")
    options = {"min_day_wear": 120, "min_bout_duration": 0, "max_bout_pause": 1.5}
    options |= {"calibrate": False, "min_nonwear": None, "confidence": 0.9}
    expected = count_file("a.cwa", model="threshold", timezone="Asia/Tokyo", end="180", **options)
    assert load_result("out/a.cwa").summary == expected.summary
    assert expected.summary["valid_days"] == 1


def test_a_bad_file_sets_the_exit_code_and_json_has_a_line_for_each(run):
    Path("list.txt").write_text("empty.cwa\nb.cwa\n")
    code, out, err = run("count a.cwa --files-from list.txt -o out --model peaks --json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert code == 1
    assert [(line["status"], line.get("total_steps")) for line in lines] == [
        *(("counted", 1200), ("failed", None), ("counted", 240))
    ]
    assert re.fullmatch(r"error: \S+empty.cwa: The file is empty.*\n", err)


def test_similar_and_equal_names_each_get_a_result(run):
    names = ["p1.left.cwa", "p1.right.cwa", "wave1/p.cwa", "wave2/p.cwa"]
    for minutes, name in enumerate(names, start=1):
        write_walk(Path(name), minutes)
    out = run("count -o out --model peaks --json", *names)[1]
    folders = [Path(json.loads(line)["folder"]) for line in out.splitlines()]
    assert [folder.name for folder in folders[:2]] == names[:2]
    assert [len(load_result(folder).steps) for folder in folders] == [120, 240, 360, 480]


@pytest.mark.parametrize(("option", "name"), [("", "pretrained"), ("--model union", "union")])
def test_two_wrists_are_fused(run, option, name):
    write_walk(Path("right.cwa"), 2)
    code, out, _ = run(f"count b.cwa right.cwa --fuse -o out --json {option}")
    assert code == 0
    assert json.loads(out)["total_steps"] == pytest.approx(240, abs=2)
    assert load_result("out/b.cwa+right.cwa").summary["model"]["name"] == name


def test_inspect_shows_what_was_understood_and_writes_nothing(run):
    code, out, _ = run("inspect a.cwa --timezone Europe/Paris")
    assert code == 0
    for line in (
        "format +cwa",
        "rate +12.5 Hz +from its stamps",
        r"start .*10:00:00.000\+01:00",
        "gaps +none",
    ):
        assert re.search(line, out)
    assert run("inspect empty.cwa")[0] == 1
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_collate_writes_both_tables(run, kind):
    lines = run("count . -o out --model peaks")[1].splitlines()
    assert re.match("b.cwa +240 steps in +2.0 min", lines[1])
    assert lines[2] == "3 files: 2 counted, 0 skipped, 1 failed."
    code, _, err = run(f"collate out -o tables --format {kind}")
    assert code == 0
    assert "1 of 3 files have no result" in err
    read = getattr(pd, f"read_{kind}")
    assert read(f"tables/participants.{kind}")["participant"].tolist() == ["a", "b", "empty"]
    assert read(f"tables/days.{kind}")["steps"].tolist() == [1200, 240]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("count", "Give a file"),
        ("count nowhere.cwa", "There is no file"),
        ("count a.cwa --bogus", "--bogus"),
        ("count a.cwa --jobs many", "--jobs"),
        ("count a.cwa --model a.cwa", "not a model"),
        ("count a.cwa --min-day-wear 10", "a number and a unit"),
        ("count a.cwa --timezone Mars/Olympus", "Mars/Olympus"),
        ("count a.cwa --fuse", "two at a time"),
        ("count a.cwa --model peaks -o b.cwa", "Cannot write"),
        ("count --files-from nowhere.txt", "nowhere.txt"),
        ("collate .", "no results"),
        ("collate . -o all.csv", "is a folder"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(run, line, message):
    code, out, err = run(line)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
    assert len(list(Path().iterdir())) == 3


def test_a_scheduler_that_does_not_answer_gets_one_line(run, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_workers, "_CONNECTION_TIMEOUT", 0.3)
    with socket.socket() as deaf:  # ours, and never listening
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, _, err = run(f"count a.cwa --model peaks --scheduler {address}")
    assert code == 2
    assert err.startswith(f"error: No Dask scheduler answers at {address}")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_an_awkward_name_is_counted_and_cannot_command_the_terminal(run):
    write_walk(Path(name := "\x1b[2J[red]\n\udcff.cwa"))
    code, out, _ = run("count -o out --model peaks", name)
    assert code == run("collate out --format parquet")[0] == 0
    assert out.startswith(r"\x1b[2J[red] \udcff.cwa")
