"""Time `sksteps count`, report included, on long 100 Hz files made of corpus recordings.

    python -m benchmarks.speed.count week       a week of .cwa, and each stage of it
    python -m benchmarks.speed.count formats    a week of .gt3x, .bin and CSV
    python -m benchmarks.speed.count long       7 and 70 days of .cwa

The files are kept in benchmarks/output/files: 0.3 GB for `week`, and about 3 GB for each other.
"""

import argparse
import tempfile

from benchmarks._common import output_folder, stopwatch
from benchmarks.speed._long_files import print_markdown, run_sksteps, sample_file
from sksteps.io import open_recording
from sksteps.summary import CountResult, load_result
from sksteps.summary._one_file.blocks import tally_blocks
from sksteps.summary._one_file.first_pass import survey_file
from sksteps.summary._one_file.models import ModelChoice, file_digest
from sksteps.summary._one_file.progress import ignore
from sksteps.summary._one_file.settings import Settings
from sksteps.summary._one_file.summary import summarize
from sksteps.summary._one_file.tables import make_tables
from sksteps.summary._one_file.threads import count_jobs
from sksteps.summary._one_file.wall_clock import Clock

TARGET_SECONDS, TARGET_MB, TARGET_MB_LONG = 15, 1000, 2000


def whole_command(paths, model):
    """Time the command on each file, from a new process."""
    output = output_folder("count_speed")
    rows, runs = [], []
    for path in paths:
        runs.append(run := run_sksteps("count", path, "-o", output, "--model", model, "--force"))
        steps = load_result(output / path.name).summary["total_steps"]
        size = path.stat().st_size / 1e6
        figures = f"{size:,.0f}", f"{run.wall:.1f}", f"{run.cpu:.1f}", f"{run.peak:,.0f}"
        rows.append([path.name, *figures, f"{steps:,}"])
    print_markdown(["file", "size, MB", "wall, s", "CPU, s", "peak memory, MB", "steps"], rows)
    return runs


def stages(path, model):
    """Time the stages one after another. The command overlaps loading with the first pass."""
    rows, settings = [], Settings()

    def timed(name, function, *arguments):
        with stopwatch() as taken:
            result = function(*arguments)
        rows.append([name, f"{taken.wall:.2f}", f"{taken.cpu:.2f}"])
        return result

    def decode():
        with open_recording(path) as reader:
            return sum(len(samples) for _, samples in reader.chunks())

    timed("*only opening and decoding, for comparison*", decode)
    choice = ModelChoice.of(model, for_pairs=False)
    counter = timed("import torch and load the model", choice.load)
    with timed("open the file and fit its clock", open_recording, path) as reader:
        clock = Clock(reader.start)
        digest = timed("SHA-256", file_digest, path)
        survey = timed(
            "first pass: decode, calibration, non-wear", survey_file, reader, 0, settings, ignore
        )
        arguments = [survey], counter, clock, count_jobs(None), ignore
        tally = timed("second pass: decode, ENMO, model", tally_blocks, *arguments)
    tables = timed("minutes, days and bouts", make_tables, tally, clock, settings)
    summary = timed(
        "summary", summarize, [survey], [digest], tally, tables, clock, choice, settings
    )
    with tempfile.TemporaryDirectory(dir=output_folder("count_speed")) as folder:
        timed("write the tables and the report", CountResult(summary, **tables).save, folder)
    print_markdown(["stage", "wall, s", "CPU, s"], rows)


def verdict(name, value, limit):
    print(f"{name}: {value:,.1f}, limit {limit:,.1f}: {'met' if value <= limit else 'MISSED'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", nargs="?", default="week", choices=["week", "formats", "long"])
    parser.add_argument("--corpus")
    parser.add_argument("--model", default="pretrained")
    parser.add_argument("--days", type=int, default=7, help="in a 'week'")
    given = parser.parse_args()

    if given.part == "formats":
        kinds = "gt3x", "bin", "csv"
        whole_command([sample_file(kind, given.days, given.corpus) for kind in kinds], given.model)
    elif given.part == "week":
        path = sample_file("cwa", given.days, given.corpus)
        (week,) = whole_command([path], given.model)
        stages(path, given.model)
        print()
        verdict("Wall seconds", week.wall, TARGET_SECONDS)
        verdict("Peak MB", week.peak, TARGET_MB)
    else:
        paths = [sample_file("cwa", n * given.days, given.corpus) for n in (1, 10)]
        week, long = whole_command(paths, given.model)
        print()
        verdict("Times as long, for ten times the data", long.wall / week.wall, 10)
        verdict("Peak MB", long.peak, TARGET_MB_LONG)
