"""Time batch runs.

python -m benchmarks.speed.batch weeks      files an hour with one worker and two, and from
                                            that the cost of 100,000 weeks
python -m benchmarks.speed.batch scaling    1,000 and 10,000 small results
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from distributed import LocalCluster

from benchmarks._common import output_folder, stopwatch
from benchmarks.speed._long_files import print_markdown, run_sksteps, sample_file
from sksteps.summary import collate, count_files, load_result
from sksteps.summary._batches.reruns import recipe_of, write_receipt
from sksteps.summary._batches.workers import run_on_cluster, run_on_processes
from sksteps.summary._files import stamp_of
from sksteps.summary._one_file.models import ModelChoice
from sksteps.summary._one_file.settings import Settings
from sksteps.summary._results.folders import write_json
from tests.summary.files import write_walk

COHORT = 100_000


def weeks(folder, n_files, model):
    week = sample_file("cwa", 7)
    (folder / "data").mkdir()
    for number in range(n_files):
        os.link(week, folder / "data" / f"{number}.cwa")
    rows = []
    for workers in (1, 2):
        output = folder / f"by-{workers}"
        run = run_sksteps("count", folder / "data", "-o", output, "--model", model, "-j", workers)
        per_hour = 3600 * n_files / run.wall
        rows.append([workers, f"{run.wall:.1f}", f"{per_hour:,.0f}", f"{run.peak:,.0f}"])
    print_markdown(["workers", f"{n_files} weeks, s", "weeks an hour", "largest process, MB"], rows)

    core_hours = COHORT / per_hour * workers
    written = sum(path.stat().st_size for path in (output / "0.cwa").iterdir())
    figures = {
        "core-hours": f"{core_hours:,.0f}",
        "hours on 200 cores": f"{core_hours / 200:.1f}",
        "TB of input": f"{COHORT * week.stat().st_size / 1e12:.1f}",
        "TB of results": f"{COHORT * written / 1e12:.1f}",
    }
    print_markdown([f"{COHORT:,} weeks", "at the rate of two workers"], figures.items())


def replicate(data, output, size):
    """Count one file of a minute, and copy it and its result until there are `size` of each."""
    count_files(original := write_walk(data / "0.cwa"), output, model="peaks")
    summary = load_result(output / original.name).summary
    recipe = recipe_of(ModelChoice.of("peaks", for_pairs=False), Settings())
    for number in range(1, size):
        path = shutil.copyfile(original, data / f"{number}.cwa")
        folder = shutil.copytree(output / original.name, output / path.name)
        summary["file"] = path.name
        summary["source"] |= {"name": path.name, "path": str(path), "sha256": str(number)}
        write_json(summary, folder / "summary.json")
        write_receipt(folder, summary, [stamp_of(path)], recipe)


def rerun(data, output):
    if set(count_files(data, output, model="peaks")["status"]) != {"skipped"}:
        raise SystemExit("Some of the copied results were not taken as current.")


def scaling(folder, sizes):
    """Time all that a batch does apart from counting, which each file does by itself."""
    seconds = {}

    def timed(name, function, *arguments, **options):
        with stopwatch() as taken:
            function(*arguments, **options)
        seconds.setdefault(name, []).append(taken.wall)

    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        list(run_on_cluster(abs, range(20), cluster))  # the workers import sksteps
        for size in sizes:
            timed("schedule empty tasks on Dask", list, run_on_cluster(abs, range(size), cluster))
    for size in sizes:
        timed("schedule empty tasks on processes", list, run_on_processes(abs, range(size), 2))
        data, output = folder / "data", folder / "results"
        replicate(data, output, size)
        timed("plan a rerun, which skips all", rerun, data, output)
        timed("collate and save", lambda results: collate(results).save(results), output)
        shutil.rmtree(data)
        shutil.rmtree(output)
    rows = [[name, f"{a:.2f}", f"{b:.2f}", f"{b / a:.1f}"] for name, (a, b) in seconds.items()]
    print_markdown(["stage", *(f"{size:,} files, s" for size in sizes), "ratio"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", nargs="?", default="weeks", choices=["weeks", "scaling"])
    parser.add_argument("--model", default="pretrained", help="for 'weeks'")
    parser.add_argument("--files", type=int, help="6 weeks, or 1,000 files and ten times that")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=output_folder("batch_speed")) as scratch:
        if given.part == "weeks":
            weeks(Path(scratch).resolve(), given.files or 6, given.model)
        else:
            scaling(Path(scratch).resolve(), [n * (given.files or 1000) for n in (1, 10)])
