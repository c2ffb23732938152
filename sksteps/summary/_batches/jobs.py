"""Running a job that needs a model over many inputs, wherever the user asked for it to run."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from ...core._printable import printable
from ...io import ReadError
from .._one_file.models import ModelChoice
from .._progress import Advance, share_among
from .._threads import count_jobs
from .workers import run_on_cluster, run_on_processes

T = TypeVar("T")
R = TypeVar("R")

DIED = "Its worker died each time it was tried. It may need more memory."


@dataclass(frozen=True)
class Workers:
    """Some processes, a cluster, or else the threads of this process."""

    n_processes: int | None
    scheduler: Any

    @classmethod
    def of(cls, n_jobs: int | None, scheduler: Any) -> Self:
        """Check the two options."""
        if scheduler is not None and n_jobs is not None:
            raise ValueError(
                "Give a scheduler or a number of jobs, not both: a cluster has its own."
            )
        return cls(None if n_jobs is None else count_jobs(n_jobs), scheduler)

    def run(
        self,
        make_job: Callable[[ModelChoice], Callable[..., R]],
        choice: ModelChoice,
        tasks: Sequence[T],
        advance: Advance,
    ) -> Generator[tuple[T, R | None], None, None]:
        """Yield each task with its result, or with None if it killed its worker.

        A job takes a task and, in this process, a number of threads and its share of `advance`.
        """
        if tasks and self.scheduler is not None:
            yield from run_on_cluster(make_job(choice.for_workers()), tasks, self.scheduler)
        elif len(tasks) > 1 and self.n_processes and self.n_processes > 1:
            yield from run_on_processes(make_job(choice.for_workers()), tasks, self.n_processes)
        else:
            for task, share in zip(tasks, share_among(advance, len(tasks)), strict=True):
                yield task, make_job(choice)(task, count_jobs(self.n_processes), share)


def explain(error: Exception) -> str:
    """Say in one line why an input failed."""
    if isinstance(error, OSError) and error.filename:
        return printable(f"{Path(error.filename).name}: {error.strerror}.")
    expected = isinstance(error, ReadError) or type(error) in (ValueError, FileNotFoundError)
    return printable(error if expected else f"{type(error).__name__}: {error}")
