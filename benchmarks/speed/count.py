"""Time `sksteps count`, report included, on 100 Hz files tiled from recordings of daily life.

    python -m benchmarks.speed.count week       a week and a quarter of an hour of .cwa
    python -m benchmarks.speed.count formats    a week of .gt3x, .bin and CSV
    python -m benchmarks.speed.count long       7 and 70 days of .cwa

The files are kept in benchmarks/output/files: 0.3 GB for `week`, and about 3 GB for each other.
"""

import argparse
import subprocess
from statistics import median

from benchmarks._common import output_folder, stopwatch
from benchmarks.speed._long_files import print_markdown, run_sksteps, sample_file

PARTS = {
    "week": [("cwa", 7), ("cwa", 0.01)],
    "formats": [("gt3x", 7), ("bin", 7), ("csv", 7)],
    "long": [("cwa", 7), ("cwa", 70)],
}
HEADER = ["file", "wall, s", "CPU, s", "peak memory, MB"]


def unpack(commit):
    """Return a folder that holds the package as it was at a commit."""
    folder = output_folder(f"releases/{commit}")
    archive = subprocess.run(["git", "archive", commit, "sksteps"], check=True, capture_output=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def warm_cache(path):
    """Read the file, so that the version that runs first does not pay for the disk alone."""
    with path.open("rb") as file:
        while file.read(1 << 20):
            pass


def measure(path, sources, repeats):
    """Run each version in turn, from a new process, and return the medians of each."""
    runs = [[] for _ in sources]
    for _ in range(repeats):
        for number, source in enumerate(sources):
            warm_cache(path)
            output = output_folder(f"count_speed/{number}")
            run = run_sksteps("count", path, "-o", output, "--force", source=source)
            runs[number].append((run.wall, run.cpu, run.peak))
    return [[median(values) for values in zip(*own, strict=True)] for own in runs]


def decoding_seconds(path):
    from sksteps.io import open_recording

    warm_cache(path)
    with stopwatch() as taken, open_recording(path) as reader:
        for _ in reader.chunks():
            pass
    return taken.wall


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", nargs="?", default="week", choices=PARTS)
    parser.add_argument("--against", metavar="COMMIT", help="also time this earlier version")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()

    paths = [sample_file(*file) for file in PARTS[given.part]]
    sources = [None, *map(unpack, filter(None, [given.against]))]
    rows = []
    for path in paths:
        now, *earlier = measure(path, sources, given.repeats)
        rows.append([path.name, f"{now[0]:.1f}", f"{now[1]:.1f}", f"{now[2]:,.0f}"])
        for then in earlier:
            ratios = zip(then, now, (1, 1, 0), strict=True)
            rows.append(
                [f"at {given.against}", *(f"{a:,.{n}f} ({a / b:.1f} times)" for a, b, n in ratios)]
            )
    # Last, since a child's peak memory starts from that of this process.
    rows += [[f"only reading {p.name}", f"{decoding_seconds(p):.1f}", "", ""] for p in paths]
    print_markdown(HEADER, rows)


if __name__ == "__main__":
    main()
