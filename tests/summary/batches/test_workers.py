"""Real processes, a real Dask cluster on loopback, and real kills."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from sksteps import PeakStepCounter, load_result
from sksteps.summary import count_files
from sksteps.summary._batches.workers import run_on_cluster, run_on_processes
from tests.summary.files import contents, write_walk

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")  # comes with distributed


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    for number in range(1, 9):
        write_walk(folder / f"p{number}.cwa", number)
    (folder / "p9.cwa").touch()
    return folder


@pytest.fixture(scope="module")
def expected(data, tmp_path_factory):
    count_files(data, out := tmp_path_factory.mktemp("expected"), model=PeakStepCounter())
    return contents(out)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_killed_command_leaves_whole_results_and_no_workers(data, expected, tmp_path):
    script = (
        "import sys, sksteps; "
        "sksteps.summary.count_files(*sys.argv[1:], model=sksteps.PeakStepCounter(), n_jobs=2)"
    )
    with subprocess.Popen([sys.executable, "-c", script, data, tmp_path]) as command:
        wait_until(lambda: any(tmp_path.glob("p*.cwa")) or command.poll() is not None)
        workers = psutil.Process(command.pid).children()
        command.kill()

    def has_ended(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(map(has_ended, workers)))
    finished = [load_result(folder) for folder in tmp_path.glob("p*.cwa")]
    assert len(workers) >= 2
    assert finished
    rerun = count_files(data, tmp_path, model=PeakStepCounter())
    assert (rerun["status"] == "skipped").sum() == len(finished)
    assert contents(tmp_path) == expected


def test_a_task_that_kills_its_process_is_blamed_alone():
    def work(number):
        return os._exit(1) if number == 2 else (number, os.environ["OMP_NUM_THREADS"])

    results = dict(run_on_processes(work, range(1, 4), 2))
    assert results == {number: None if number == 2 else (number, "1") for number in range(1, 4)}


def cluster_of(n_workers, n_threads, folder):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=n_threads,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
            "allowed_failures": 1,
        },
        local_directory=folder,
    )


def test_on_dask_too_only_the_task_that_kills_its_worker_is_blamed(tmp_path):
    def work(number):
        time.sleep(0.05)
        return os._exit(1) if number == 1 else number

    with cluster_of(1, 1, tmp_path) as cluster:
        results = dict(run_on_cluster(work, range(6), cluster))
    assert results == {number: None if number == 1 else number for number in range(6)}


def test_dask_survives_a_killed_worker_and_gives_the_same_files(data, expected, tmp_path):
    with (
        cluster_of(2, 2, tmp_path / "dask") as cluster,
        ThreadPoolExecutor(1) as background,
    ):
        out, victim = tmp_path / "out", psutil.Process(cluster.workers[0].pid)
        options = {"model": PeakStepCounter(), "scheduler": cluster.scheduler_address}
        run = background.submit(count_files, data, out, **options)
        wait_until(lambda: any(out.glob("p*.cwa")) or run.done())
        assert not run.done(), run.result()
        victim.kill()
        assert run.result()["status"].tolist() == ["counted"] * 8 + ["failed"]
    assert contents(out) == expected
