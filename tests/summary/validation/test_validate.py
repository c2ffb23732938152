"""From files to their agreement, with simulated wrists and ankles."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sksteps
from sksteps import PeakStepCounter, count_file, validate_pairs
from sksteps.cli import main
from sksteps.metrics import limits_of_agreement, mean_bias
from sksteps.summary._one_file.tables import Tally
from sksteps.summary._one_file.wall_clock import WallClock
from sksteps.summary._validation.agreement import compare
from sksteps.summary._validation.matching import Match, Status
from sksteps.summary._validation.report import REFERENCE_ERROR, Report
from tests.io.devices.writers import write_cwa
from tests.summary.files import lifelike

START = pd.Timestamp("2024-03-01 23:55")
HEADER = "participant,file,reference,reference_placement"
GOOD = [f"P{n},wrist{n}.cwa,leg{n}.cwa,ankle" for n in range(3)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pairs")
    for n in range(3):
        write_cwa(folder / f"wrist{n}.cwa", lifelike(10, 25, n), 25, start=START)
        late = START + pd.Timedelta(seconds=40 * n)
        write_cwa(folder / f"leg{n}.cwa", lifelike(10, 50, n, "ankle"), 50, start=late)
    half = pd.DataFrame(1000 * lifelike(10, 50, 0, "ankle")[: 50 * 300], columns=list("xyz"))
    half.to_csv(folder / "half.csv", index=False)
    (folder / "corrupt.cwa").write_bytes(b"MD" + bytes(100))
    return folder


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheet(folder, *rows, header=HEADER):
    (folder / "pairs.csv").write_text("\n".join([header, *rows]))
    return str(folder / "pairs.csv")


def words_of(page):
    text = re.sub("<[^>]*>", " ", Path(page).read_text("utf-8").partition("</style>")[2])
    return " ".join(html.unescape(text).split())


def test_a_comparison_worked_on_paper():
    walk = np.arange(0.25, 60, 0.5)
    counted = np.concatenate([walk[:90], 60 + walk[:20], 120 + walk])
    minutes = pd.DataFrame({"wear_seconds": 60.0, "doubt": [1.0, 2.0, 4.0]})
    reference, shared = np.append(walk[:100], 120 + walk[:60]), np.array([[0, 150.0]])
    found = Match(Status.MATCHED, reference, shared, np.zeros(2), 1.0, [])
    result = compare(Tally(counted, minutes), found, WallClock(pd.Timestamp("2024-03-01 23:58")))
    assert result.days["day"].tolist() == [1, 2]
    amounts = result.days[["steps", "reference_steps", "false_steps", "doubt"]]
    assert amounts.to_numpy().tolist() == [[110, 100, 20, 3], [60, 60, 0, 2]]
    assert_allclose(3600 * result.days["hours"], [120, 30])
    assert_allclose(3600 * result.days["still_hours"], [117.25 - 52.75, 0])
    by_cadence = result.cadences[["cadence", "steps", "reference_steps"]]
    assert by_cadence.to_numpy().tolist() == [[0, 20, 0], [100, 90, 100], [120, 60, 60]]
    assert result.stretches["start"].tolist() == ["2024-03-01 23:59", "2024-03-01 23:58"]


def test_the_command_counts_as_count_does_and_reports_the_agreement(folder, capsys):
    assert main(["validate", sheet(folder, *GOOD), "-o", "out"]) == 0
    assert "covers 3 of 3 pairs" in capsys.readouterr().out
    table, days = pd.read_csv("out/agreement.csv"), pd.read_csv("out/agreement_days.csv")
    assert table["status"].tolist() == ["matched"] * 3
    assert_allclose(table["first_lag"], [0, 40, 80], atol=0.5)
    wrist = count_file(folder / "wrist1.cwa").summary
    leg = count_file(folder / "leg1.cwa", placement="ankle").summary
    expected = [
        *(wrist[f"total_steps{end}"] for end in ("", "_lower", "_upper")),
        leg["total_steps"],
    ]
    found = table.loc[1, ["steps", "steps_lower", "steps_upper", "reference_steps"]]
    assert_allclose(found.astype(float), expected, atol=2)
    assert days["date"].tolist() == ["2024-03-01", "2024-03-02"] * 3
    assert days.groupby("line")["steps"].sum().tolist() == table["steps"].tolist()

    page = words_of("out/report.html").replace("−", "-")
    for rows in (table, days):
        totals = rows["reference_steps"], rows["steps"]
        lower, upper = limits_of_agreement(*totals)
        assert f"{mean_bias(*totals):+.0f} {lower:+.0f} to {upper:+.0f}" in page
    assert f"for {table['interval_held'].sum()} of 3 whole pairs" in page
    assert f"is {REFERENCE_ERROR['steady walking']}% in steady walking" in page
    assert Path("out/report.html").read_text("utf-8").count("<circle") == 3 + 6

    first = Path("out/agreement.csv").read_bytes()
    assert main(["validate", sheet(folder, *GOOD), "-o", "out", "-j", "2", "-q"]) == 0
    assert Path("out/agreement.csv").read_bytes() == first


def test_one_bad_pair_does_not_stop_the_rest(folder, capsys):
    rows = {
        "=<b>,wrist0.cwa,leg0.cwa,": "",
        "S,wrist0.cwa,leg1.cwa,ankle": "do not match",
        "M,absent.cwa,leg1.cwa,ankle": "No such file",
        "C,wrist1.cwa,corrupt.cwa,ankle": "corrupt.cwa",
        "H,wrist1.cwa,leg1.cwa,hip": "placement is 'hip'",
        ",wrist2.cwa,leg2.cwa,ankle": "no participant",
        "E,wrist2.cwa,,ankle": "no reference",
        "I,leg2.cwa,leg2.cwa,ankle": "also its reference",
        "R,wrist0.cwa,leg0.cwa,ankle": "repeats line 2",
    }
    assert main(["validate", sheet(folder, *rows), "-o", "out"]) == 1
    table = pd.read_csv("out/agreement.csv")
    assert table["status"].tolist() == ["matched", "unmatched", *["failed"] * 7]
    assert table.loc[1:, ["steps", "reference_steps"]].isna().all(axis=None)
    page, errors = words_of("out/report.html"), capsys.readouterr().err
    for reason, error in zip(rows.values(), table["error"].fillna(""), strict=True):
        assert all(reason in text for text in (error, page, errors))
    assert "has no placement" in table["warnings"][0]
    assert table["participant"][0] == "'=<b>"
    assert "=<b>" not in Path("out/report.html").read_text("utf-8")


def test_a_report_is_written_even_if_no_pair_can_be_used(folder):
    table = validate_pairs(sheet(folder, "P,absent.cwa,leg0.cwa,ankle"), "out")
    assert table["status"].tolist() == ["failed"]
    assert "No pair could be compared" in words_of("out/report.html")


def test_only_the_time_that_both_observed_is_compared(folder):
    header = "ID;File;Reference file;Reference placement;Reference sample rate"
    pairs = sheet(folder, "P0;wrist0;.\\half.csv;Left Thigh;50", header=header)
    diary = pd.DataFrame({"participant": ["P0"], "start": "60s", "end": "120s"})
    (row,) = validate_pairs(pairs, "out", exclude=diary, model="verisense").itertuples()
    assert_allclose([row.hours, row.file_hours], [4 / 60, 9 / 60], atol=0.001)
    times = count_file(folder / "wrist0.cwa", model="verisense").steps["elapsed"]
    assert row.steps == pytest.approx(((times < 60) | times.between(120, 300)).sum(), abs=3)
    assert "gives no interval" in words_of("out/report.html")


def test_a_folder_of_two_devices_is_joined_and_a_day_is_dropped(folder):
    Path("wrists").mkdir()
    for minute, rate in ((0, 25), (7, 50)):
        samples = lifelike(10, rate, 0)[60 * rate * minute :][: 60 * rate * 6]
        write_cwa(
            Path(f"wrists/{minute}.cwa"), samples, rate, start=START + pd.Timedelta(minutes=minute)
        )
    pairs = sheet(folder, "P0,wrists,leg0.cwa,ankle")
    (row,) = validate_pairs(pairs, "out", join=True, drop_first_day=True).itertuples()
    assert 60 * row.hours == pytest.approx(1 + 3, abs=0.05)
    assert abs(row.percent_error) < 20


def test_a_counter_that_finds_nothing_does_not_pass_for_a_stranger(folder):
    deaf = PeakStepCounter(prominence=5)
    (row,) = validate_pairs(sheet(folder, GOOD[1]), "out", model=deaf).itertuples()
    assert (row.status, row.percent_error) == ("matched", -100)


def test_files_that_it_did_not_write_are_left_alone(folder):
    count_file(folder / "wrist0.cwa").save("result")
    with pytest.raises(FileExistsError, match=r"report.html exists"):
        validate_pairs(sheet(folder, *GOOD), "result")


def quick_to_tune():
    model = sksteps.load_pretrained()
    model.estimator.set_params(max_epochs=1, batches_per_epoch=2, batch_size=2)
    return model


def test_tuning_is_scored_on_people_left_out_and_gives_a_model_for_count(folder, monkeypatch):
    seen, fit = [], sksteps.StepNetRegressor.fit

    def watched_fit(self, X, y):
        seen.append((sum(each.duration for each in X), np.sum(y)))
        return fit(self, X, y)

    monkeypatch.setattr(sksteps.StepNetRegressor, "fit", watched_fit)
    monkeypatch.setattr("sksteps.summary._validation.validate._TUNING_SECONDS", 4 * 200)
    sksteps.save(quick_to_tune(), "quick.sksteps")
    pairs = sheet(folder, *GOOD[:2], "P1,wrist2.cwa,leg2.cwa,ankle", "P3,absent.cwa,leg0.cwa,ankle")
    command = ["validate", pairs, "-o", "out", "--model", "quick.sksteps"]
    assert main([*command, "--tune", "out/tuned.sksteps"]) == 1
    # Each pair gives two excerpts of 2 minutes, and one person's pairs stay together.
    seconds, steps = np.transpose(seen)
    assert_allclose(sorted(seconds), [240, 480, 720], atol=2)
    assert (steps > seconds / 2).all()
    table = pd.read_csv("out/agreement.csv")
    assert_allclose(table["tuned_steps"], table["steps"], rtol=0.5)
    assert "After tuning" in words_of("out/report.html")
    tuned = sksteps.load("out/tuned.sksteps")
    assert (tuned.n_participants_, len(tuned.scores_)) == (2, 6)
    assert main(["count", str(folder / "wrist0.cwa"), "--model", "out/tuned.sksteps"]) == 0
    summary = sksteps.load_result("sksteps-output/wrist0.cwa").summary
    assert summary["model"]["version"] is None
    assert summary["total_steps_lower"] < summary["total_steps"] < summary["total_steps_upper"]


@pytest.mark.parametrize(
    ("after", "verdict"),
    [
        ([101, 99, 102], "Tuning helped."),
        ([100, 125, 118], "Tuning did not help clearly"),
        ([120, 130, 70], "Tuning did not help, so keep"),
    ],
)
def test_the_report_says_whether_tuning_helped(after, verdict):
    counts = {"reference_steps": 100, "steps": 120, "tuned_steps": after, "false_steps": 0}
    days = pd.DataFrame({"participant": list("abc"), "hours": 1, "still_hours": 0, **counts})
    report = Report(days.assign(error=None), days, None, None, "", "", None, [], is_tuned=True)
    assert list(report.findings())[-1].startswith(verdict)
    *_, last = replace(report, tuned_false_steps=50).findings()
    assert last.endswith("raised the false steps from 0 to 50.")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (GOOD[:1], {}, "at least 2 participants, not 1"),
        (GOOD, {"model": "peaks"}, "peaks cannot be tuned"),
        (GOOD, {"tune": "pretrained"}, "needs a new file"),
        (GOOD, {"tune": "notes.txt"}, "is not a saved model"),
    ],
)
def test_tuning_that_cannot_work_is_refused_before_any_counting(folder, rows, options, message):
    Path("notes.txt").write_text("mine")
    with pytest.raises((ValueError, FileExistsError), match=message):
        validate_pairs(sheet(folder, *rows), "out", **{"tune": "tuned.sksteps"} | options)
    assert list(Path().iterdir()) == [Path("notes.txt")]


def test_if_too_few_pairs_prove_usable_for_tuning_the_report_is_kept(folder):
    with pytest.raises(ValueError, match="at least 2 participants, not 1"):
        validate_pairs(sheet(folder, GOOD[0], "P1,absent,leg1.cwa,ankle"), "out", tune="t.sksteps")
    assert "covers 1 of 2 pairs" in words_of("out/report.html")
