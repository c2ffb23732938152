"""Threads over blocks, and none inside them.

Libraries that split a sum among threads may round it differently each time. Held to one thread,
they give the same result however a file is run, and no core is claimed twice.
"""

import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from loky import cpu_count
from threadpoolctl import ThreadpoolController

from ..exceptions import PlacementWarning

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4  # beyond this, the one thread that reads the file cannot keep up

_lock = threading.Lock()
_limits = ExitStack()
_users = 0
_this_thread = threading.local()


def count_jobs(n_jobs: int | None) -> int:
    """Return how many threads or processes `n_jobs` stands for; -1 is every core."""
    if n_jobs is None:
        return min(cpu_count(), _MOST_THREADS)
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be a positive integer, or -1 for every core, not {n_jobs!r}."
        )
    return int(n_jobs) if n_jobs > 0 else max(1, cpu_count() + 1 + int(n_jobs))


def map_in_order(function: Callable[[T], R], items: Iterable[T], n_jobs: int) -> Iterator[R]:
    """Map lazily on up to `n_jobs` threads, drawing only one item more than they can work on."""
    n_threads = min(n_jobs, _MOST_THREADS)
    libraries = ThreadpoolController()
    # OpenMP keeps a limit for each thread, so those of the pool set their own.
    pool = ThreadPoolExecutor(n_threads, initializer=lambda: _limit_this_thread(libraries))
    with _single_threaded(libraries), pool:
        running: deque[Future[R]] = deque()
        for item in items:
            running.append(pool.submit(function, item))
            if n_threads == 1 or len(running) > n_threads:
                yield running.popleft().result()
        for future in running:
            yield future.result()


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """Within `map_in_order`, list this thread's placement warnings, which each block repeats."""
    _this_thread.gathered = gathered = list[str]()
    try:
        yield gathered
    finally:
        del _this_thread.gathered


def _gather_or_show(show: Callable[..., None], message: Warning | str, *details: Any) -> None:
    if hasattr(_this_thread, "gathered") and isinstance(message, PlacementWarning):
        _this_thread.gathered.append(str(message))
    else:
        show(message, *details)


def _limit_this_thread(libraries: ThreadpoolController) -> None:
    libraries.select(user_api="openmp").limit(limits=1)


@contextmanager
def _single_threaded(libraries: ThreadpoolController) -> Iterator[None]:
    """Hold the process-wide limits until the last of several concurrent users is done."""
    global _users
    with _lock:
        if not _users:
            if torch := sys.modules.get("torch"):
                _limits.callback(torch.set_num_threads, torch.get_num_threads())
                torch.set_num_threads(1)
            _limits.enter_context(libraries.select(user_api="blas").limit(limits=1))
            # This would come from every block. The summary says it once, for the whole file.
            _limits.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", "One wrist has a gap")
            warnings.simplefilter("always", PlacementWarning)
            warnings.showwarning = partial(_gather_or_show, warnings.showwarning)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()
