"""What the benchmarks share: finding the data, printing tables, saving output and timing."""

import os
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pandas as pd

OUTPUT = Path(__file__).parent / "output"


def data_folder(part=""):
    """Return a part of the folder that SKSTEPS_DATA names, such as "corpus" or "devices"."""
    if not (root := os.environ.get("SKSTEPS_DATA")):
        raise SystemExit("This benchmark needs real recordings. Set SKSTEPS_DATA to their folder.")
    if not (folder := Path(root) / part).exists():
        raise SystemExit(f"{folder} does not exist. Check SKSTEPS_DATA.")
    return folder


def corpus_folder(given=None):
    """Return the folder given on the command line, or else the corpus in SKSTEPS_DATA."""
    return Path(given) if given else data_folder("corpus")


def load_unlabelled():
    """Return the index of the unlabelled hours, and the samples of each row."""
    folder = data_folder("unlabelled")
    index = pd.read_csv(folder / "index.csv")
    return index, [pd.read_csv(folder / file)[list("xyz")].to_numpy("f4") for file in index.file]


N_FOLDS = 5
DESIGN_FOLDS = (0, 1)  # the only people whose scores guided the design of StepNet


def folds(index):
    """Deal each data set's participants, in order of name, to the folds in turn."""
    by_dataset = index.groupby("dataset", dropna=False).participant
    return by_dataset.transform(lambda names: names.factorize(sort=True)[0] % N_FOLDS).to_numpy()


def output_folder(name):
    """Make and return a benchmark's folder for tables and figures."""
    (OUTPUT / name).mkdir(parents=True, exist_ok=True)
    return OUTPUT / name


def print_table(title, table, *, digits=3):
    """Print a whole DataFrame under a title."""
    has_labels = any(table.index.names) or table.index.dtype.kind != "i"
    print(f"\n{title}\n{table.round(digits).to_string(index=has_labels)}", flush=True)


@contextmanager
def stopwatch():
    """Time a block. Afterwards, `.wall` and `.cpu` of what it yields are in seconds."""
    taken = SimpleNamespace()
    wall, cpu = time.perf_counter(), time.process_time()
    yield taken
    taken.wall, taken.cpu = time.perf_counter() - wall, time.process_time() - cpu
