from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sksteps import count_file, load_result
from sksteps.cli import main
from sksteps.exceptions import BatchWarning
from sksteps.summary import collate, count_files
from sksteps.summary._one_file.settings import Settings
from sksteps.summary._sheets.diary import read_diary
from tests.io.devices.writers import write_cwa
from tests.summary.files import lifelike, shaking, write_walk

pytestmark = pytest.mark.filterwarnings("error::sksteps.exceptions.BatchWarning")
SWIM = "a,2024-03-04 10:01,2024-03-04 10:03,swim"


@pytest.fixture(autouse=True)
def _in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_walk(Path("study/a.cwa"), 4)
    write_walk(Path("study/b.cwa"), 3)


def save(*rows, header="participant,start,end,reason"):
    Path("study/diary.csv").write_text("\n".join([header, *rows]), "utf-8")
    return "study/diary.csv"


def run(*rows, **options):
    table = count_files("study", "out", exclude=save(*rows), model="peaks", **options)
    return table["reason"].tolist()


def test_a_stretch_is_missing_and_not_zero():
    result = count_file("study/a.cwa", model="peaks", exclude=save(SWIM))
    assert result.minutely["steps"].fillna(-1).tolist() == [120, -1, -1, 120]
    assert result.minutely["nonwear_seconds"].tolist() == [0, 60, 60, 0]
    assert result.minutely["enmo_mg"].isna().tolist() == [False, True, True, False]
    assert result.summary["excluded_hours"] == pytest.approx(2 / 60, abs=1e-6)


def test_only_those_whose_rows_changed_are_counted_again():
    other = "a,2024-03-04 10:03:30,2024-03-04 11:00,"
    assert run(SWIM, other) == ["it is new"] * 2
    assert run("b,2024-03-04,2024-03-04,", other, SWIM) == [None, "the diary has changed"]
    assert collate("out").participants["total_steps"].fillna(-1).tolist() == [180, -1]
    assert run("b,,,") == ["the diary has changed"] * 2
    assert collate("out").participants["total_steps"].tolist() == [480, 360]


def test_an_id_in_the_header_finds_its_rows():
    for name in "ab":
        with Path(f"study/{name}.cwa").open("r+b") as file:
            file.seek(64)
            file.write(f"_sc=P{name}".encode())
    assert run("P" + SWIM, id_from_header=True) == ["it is new"] * 2
    assert load_result("out/a.cwa").summary["total_steps"] == 240
    with pytest.warns(BatchWarning, match=r"matches no participant.*line 3 \(a\)"):
        assert run("P" + SWIM, SWIM, id_from_header=True) == [None, None]
    assert run(id_from_header=True) == ["the diary has changed", None]


def test_rows_that_leave_nothing_out_are_named():
    with pytest.warns(BatchWarning) as caught:
        run(SWIM, "c,2024-03-04,2024-03-05,", "b,2024-04-03,2024-04-03,")
    assert [str(warning.message) for warning in caught] == [
        "diary.csv: 1 row matches no participant, and left nothing out: line 3 (c).",
        "diary.csv: 1 row matches no recorded time, and left nothing out: line 4 (b).",
    ]
    assert "holds no recorded time" in " ".join(load_result("out/b.cwa").summary["warnings"])


def test_a_row_need_match_only_one_of_a_persons_files():
    write_walk(Path("study/b.cwa"), 3, start="2024-03-11 10:00")
    run(SWIM, participant="a")
    assert [len(load_result(f"out/{name}.cwa").steps) for name in "ab"] == [240, 360]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("ID;From;To;Note", "007;14.03.2024 23:00;15.03.2024 01:30;=1+1"),
        ("participant,start date,start time,stop date,stop time", "007,3/14/24,11 PM,3/15/24,1:30"),
        ("participant,date,start,end", '="007",2024-03-14,23:00,01:30'),
        ("participant,date,start_time,end_time", "007,45365,0.958333,0.0625"),
    ],
)
def test_the_usual_layouts_are_read(header, row):
    ((_, found),) = read_diary(save(row, header=header), Settings()).rows["007"]
    assert found[:2] == (pd.Timestamp("2024-03-14 23:00"), pd.Timestamp("2024-03-15 01:30"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,2024-03-04 10:00,,swim", "Line 2 has no end"),
        (",2024-03-04,2024-03-05,", "Line 2 has no participant"),
        ("a,10:00,11:00,", "'10:00', is not a whole date"),
        ("a,03/04/2024,03/04/2024,", "day or the month could come first"),
        ("a,2024-03-04 10:00,2024-03-04 09:00,", "not after the start"),
    ],
)
def test_a_doubtful_diary_stops_the_run_before_it_starts(row, message):
    with pytest.raises(ValueError, match=message):
        run(row)
    assert not Path("out").exists()


def test_times_are_local_and_an_offset_picks_the_repeated_hour():
    path = write_walk(Path("study/a.cwa"), 125, start="2024-10-27 00:00")
    rows = (
        "a,2024-10-27 00:10,2024-10-27 00:11,",
        "a,2024-10-27T01:02+00:00,2024-10-27T01:03+00:00,",
    )
    result = count_file(path, model="peaks", exclude=save(*rows), timezone="Europe/London")
    assert np.flatnonzero(result.minutely["steps"].isna()).tolist() == [10, 122]
    with pytest.raises(ValueError, match="has no time zone, but a time in the diary has one"):
        count_file(path, model="peaks", exclude=save(*rows))


def test_a_reason_cannot_run_as_a_formula():
    run('a,2024-03-04,2024-03-04,"=HYPERLINK(""x""), or so"')
    assert pd.read_csv("out/a.cwa/bad_stretches.csv")["note"][0] == '\'=HYPERLINK("x"), or so'


def test_flagged_stretches_can_be_passed_back(capsys):
    samples = np.concatenate([lifelike(2), shaking(16, 1.7), lifelike(2)])
    write_cwa(Path("study/-1.cwa"), samples, 25, start="2024-03-04 10:00:20")
    no_clock = pd.DataFrame(samples, columns=list("xyz"), index=np.arange(len(samples)) / 25)
    no_clock.to_csv("study/c.csv", index_label="time")
    count = ["count", "study", "-o", "out", "--model", "peaks"]
    assert main(count) == main(["collate", "out", "--flagged", "review.csv"]) == 0
    before = collate("out").participants.set_index("participant")
    assert before["flags"].dropna().to_dict() == {"-1": "machine_rhythm", "c": "machine_rhythm"}
    assert list(pd.read_csv("review.csv")) == ["participant", "start", "end", "reason"]

    capsys.readouterr()
    assert main([*count, "--exclude", "review.csv"]) == 0
    assert capsys.readouterr().err == "Counting 2 files again, as the diary has changed.\n"
    after = collate("out").participants.set_index("participant")
    assert after["n_flags"].tolist() == [0] * 4
    removed = before["total_steps"] - after["total_steps"]
    # A flag holds whole minutes of the clock, and the first machine fills only 15 of them.
    assert removed.tolist() == pytest.approx([15 * 102, 0, 0, 16 * 102], abs=3)
    assert main(["collate", "out", "--flagged", "review.csv"]) == 2
    assert len(pd.read_csv("review.csv")) == 2
