"""What counting needs from the user's machine, and what it leaves there."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sksteps.neural._stepnet.runners import _import_onnxruntime
from sksteps.pretrained._exported import weights_path
from tests.summary.files import write_walk

SWITCH = "ORT_DISABLE_TELEMETRY"
# It notes the switch as each process imports it, so that the real runtime is never on trial.
STAND_IN = """
import os, pathlib
pathlib.Path(__file__).with_name(f"{os.getpid()}.seen").write_text(os.getenv("%s", "unset"))
raise ImportError("only a stand-in")
"""
WITHOUT_TORCH = """
import importlib.metadata, sys

class Absent:
    def find_spec(self, name, path=None, target=None):
        if name in ("torch", "skorch"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)

def version(name, installed=importlib.metadata.version):
    return installed("no-such-package" if name == "torch" else name)

sys.meta_path.insert(0, Absent())
importlib.metadata.version = version
import sksteps
from sksteps.cli import main

assert main(["count", "a.cwa", "-q"]) == 0
X, y, _ = sksteps.datasets.make_recordings(2, duration=20, return_X_y_groups=True)
assert sksteps.load_pretrained().predict_interval(X).shape == (2, 2)
for attempt in (
    lambda: sksteps.PoissonCNNRegressor,
    lambda: sksteps.StepNetRegressor().fit(X, y),
    lambda: sksteps.load(sys.argv[1]),
):
    try:
        attempt()
    except ImportError as error:
        print(error)
"""


@pytest.fixture
def study(tmp_path):
    (folder := tmp_path / "study").mkdir()
    write_walk(folder / "a.cwa", 2)
    write_walk(folder / "b.cwa", 3)
    return folder


def count(folder, environment):
    command = [sys.executable, "-m", "sksteps", "count", "a.cwa", "b.cwa", "-q", "--jobs", "2"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_every_worker_turns_telemetry_off_before_it_imports_the_runtime(study, tmp_path):
    (stand_in := tmp_path / "stand_in").mkdir()
    (stand_in / "onnxruntime.py").write_text(STAND_IN % SWITCH)
    environment = {name: value for name, value in os.environ.items() if name != SWITCH}
    environment["PYTHONPATH"] = os.pathsep.join([str(stand_in), *sys.path])
    count(study, environment)
    assert {path.read_text() for path in stand_in.glob("*.seen")} == {"1"}


@pytest.mark.parametrize(("given", "after", "n_calls"), [(None, "1", 1), ("0", "0", 0)])
def test_a_runtime_that_is_already_imported_is_told_unless_the_user_chose(
    monkeypatch, given, after, n_calls
):
    calls = []
    runtime = SimpleNamespace(disable_telemetry_events=lambda: calls.append("off"))
    monkeypatch.setitem(sys.modules, "onnxruntime", runtime)
    monkeypatch.setattr(os, "environ", {} if given is None else {SWITCH: given})
    _import_onnxruntime()
    assert (os.environ[SWITCH], len(calls)) == (after, n_calls)


def test_counting_writes_nothing_outside_its_output_folder(study, tmp_path):
    (home := tmp_path / "home").mkdir()
    names = ("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA", "TMPDIR", "TEMP", "TMP")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    done = count(study, environment | dict.fromkeys(names, str(home)) | {SWITCH: "1"})
    assert done.returncode == 0, done.stderr
    assert not list(home.iterdir())
    assert {path.name for path in study.iterdir()} == {"a.cwa", "b.cwa", "sksteps-output"}


def test_without_torch_files_are_counted_and_networks_say_what_to_install(study):
    command = [sys.executable, "-c", WITHOUT_TORCH, weights_path(2)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output(command, cwd=study, env=environment, text=True)
    assert printed.count("pip install torch skorch") == 3
    summary = json.loads((study / "sksteps-output/a.cwa/summary.json").read_text())
    assert summary["total_steps"] > 0
    assert "torch" not in summary["versions"]
