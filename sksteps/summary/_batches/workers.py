"""Running a function over tasks on processes or on a Dask cluster, surviving a worker's death.

Only a few tasks are in flight at once, so the cost of scheduling does not grow with their number.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack, suppress
from itertools import islice
from multiprocessing import Pipe
from typing import Any, TypeVar

from loky import BrokenProcessPool, ProcessPoolExecutor

from ...core._process import tune_own_process
from ...core._support import import_extra

T = TypeVar("T")
R = TypeVar("R")

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
_CONNECTION_TIMEOUT = 10.0  # seconds
_TASKS_ON_CLUSTER = 2000  # enough for an adaptive cluster to see the demand


def run_on_processes(
    function: Callable[[T], R], tasks: Sequence[T], n_workers: int
) -> Iterator[tuple[T, R | None]]:
    """Yield each task with its result as it finishes, or with None if it kills its worker."""
    waiting = deque(tasks)
    while waiting:
        suspects: list[T] = []
        yield from _run_pool(function, waiting, n_workers, suspects)
        # A death takes the whole pool with it. Only a task that also dies alone is to blame.
        alone = deque(suspects)
        while alone:
            guilty: list[T] = []
            yield from _run_pool(function, alone, 1, guilty)
            yield from ((task, None) for task in guilty)


def _run_pool(
    function: Callable[[T], R], waiting: deque[T], n_workers: int, interrupted: list[T]
) -> Iterator[tuple[T, R]]:
    """Run tasks until none is waiting or a worker dies, and list those that were cut short."""
    lifeline, own_end = Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        min(n_workers, len(waiting)),
        initializer=_start_worker,
        initargs=(lifeline,),
        env={f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES},
    )
    running: dict[Any, T] = {}
    try:
        while waiting or running:
            while waiting and len(running) < n_workers:
                future = pool.submit(function, waiting[0])
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = future.result()
                yield running.pop(future), result
    except BrokenProcessPool:
        interrupted.extend(running.values())
    finally:
        pool.shutdown(kill_workers=bool(running))
        own_end.close()
        lifeline.close()


def _start_worker(lifeline: Any) -> None:
    tune_own_process()
    _stop_with_parent(lifeline)


def _stop_with_parent(lifeline: Any) -> None:
    """Leave no worker behind a killed command: on every system, its death closes its pipes."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(
    function: Callable[[T], R], tasks: Sequence[T], scheduler: Any
) -> Iterator[tuple[T, R | None]]:
    """Do as `run_on_processes` does, given a scheduler's address, a cluster or a client."""
    distributed = import_extra("distributed", "dask")
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(_connect(distributed, scheduler))
        suspects = []
        for task, result in _run_on_client(distributed, client, function, tasks):
            if result is None:
                suspects.append(task)
            else:
                yield task, result
        # Dask blames every task that a dying worker held. Only one that also dies alone is guilty.
        for task in suspects:
            yield from _run_on_client(distributed, client, function, [task])


def _run_on_client(
    distributed: Any, client: Any, function: Callable[[T], R], tasks: Sequence[T]
) -> Iterator[tuple[T, R | None]]:
    # Sent once and kept by each worker, since it may hold a whole model.
    shared = client.submit(_identity, function, pure=False)
    running: dict[Any, Any] = {}
    waiting, finished = iter(tasks), distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        if chosen := list(islice(waiting, count)):
            futures = client.map(_call, [shared] * len(chosen), chosen, pure=False)
            running.update(zip(futures, chosen, strict=True))
            finished.update(futures)

    try:
        submit(_TASKS_ON_CLUSTER)
        # Taking whatever has finished at once saves a round trip to the scheduler for each task.
        for batch in finished.batches():
            results = _gather(distributed, client, batch)
            yield from zip(map(running.pop, batch), results, strict=True)
            submit(len(batch))
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _gather(distributed: Any, client: Any, futures: Sequence[Any]) -> list[Any]:
    try:
        return client.gather(list(futures))
    except distributed.KilledWorker:
        if len(futures) == 1:
            return [None]
        return [_gather(distributed, client, [future])[0] for future in futures]
    except distributed.client.CancelledError as error:
        raise ConnectionError(
            "The Dask scheduler went away. Finished results are kept; run again to go on."
        ) from error


def _connect(distributed: Any, scheduler: Any) -> Any:
    try:
        return distributed.Client(scheduler, timeout=_CONNECTION_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {scheduler}. Check that it runs, and that the address "
            "has the form tcp://host:port."
        ) from error


def _identity(function: Any) -> Any:
    return function


def _call(function: Callable[[T], R], task: T) -> R:
    return function(task)
