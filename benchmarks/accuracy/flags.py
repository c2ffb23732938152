"""Count the flags that real recordings raise, and check that made faults raise theirs.

    python -m benchmarks.accuracy.flags [--model pretrained-v2] [--every 5]

Every flag on a real recording is taken as a false alarm. Most are too short for any flag of rhythm,
so each person's are joined, and each steady walk or run is also repeated for two hours.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._common import corpus_folder, load_unlabelled, print_table
from sksteps import count_file
from sksteps.core._signal import resample
from sksteps.datasets import load_corpus

RATE = 25  # of the recordings that are made here
HOUR = 3600 * RATE


def corpus_cases(every):
    """Yield the kind, the name, the samples, the rate and the placement of each case."""
    corpus = load_corpus(corpus_folder())
    index = corpus.index.reset_index(drop=True)
    people = index.groupby(["dataset", "participant", "placement", "sample_rate"])
    for (_, person, placement, rate), rows in list(people)[::every]:
        samples = np.concatenate([corpus.X[row].acceleration for row in rows.index])
        yield "corpus, by person and placement", person, samples, rate, placement
    steady = index[index.kind.isin(["steady", "impaired"]) & (index.seconds >= 120)]
    for row in steady[::every].itertuples():
        kind = "treadmill" if "treadmill" in row.activity else "walk"
        kind = "run" if row.activity in ("run", "jog", "jogging") else kind
        samples = np.resize(corpus.X[row.Index].acceleration, (round(7200 * row.sample_rate), 3))
        yield f"{kind}, repeated for 2 h", row.file, samples, row.sample_rate, row.placement


def daily_life_cases():
    """Yield the unlabelled hours, weeks that are spliced from them, and those with a fault."""
    index, recordings = load_unlabelled()
    for row, samples in zip(index.itertuples(), recordings, strict=True):
        yield "unlabelled daily life", row.participant, samples, row.sample_rate, "wrist"
    stocks = {
        activity: [resample(recordings[row], index.sample_rate[row], RATE) for row in rows.index]
        for activity, rows in index.groupby("activity")
    }
    night = np.resize(stocks["night"][0], (8 * HOUR, 3))
    rng = np.random.default_rng(0)

    def days(n_days):
        hours = []
        for _ in range(n_days):
            shifts = rng.permutation(len(stocks["hospital_shift"]))[:6]
            awake = np.concatenate([stocks["hospital_shift"][shift] for shift in shifts])
            hours += [night[: 7 * HOUR], awake[: 16 * HOUR], night[7 * HOUR :]]
        return np.concatenate(hours)

    for number in range(5):
        yield "week, spliced from shifts and a night", number, days(7), RATE, "wrist"
    for hours in (-8, 6, 12):
        yield "made: clock out", hours, np.roll(days(3), hours * HOUR, axis=0), RATE, "wrist"
    for name, (hertz, size, jitter, noise) in {
        "machine": [(0.9, 1.7, 2.6), (0.15, 0.5), 0.003, 0.02],
        "tremor": [(4, 5.5, 8), (0.15, 0.5), 0.05, 0],
    }.items():
        for frequency in hertz:
            for amplitude in size:
                samples, part = days(1), slice(10 * HOUR, 11 * HOUR)
                if name == "machine":
                    samples[part] = rng.normal([0, 0, 1], noise, (HOUR, 3))
                speeds = frequency * rng.normal(1, jitter, 3600).repeat(RATE)
                wave = amplitude * np.sin(2 * np.pi * np.cumsum(speeds) / RATE)
                samples[part] += np.outer(wave, [0.6, 0, 0.8]).astype("f4")
                yield f"made: 1 h of {name}", (frequency, amplitude), samples, RATE, "wrist"


def flags_of(samples, rate, placement, model):
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(samples, columns=list("xyz")).to_parquet(path := Path(folder, "case.parquet"))
        options = {"sample_rate": rate, "units": "g", "start": "2024-03-04 00:00"}
        return count_file(path, model=model, placement=placement, **options).summary["flags"]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--model", default="pretrained")
    parser.add_argument("--every", type=int, default=1, help="take only every nth corpus case")
    given = parser.parse_args()
    rows = []
    for cases in (daily_life_cases(), corpus_cases(given.every)):
        for kind, name, samples, rate, placement in cases:
            flags = flags_of(samples, rate, placement, given.model)
            rows.append((kind, len(samples) / rate / 3600, {flag["name"] for flag in flags}))
            if bool(flags) != kind.startswith("made"):
                found = [flag["message"] for flag in flags] or ["No flag."]
                print(f"{kind}: {name}, {placement}:", *found, flush=True)
    table = pd.DataFrame(rows, columns=["kind", "hours", "flags"]).groupby("kind", sort=False)
    print_table(
        f"Flags, with the model {given.model}",
        table.agg(
            cases=("hours", "size"),
            hours=("hours", "sum"),
            flagged=("flags", lambda flags: flags.map(bool).sum()),
            names=("flags", lambda flags: str(dict(Counter(n for names in flags for n in names)))),
        ),
        digits=0,
    )


if __name__ == "__main__":
    main()
