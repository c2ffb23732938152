"""The placement's way from the user to the model, and into the results."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

from sksteps import PeakStepCounter, count_file, load_result
from sksteps.cli import main
from sksteps.exceptions import PlacementWarning
from sksteps.summary import collate, count_files
from sksteps.summary._one_file import blocks as _blocks
from tests.summary.files import write_walk


@pytest.fixture(autouse=True)
def _in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_blocks, "BLOCK_MINUTES", 1)
    for minutes, name in enumerate("abc", start=3):
        write_walk(Path(f"study/{name}.cwa"), minutes)


@pytest.fixture
def told(monkeypatch):
    """List the placements of each block, and warn of each as a model may."""
    placements, find_steps = [], _blocks.find_steps

    def listening(model, recordings, *others):
        placements.append(tuple(recording.placement for recording in recordings))
        warnings.warn("This placement is odd.", PlacementWarning, stacklevel=1)
        return find_steps(model, recordings, *others)

    monkeypatch.setattr(_blocks, "find_steps", listening)
    return placements


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_every_block_is_told_and_the_models_warning_is_given_once(told, n_jobs):
    result = count_file("study/a.cwa", model=PeakStepCounter(), placement="R Ankle", n_jobs=n_jobs)
    assert told == [("R Ankle",)] * 3
    assert result.summary["warnings"].count("This placement is odd.") == 1
    assert (result.summary["placement"], result.summary["network"]) == ("R Ankle", None)


def test_the_column_wins_over_the_option_and_a_changed_cell_is_counted_again(capsys):
    def run(second):
        Path("people.csv").write_text(f"file,id,placement\na,1,wrist\nb,1,{second}\nc,2,NA\n")
        line = "count study -o out --participants people.csv --placement hip --model pretrained-v2"
        assert main(line.split()) == 0
        return capsys.readouterr().out

    assert "3 counted" in run("thigh")
    assert "1 counted, 2 skipped" in run("left thigh")
    with pytest.warns(UserWarning, match="several rows"):
        people = collate("out").participants
    assert people["placement"].tolist() == ["wrist", "left thigh", "hip"]
    assert set(people["network"]) == {"wrist and trunk"}  # version 2 has no other
    page = Path("out/b.cwa/report.html").read_text("utf-8")
    assert "<dd>left thigh</dd>" in page
    assert "network for the wrist and trunk" in page


def test_each_file_of_a_pair_has_its_own(told):
    table = pd.DataFrame({"file": ["b", "a"], "placement": ["right wrist", "left wrist"]})
    count_files([("study/a.cwa", "study/b.cwa")], "out", participants=table, model="union")
    assert set(told) == {("left wrist", "right wrist")}
    assert load_result("out/a.cwa+b.cwa").summary["placement"] == "left wrist+right wrist"


def test_a_model_that_cannot_use_it_says_so():
    summary = count_file("study/a.cwa", model="threshold", placement="hip").summary
    assert "whatever the placement" in " ".join(summary["warnings"])
