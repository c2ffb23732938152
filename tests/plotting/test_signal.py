import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from sksteps import count_file, read
from sksteps.cli import main
from sksteps.plotting import SignalDisplay
from sksteps.summary._one_file import blocks as _blocks
from tests.io.devices.writers import write_cwa
from tests.summary.files import RATE, STILL, WALK, scripted, write_walk

OPTIONS = {"model": "peaks", "min_nonwear": 300}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    samples = scripted((10, WALK), (10, STILL), (10, WALK))
    samples[1001, 0] = 3  # one knock
    return write_cwa(tmp_path_factory.mktemp("signal") / "a $x^$.cwa", samples, RATE)


def draw(path, **options):
    display = SignalDisplay.from_file(path, ax=Figure().subplots(), **OPTIONS | options)
    display.figure_.draw_without_rendering()
    return display


def test_a_short_part_shows_each_sample_and_the_steps_of_the_whole_count(path, monkeypatch):
    monkeypatch.setattr(_blocks, "BLOCK_MINUTES", 2)  # so that the part spans two blocks
    display = draw(path, start="2024-03-04 10:01:50", end="2024-03-04 10:02:10")
    samples = read(path).acceleration[round(110 * RATE) : round(130 * RATE)]
    for end in ("min", "max"):
        np.testing.assert_array_equal(display.signal.filter(like=end), samples)
    steps = count_file(path, **OPTIONS).steps["elapsed"]
    marks = [segment[0, 0] for segment in display.axes_[3].collections[0].get_segments()]
    assert marks == steps[steps.between(110, 130)].tolist()
    assert len(marks) == 40


def test_a_long_part_keeps_the_extremes_and_shades_the_bad_stretches(path):
    diary = pd.DataFrame({"id": ["P"], "start": ["60 s"], "end": ["120 s"]})
    display = draw(path, exclude=diary, participant="P", timezone="Asia/Kathmandu")
    assert len(display.signal) < 3000
    assert display.signal["x_max"].max() == 3  # though the diary leaves it out
    legend = display.axes_[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["diary", "not worn"]
    shade = display.axes_[0].collections[-1].get_paths()[0].vertices[:, 0]
    assert (shade.min(), shade.max()) == (600, 1200)
    labels = {
        label.get_position()[0]: label.get_text() for label in display.axes_[3].get_xticklabels()
    }
    assert labels[min(labels, key=lambda at: abs(at - 600))] == "10:10"


@pytest.mark.parametrize("part", [{}, {"start": 0, "end": 0.5}, {"start": 1e6, "end": 1e6 + 60}])
def test_a_gap_of_years_and_a_moment_can_both_be_drawn(tmp_path, part):
    display = draw(write_walk(tmp_path / "a.cwa", 10, jumps={30: 3e8}), **part)
    assert display.signal["z_max"].isna().all() == (part.get("start") == 1e6)


@pytest.mark.parametrize("suffix", ["png", "svg"])
def test_the_command_writes_a_picture(path, tmp_path, suffix):
    picture = tmp_path / f"x.{suffix}"
    assert main(["plot", str(path), "--end", "2024-03-04", "-o", str(picture)]) == 0
    assert imread(picture).std() > 0.1 if suffix == "png" else "<svg" in picture.read_text("utf-8")
    assert list(tmp_path.iterdir()) == [picture]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--start 2025-01-01", "runs from 2024-03-04T10:00:00 to 2024-03-04T10:30:00"),
        ("--start 20 --end 10", "not after the start"),
        ("--start 04/03/2024", "must be times such as"),
        ("-o x.csv", "must end in .png"),
        ("-o nowhere/x.png", "no folder"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(path, tmp_path, monkeypatch, capsys, line, message):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", str(path), "--model", "peaks", *line.split()]) != 0
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
