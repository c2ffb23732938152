"""Long device files made of corpus recordings, and the cost of running a command on them."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.spatial.transform import Rotation

from benchmarks._common import corpus_folder, output_folder
from sksteps.core._signal import resample
from sksteps.core._support import atomic_path
from sksteps.datasets import load_corpus
from tests.io.devices.writers import START, write_bin, write_cwa, write_gt3x

RATE = 100
HOUR = 3600 * RATE


def hours_of_samples(days, corpus=None):
    """Yield hours of real wrist recordings, with 4 still hours in every 24, poorly calibrated."""
    X = load_corpus(
        corpus_folder(corpus), dataset=["clemson", "selfback", "wisdm"], placement="wrist"
    ).X
    rng = np.random.default_rng(0)
    stock = np.concatenate(
        [
            resample(X[i].acceleration[X[i].observed], X[i].sample_rate, RATE)
            for i in rng.permutation(len(X))
        ]
    )
    for hour in range(24 * days):
        if hour % 24 in range(15, 19):  # the files start at 10:00, so this is 01:00 to 05:00
            samples = Rotation.random(6, rng).apply([0, 0, 1]).repeat(HOUR // 6, axis=0)
            samples = np.roll(samples, 5 * RATE, axis=0) + rng.normal(0, 0.003, (HOUR, 3))
        else:
            first = rng.integers(len(stock) - HOUR)
            samples = stock[first : first + HOUR]
        yield (samples * [1.02, 0.99, 1.01] + [0.02, -0.03, 0.01]).astype(np.float32)


def write_csv(path, hours):
    """Write ISO times and three decimals, as Axivity's own export does."""
    first = np.datetime64(START, "ms")
    with path.open("wb") as file:
        file.write(b"time,x,y,z\n")
        for number, samples in enumerate(hours):
            times = first + (number * HOUR + np.arange(HOUR)) * (1000 // RATE)
            table = pa.table([times, *samples.round(3).T], names=["time", *"xyz"])
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))


WRITERS = {
    # A real Axivity runs a little off its nominal rate, which makes resampling harder.
    "cwa": lambda path, hours: write_cwa(path, hours, RATE, true_rate=99.87),
    "gt3x": write_gt3x,
    "bin": write_bin,
    "csv": write_csv,
}


def sample_file(kind, days, corpus=None):
    """Return a file of this kind and length. It is written once, in a process of its own."""
    path = output_folder("files") / f"{days}-days.{kind}"
    if not path.exists():
        command = [sys.executable, "-m", "benchmarks.speed._long_files", kind, str(days), str(path)]
        subprocess.run([*command, *filter(None, [corpus])], check=True)
    return path


def run_sksteps(*arguments):
    """Run the command, and return its wall and CPU seconds and its peak memory in MB."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "sksteps", *map(str, arguments), "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    wall, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"sksteps exited with code {process.returncode}.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return SimpleNamespace(wall=wall, cpu=usage.ru_utime + usage.ru_stime, peak=peak)


def print_markdown(header, rows):
    """Print a table whose first column is text and whose others are numbers."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    print("", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n", flush=True)


if __name__ == "__main__":
    kind, days, path, *corpus = sys.argv[1:]
    with atomic_path(Path(path)) as temporary:
        WRITERS[kind](temporary, hours_of_samples(int(days), *corpus))
