"""Each flag is raised by its own fault, and by nothing that people do."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sksteps import count_file, load_result
from sksteps.core._stillness.calibration import Calibration
from sksteps.summary._one_file.first_pass import Wear
from sksteps.summary._one_file.flags import FLAGS, raise_flags
from sksteps.summary._one_file.signals import Signals
from sksteps.summary._one_file.stretches import Reason, Stretches
from sksteps.summary._one_file.wall_clock import WallClock
from tests.io.devices.writers import write_cwa
from tests.summary.files import lifelike, shaking
from tests.summary.one_file.tallies import steps_in, tables_of
from tests.summary.results.test_results import REFERENCE

MONDAY = pd.Timestamp("2024-03-04")


def counted(tmp_path, *parts, rate=25, **options):
    path = write_cwa(tmp_path / "a.cwa", np.concatenate(parts), rate)
    return count_file(path, **{"model": "peaks", **options})


def stretches_of(result):
    return [(f["name"], f["start"][11:16], f["end"][11:16]) for f in result.summary["flags"]]


@pytest.mark.parametrize(("hertz", "rate"), [(1.7, 25), (0.83, 100), (2.9, 12.5)])
@pytest.mark.parametrize("model", ["peaks", "pretrained"])
def test_a_machine_is_flagged_whatever_counts_it(tmp_path, hertz, rate, model):
    person, machine = lifelike(5, rate), shaking(20, hertz, rate=rate)
    result = counted(tmp_path, person, machine, person, rate=rate, model=model)
    assert stretches_of(result) == [("machine_rhythm", "10:05", "10:25")]
    message = result.summary["flags"][0]["message"]
    assert f"{hertz:.1f} Hz" in message
    assert f"includes {result.minutely['steps'][5:25].sum():,.0f} steps" in message


def test_a_long_strong_tremor_is_flagged_and_a_short_or_weak_one_is_not(tmp_path):
    def flags(minutes, size):
        tremor = shaking(minutes, 4.6, size=size, jitter=0.05)
        return stretches_of(counted(tmp_path, lifelike(2), tremor))

    assert flags(25, 0.3) == [("tremor", "10:02", "10:27")]
    assert flags(10, 0.3) == flags(25, 0.04) == []


def test_a_rhythm_that_varies_as_a_persons_does_is_not_flagged(tmp_path):
    assert stretches_of(counted(tmp_path, shaking(30, 1.8, jitter=0.03), lifelike(30))) == []


def test_real_treadmills_runs_and_shifts_raise_none(tmp_path, real_data):
    # These are among the steadiest in the corpus. Each is kept up for half an hour.
    for name in ("p6_treadmill_incline_left_wrist", "p4_treadmill_knee", "p2_run_right_wrist"):
        samples = pd.read_csv(real_data / "corpus" / "dsads" / f"{name}.csv.gz")[list("xyz")]
        assert counted(tmp_path, np.resize(samples, (45_000, 3))).summary["flags"] == []
    shift = next((real_data / "unlabelled" / "nurses").glob("8B_*"))
    assert count_file(shift, start="2024-03-04 23:00").summary["flags"] == []


def test_a_flag_changes_no_count_and_keeps_its_picture_when_saved_again(tmp_path):
    result = counted(tmp_path, lifelike(2), shaking(16, 2.0))
    assert result.minutely["steps"][3:17].tolist() == pytest.approx([120] * 14, abs=1)
    assert result.bad_stretches[["reason", "note"]].values.tolist() == [["flag", "machine_rhythm"]]
    picture = result.flag_signals
    assert np.ptp(picture["elapsed"]) == pytest.approx(5, abs=0.1)
    assert [picture["z_min"].min(), picture["z_max"].max()] == pytest.approx([0.7, 1.3], abs=0.05)
    first = result.save(tmp_path / "first") / "report.html"
    second = load_result(first.parent).save(tmp_path / "second") / "report.html"
    assert first.read_text("utf-8") == second.read_text("utf-8")
    assert first.read_text("utf-8").count('<path class="signal ') == 3


@pytest.mark.parametrize(
    ("gain", "n_postures", "flagged"), [(1.4, 60, True), (1.1, 60, False), (1.1, 2, False)]
)
def test_a_calibration_is_flagged_if_it_was_tried_and_failed(tmp_path, gain, n_postures, flagged):
    postures = np.random.default_rng(0).normal(size=(n_postures, 3))
    postures *= [gain, 1, 1] / np.linalg.norm(postures, axis=1)[:, None]
    flags = counted(tmp_path, postures.repeat(500, axis=0)).summary["flags"]
    assert [flag["name"] for flag in flags] == ["calibration_failed"] * flagged


def test_a_stuck_axis_and_a_clipped_signal_in_a_file_are_flagged_with_pictures(tmp_path):
    stuck, clipped = lifelike(15).copy(), shaking(15, 2.6, size=9, jitter=0.03).clip(-8, 7.98)
    stuck[:, 0] = 7.98
    result = counted(tmp_path, lifelike(15), stuck, lifelike(15), clipped, lifelike(15))
    assert [name for name, *_ in stretches_of(result)] == ["faulty_sensor", "clipping"]
    starts = [flag["elapsed"] for flag in result.summary["flags"]]
    assert starts == pytest.approx([15 * 60, 45 * 60], abs=60)
    page = (result.save(tmp_path / "result") / "report.html").read_text("utf-8")
    assert page.count("<figure>") == 2


def test_a_noisy_machine_is_told_from_a_jolting_gait_by_keeping_its_rhythm(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.04, (30_000, 3))
    assert stretches_of(counted(tmp_path, shaking(20, 1.7, size=0.2) + noise)) != []
    paces = [shaking(1, 1.7 + 0.02 * (minute % 2), size=0.2) for minute in range(20)]
    assert stretches_of(counted(tmp_path, np.concatenate(paces) + noise)) == []


def flags_of(walks, n_days=4, doubt=0.0, faults=(), diary=(), clipped=(), fit=None, start=MONDAY):
    """Raise flags without a signal. A walk is its day, its hour, its minutes and its cadence."""
    steps = [steps_in(1440 * d + 60 * h + np.arange(n), cadence) for d, h, n, cadence in walks]
    tables = tables_of(start, np.arange(1440 * n_days), np.concatenate([[], *steps]))
    for name in ("minutely", "daily"):
        tables[name]["doubt"] = doubt * tables[name]["steps"]
    file = SimpleNamespace(
        end=86_400.0 * n_days,
        rate=25,
        sample_at=lambda elapsed: 25 * elapsed,
        moving=np.array([[0, 25 * 3600]]),
        calibration=fit or Calibration(None),
        reader=SimpleNamespace(_clipped=np.array(clipped), runs=[[0, 25 * 86_400]]),
    )
    wear = Wear([file], False, WallClock(start), Stretches(), [])
    wear.stretches.add(Reason.FAULT, faults)
    wear.stretches.add(Reason.DIARY, diary)
    signals = Signals.of(np.ones((9, 3), "f4"), 0, 25, np.arange(2), np.array([0.0, 60]))
    flags = raise_flags(wear, signals, tables)[0]
    return [(f["name"], None if f["elapsed"] is None else f["elapsed"] / 3600) for f in flags]


USUAL = [(day, hour, 20, 100) for day in range(4) for hour in (8, 13, 18)]  # 6,000 steps a day


@pytest.mark.parametrize(
    ("walks", "expected"),
    [
        (USUAL, []),
        ([*USUAL, (1, 14, 100, 100)], []),  # a long walk
        ([*USUAL, (1, 9, 230, 170)], []),  # a marathon
        ([*USUAL, (1, 14, 200, 100)], [("unusual_day", 24)]),
        (USUAL[:9], [("unusual_day", 72)]),
        ([*USUAL, (2, 0, 320, 100)], [("endless_rhythm", 48)]),
        ([(day, 6 + 2 * n, 70, 100) for day in (0, 1, 2, 3) for n in range(7 + (day == 2))],
         [("too_many_steps", 48)]),
        ([(day, (hour + 8) % 24, n, c) for day, hour, n, c in USUAL], [("clock_suspect", None)]),
        ([*USUAL, (1, 2, 60, 100), (2, 2, 60, 100)], []),  # two night shifts
    ],
)  # fmt: skip
def test_days_are_judged_against_each_other_and_against_what_people_do(walks, expected):
    assert flags_of(walks) == expected


def test_a_recording_without_a_clock_has_no_nights():
    assert flags_of([(day, 1, 60, 100) for day in range(4)], start=None) == []


def test_a_day_that_is_mostly_doubt_is_flagged():
    assert flags_of(USUAL[:3], 1, doubt=0.55) == [("doubtful_day", 0)]
    assert flags_of(USUAL[:3], 1, doubt=0.45) == flags_of([(0, 9, 3, 100)], 1, doubt=0.6) == []


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ({"faults": [[3600, 3640], [3700, 3740]]}, [("faulty_sensor", 1)]),
        ({"faults": [[3600, 3601], [9000, 9040]]}, []),
        ({"faults": [[3600, 7200]], "diary": [[3600, 7200]]}, []),
        ({"clipped": np.arange(90_000, 120_000, 5)}, [("clipping", 1)]),
        ({"clipped": np.arange(0, 2_000_000, 100)}, [("clipping", None)]),
        ({"clipped": np.arange(90_000, 120_000, 20)}, []),
        (
            {"fit": Calibration("an error remained", 900, 0.03, 0.015)},
            [("calibration_failed", None)],
        ),
        ({"fit": Calibration("too few orientations", 900, 0.2)}, [("calibration_failed", None)]),
        ({"fit": Calibration("too few orientations", 900, 0.02)}, []),
        ({"fit": Calibration("calibration was turned off")}, []),
    ],
)
def test_the_sensor_is_flagged_only_where_it_is_at_fault(evidence, expected):
    assert flags_of([], 1, **evidence) == expected


def test_the_manual_says_what_to_do_about_each_flag():
    page = (REFERENCE.parents[1] / "guide" / "counting-files.md").read_text("utf-8")
    assert [name for name in FLAGS if f"| `{name}` |" not in page] == []
