"""The command counts with a saved model that holds the user's own class."""

import os
import subprocess
import sys

import pytest

from sksteps import count_file, load_result
from sksteps.cli import main
from tests.summary.files import write_walk

OWN_CODE = """
import numpy as np
import sksteps

class Metronome(sksteps.base.SignalCounter):
    def _find_steps(self, samples, rate):
        return np.arange(rate / 2, len(samples), rate)

if __name__ == "__main__":
    sksteps.save(Metronome(), "own.sksteps")
"""


def test_following_the_advice_loads_it_in_every_worker(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [path for path in sys.path if path])
    (tmp_path / "my_code.py").write_text(OWN_CODE)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "my_code.py"], check=True, env=environment)
    write_walk(tmp_path / "a.cwa", 2)
    write_walk(tmp_path / "b.cwa", 3)
    command = ["count", "a.cwa", "b.cwa", "--model", "own.sksteps", "-q", "-j", "2"]
    assert main(command) == 2
    advice = capsys.readouterr().err.split()[-2:]
    assert advice == ["--trusted", "my_code.Metronome"]
    assert main([*command, "--trusted", "my_code.Typo"]) == 2
    assert "Cannot import my_code.Typo" in capsys.readouterr().err
    assert main([*command, *advice]) == 0
    assert load_result("sksteps-output/b.cwa").summary["total_steps"] == 180
    with pytest.raises(ValueError, match=r"model=sksteps.load\(path, trusted=\[Metronome\]\)"):
        count_file("a.cwa", model="own.sksteps")
