"""Time `sksteps validate` on a week-long pair, against `sksteps count` on its two files.

    python -m benchmarks.speed.validate [--tune]

The two 100 Hz files are tiled from real pairs of a wrist and a leg, and take 0.5 GB in
benchmarks/output/files. With --tune, the pair is listed for two people, and is tuned on.
"""

import argparse
import subprocess
import sys

import numpy as np
import pandas as pd

from benchmarks._common import corpus_folder, output_folder
from benchmarks.speed._long_files import HOUR, RATE, print_markdown, run_sksteps
from benchmarks.speed.count import HEADER, warm_cache
from sksteps.core._signal import resample
from sksteps.core._support import atomic_path
from tests.io.devices.writers import START, write_cwa

DAYS, PIECE = 7, HOUR // 20
LAG, DRIFT = 150, 60e-6  # seconds by which the leg's clock is ahead, and how much it gains
TRUE_RATE = 98.7653


def stocks(on_leg):
    """Return the walks and the sitting of one sensor. The other's lie at the same positions."""
    index = pd.read_csv(corpus_folder() / "index.csv").sort_values(["participant", "session"])
    index = index[index.placement.isin(["ankle", "thigh"] if on_leg else ["wrist"])]
    for chosen in ("dataset == 'clemson'", "dataset == 'selfback' and activity == 'sitting'"):
        parts = []
        for row in index.query(chosen).itertuples():
            samples = pd.read_csv(corpus_folder() / row.file)[list("xyz")].to_numpy("f4")
            parts.append(resample(samples, row.sample_rate, RATE)[: int(row.seconds) * RATE])
        yield np.concatenate(parts)


def hours_of_samples(on_leg):
    """Yield hours of the same life for either sensor: by day, a sixth is spent on the feet."""
    (walking, sitting), rng = stocks(on_leg), np.random.default_rng(0)
    for hour in range(24 * DAYS):
        is_walking = rng.uniform(size=HOUR // PIECE) < (hour % 24 not in range(13, 21)) / 6
        chosen = [walking if each else sitting for each in is_walking]
        firsts = [rng.integers(len(stock) - PIECE) for stock in chosen]
        yield np.concatenate([s[at : at + PIECE] for s, at in zip(chosen, firsts, strict=True)])


def write_files(wrist, leg):
    late = pd.Timestamp(START) + pd.Timedelta(seconds=LAG)
    for path, start, rate in ((wrist, START, TRUE_RATE), (leg, late, TRUE_RATE / (1 + DRIFT))):
        with atomic_path(path) as temporary:
            write_cwa(temporary, hours_of_samples(path == leg), RATE, start=start, true_rate=rate)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--tune", action="store_true", help="also time tuning")
    parser.add_argument("--write", action="store_true", help="only write the files")
    given = parser.parse_args()
    wrist, leg = (output_folder("files") / f"pair-{name}.cwa" for name in ("wrist", "leg"))
    if given.write:
        write_files(wrist, leg)
        return
    if not leg.exists():  # in a process of its own, since a child's peak memory starts from ours
        subprocess.run([sys.executable, "-m", __spec__.name, "--write"], check=True)

    folder = output_folder("validate_speed")
    files = pd.DataFrame({"file": [wrist, leg], "placement": ["wrist", "ankle"]})
    files.to_csv(folder / "files.csv", index=False)
    pair = {"file": wrist, "reference": leg, "reference_placement": "ankle"}
    pairs = pd.DataFrame({"participant": ["A", "B"], "start": ["", "1s"], **pair})
    pairs[:1].to_csv(folder / "one.csv", index=False)
    pairs.to_csv(folder / "two.csv", index=False)
    commands = {
        "count, both files": ["count", "--participants", folder / "files.csv", "--force"],
        "validate": ["validate", folder / "one.csv"],
        "validate --tune, two pairs": ["validate", folder / "two.csv", "--tune", folder / "model"],
    }
    rows = []
    for number, (name, command) in enumerate(list(commands.items())[: 2 + given.tune]):
        warm_cache(wrist)
        warm_cache(leg)
        run = run_sksteps(*command, "-o", folder / str(number))
        rows.append([name, f"{run.wall:.1f}", f"{run.cpu:.1f}", f"{run.peak:,.0f}"])
    print_markdown(["command", *HEADER[1:]], rows)
    found = pd.read_csv(folder / "1" / "agreement.csv").iloc[0]
    last = LAG + DRIFT * DAYS * 24 * HOUR / TRUE_RATE
    print(
        f"\nThe lag ran from {found.first_lag} s to {found.last_lag} s; truly {LAG} to {last:.2f}."
    )


if __name__ == "__main__":
    main()
