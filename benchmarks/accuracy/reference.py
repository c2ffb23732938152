"""Check the labels from a second sensor, and tune on real pairs.

    python -m benchmarks.accuracy.reference labels    Clemson's ankles against its video
    python -m benchmarks.accuracy.reference tune      version 1, tuned on impaired gait

The shipped network for the leg was trained on Clemson. For a fair figure, give `labels` a --model
that was not: run 1 of benchmarks.shipped_model.train.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import sksteps
from benchmarks._common import corpus_folder, output_folder, print_table
from sksteps.cli import main as run_command
from sksteps.datasets import load_corpus

LAG, BIN = 7, 4  # seconds
START = pd.Timestamp("2024-01-01 09:00")


def measure_labels(model):
    """Label each wrist and hip from its own ankle, whose clock is out, and from a stranger's."""
    data = load_corpus(corpus_folder(), dataset="clemson", activity=["semiregular", "regular"])
    index = data.index.reset_index(drop=True)
    rows = []
    for activity, walks in index.groupby("activity"):
        ankles = walks.index[walks.placement == "ankle"]
        for own, other in zip(ankles, np.roll(ankles, 1), strict=True):
            partners = walks[(walks.participant == index.participant[own]) & (walks.index != own)]
            references = [
                data.X[row].replace(start=START + pd.Timedelta(seconds=LAG)) for row in (own, other)
            ]
            for row in partners.index:
                scores = score(data.X[row].replace(start=START), data.y[row], *references, model)
                rows.append({"walk": activity, "partner": index.placement[row], **scores})
    table = pd.DataFrame(rows).groupby(["walk", "partner"])
    print_table("People", table.size().to_frame("people"))
    print_table(
        "Own ankle", table[["error, %", "correlation"]].agg(["mean", "min", "max"]), digits=2
    )
    shares = ["within 5%", "above 0.85", "own warned", "stranger warned", "stranger refused"]
    print_table("People for whom this holds", table[shares].sum())


def score(partner, truth, own, stranger, model):
    def label(reference):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            times = sksteps.label_from_reference([partner], [reference], model=model)[0]
        return times, any(w.category is sksteps.exceptions.LabelWarning for w in caught)

    (times, is_warned), (wrong_times, is_wrong_warned) = label(own), label(stranger)
    times = np.empty(0) if times is None else times  # a true pair that is refused scores worst
    edges = np.arange(0, partner.duration, BIN)
    error = 100 * abs(len(times) / len(truth) - 1)
    correlation = np.corrcoef([np.histogram(each, edges)[0] for each in (times, truth)])[0, 1]
    return {
        "error, %": error,
        "correlation": np.nan_to_num(correlation),
        "within 5%": error <= 5,
        "above 0.85": correlation > 0.85,
        "own warned": is_warned,
        "stranger warned": is_wrong_warned,
        "stranger refused": wrong_times is None,
    }


def tune():
    """Version 1 saw none of these people, and no impaired gait."""
    corpus, folder = corpus_folder().resolve(), output_folder("reference")
    index = pd.read_csv(corpus / "index.csv").query("dataset in ['stroke', 'daphnet']")
    files = index.assign(file=[corpus / name for name in index.file])
    pairs = files.pivot(index=["participant", "session"], columns="placement", values="file")
    pairs = pairs.rename(columns={"lower_back": "file", "ankle": "reference"}).droplevel("session")
    pairs = pairs[["file", "reference"]].assign(placement="lower back", reference_placement="ankle")
    pairs.to_csv(folder / "pairs.csv")
    options = ["-o", folder, "--model", "pretrained-v1", "--tune", folder / "tuned.sksteps"]
    raise SystemExit(run_command(list(map(str, ["validate", folder / "pairs.csv", *options]))))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["labels", "tune"])
    parser.add_argument("--model", help="a saved model; the default is the shipped one")
    given = parser.parse_args()
    if given.part == "tune":
        tune()
    measure_labels(sksteps.load(given.model) if given.model else sksteps.load_pretrained())


if __name__ == "__main__":
    main()
