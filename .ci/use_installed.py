"""Count a file with the installed command and weights, and ask for an extra that is missing."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import sksteps

assert Path(sksteps.__file__).is_relative_to(sys.prefix), "this is not the installed package"
command = [Path(sys.executable).with_name("sksteps"), "count", "walk.csv", "-o", "results"]

data = sksteps.datasets.make_recordings(1, duration=600, random_state=0)
data.X[0].to_dataframe().to_csv("walk.csv")
Path("empty.csv").touch()
counted = subprocess.run([*command, "empty.csv", "--quiet"], capture_output=True, text=True)
assert (counted.returncode, len(counted.stderr.splitlines())) == (1, 1), counted.stderr
summary = json.loads(Path("results/walk.csv/summary.json").read_text())
np.testing.assert_allclose(summary["total_steps"], np.asarray(data.y)[0], rtol=0.15)
assert Path("results/walk.csv/report.html").stat().st_size

# Without Dask this stops before it would connect.
refused = subprocess.run(
    [*command, "--force", "--scheduler", "tcp://127.0.0.1:8786"], capture_output=True, text=True
)
assert refused.returncode != 0
assert "'dask' extra" in refused.stderr, refused.stderr
