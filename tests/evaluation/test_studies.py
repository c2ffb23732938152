"""The scripts in benchmarks/studies, on small simulated folders in each real layout."""

import shutil

import matplotlib
import pandas as pd
import pytest

from benchmarks.accuracy import leaderboard
from benchmarks.studies import features, invariance, two_wrists, uncertainty, walking
from sksteps.datasets import make_recordings
from tests.datasets.layouts import write_clemson, write_corpus, write_oxwalk

matplotlib.use("Agg")
CONFIGURATIONS = {f"{place} {rate} Hz" for place in ("hip", "wrist") for rate in (25, 100)}


@pytest.fixture(scope="module")
def oxwalk(tmp_path_factory):
    return write_oxwalk(tmp_path_factory.mktemp("oxwalk"), n_participants=6, duration=20)


@pytest.fixture
def run(tmp_path, monkeypatch):
    # Rendering is most of the cost, and the Displays have tests of their own.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())

    def run_study(study, folder, *options):
        study.main([str(folder), "--output", str(tmp_path / "out"), *options])
        assert study is leaderboard or list((tmp_path / "out").glob("*.png"))
        return {path.stem: pd.read_csv(path) for path in (tmp_path / "out").glob("*.csv")}

    return run_study


def test_uncertainty_on_oxwalk(run, oxwalk):
    tables = run(uncertainty, oxwalk, "--paper", "--folds", "2", "--max-epochs", "1")
    assert set(tables["metrics"].configuration) == CONFIGURATIONS
    assert len(tables["wilcoxon"].groupby(["first", "second"])) == 4
    assert set(tables["age_group"].test) == {"Kruskal-Wallis"}


def test_features_on_oxwalk(run, oxwalk):
    tables = run(features, oxwalk)
    assert len(tables["auc_by_sex"]) == 9 * 4 * 2
    assert set(tables["change_with_sample_rate"].second) == {25}


def test_invariance_on_oxwalk(run, tmp_path):
    tables = run(
        invariance, write_oxwalk(tmp_path, 12, 6), "--max-epochs", "1", "--seeds", "1", "--paper"
    )
    assert set(tables["probes"].target) == {"placement", "sample_rate", "step"}
    assert set(tables["probes_over_seeds"].adversarial_weight) == {0, 1}
    assert tables["recordings"].participant.nunique() == 2


def test_walking_on_a_clemson_zip(run, tmp_path, oxwalk):
    folder = write_clemson(tmp_path, n_participants=4, duration=40)
    tables = run(
        walking,
        shutil.make_archive(folder, "zip", folder),
        "--external",
        str(oxwalk),
        "--folds",
        "2",
        "--max-epochs",
        "1",
    )
    assert tables["participants"].n_recordings.tolist() == [2] * 16
    assert tables["external"].estimator.nunique() == 4
    assert tables["classification"].value.notna().any()


def test_two_wrists_on_a_corpus(run, tmp_path, monkeypatch):
    monkeypatch.setattr(two_wrists, "GRID", {"prominence": [0.1]})
    data = make_recordings(4, duration=30, placement=["left_wrist", "right_wrist"], random_state=0)
    tables = run(two_wrists, write_corpus(tmp_path / "corpus", data), "--folds", "2")
    assert tables["spread"].method.tolist()[6:] == ["no sensor"]
    assert abs(tables["offsets"]["50%"][0]) < 0.1


def test_one_wrist_still_gives_the_gait_phase(run, oxwalk):
    assert set(run(two_wrists, oxwalk)) == {"offsets", "asymmetry"}


def test_the_leaderboard_scores_the_held_out_people_by_kind(run, tmp_path):
    data = make_recordings(5, duration=30, random_state=0)
    data.index.loc[0, "truth"] = "total"
    tables = run(
        leaderboard, write_corpus(tmp_path / "corpus", data), "--only", "no sensor", "peaks"
    )
    assert tables["recordings"].participant.tolist() == ["P04", "P05"] * 2
    scores = tables["leaderboard"].set_index("counter")["steady"]
    peaks = tables["recordings"].query("estimator == 'peaks'")
    assert peaks.activity.nunique(dropna=False) == 1
    assert scores["peaks"] == pytest.approx(100 * (peaks.error / peaks.true).abs().mean())
    assert scores.notna().all()
