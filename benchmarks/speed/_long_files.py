"""Long device files made of real recordings, and the cost of running a command on them."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks._common import load_unlabelled, output_folder
from sksteps.core._signal import resample
from sksteps.core._support import atomic_path
from tests.io.devices.writers import START, write_bin, write_cwa, write_gt3x

RATE = 100
HOUR = 3600 * RATE


def hours_of_samples(days):
    """Yield hours of real daily life, poorly calibrated: each day 16 of shifts and 8 of a night."""
    (index, samples), rng = load_unlabelled(), np.random.default_rng(0)
    stocks = {}
    for activity in ("hospital_shift", "night"):
        rows = index[index.activity == activity].itertuples()
        parts = [resample(samples[row.Index], row.sample_rate, RATE) for row in rows]
        stocks[activity] = np.concatenate(parts)
    for hour in range(24 * days):
        # The files start at 10:00, so the night is from 23:00 to 07:00.
        stock = stocks["night" if hour % 24 in range(13, 21) else "hospital_shift"]
        first = rng.integers(len(stock) - HOUR)
        yield (stock[first : first + HOUR] * [1.02, 0.99, 1.01] + [0.02, -0.03, 0.01]).astype("f4")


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
    "cwa": lambda path, hours: write_cwa(path, hours, RATE, true_rate=98.7653),
    "gt3x": write_gt3x,
    "bin": write_bin,
    "csv": write_csv,
}


def sample_file(kind, days):
    """Return a file of this kind and length. It is written once, in a process of its own."""
    path = output_folder("files") / f"{days:g}-days.{kind}"
    if not path.exists():
        command = [sys.executable, "-m", "benchmarks.speed._long_files", kind, str(days), str(path)]
        subprocess.run(command, check=True)
    return path


def run_sksteps(*arguments, source=None):
    """Run the command, and return its wall and CPU seconds and its peak memory in MB.

    `source` is a folder that holds another version of the package.
    """
    began = time.perf_counter()
    command = [sys.executable, "-m", "sksteps", *map(str, arguments), "--quiet"]
    process = subprocess.Popen(command, cwd=source)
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
    kind, days, path = sys.argv[1:]
    hours = hours_of_samples(max(1, round(float(days))))
    with atomic_path(Path(path)) as temporary:
        WRITERS[kind](
            temporary,
            hours if float(days) >= 1 else [next(hours)[: round(24 * HOUR * float(days))]],
        )
