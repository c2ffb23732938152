"""Counting many files into one output folder."""

import errno
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...core._printable import printable
from ...io import ReadError
from .._count import PathLike, count_paths
from .._one_file.models import ModelChoice
from .._one_file.progress import Advance, ignore, part_of, progress_bar
from .._one_file.settings import Settings
from .._one_file.threads import count_jobs
from .._results.folders import atomic_folder, clear_leftovers
from .._results.result import write_files
from .inputs import find_inputs
from .reruns import (
    assign_folders,
    is_current,
    possible_names,
    recipe_of,
    record_failure,
    stamp_of,
    write_receipt,
)
from .workers import run_on_cluster, run_on_processes

_DIED = "Its worker died each time it was tried. It may need more memory."


@dataclass(frozen=True)
class _Task:
    paths: tuple[Path, ...]
    folder: Path

    @property
    def name(self) -> str:
        return "+".join(map(str, self.paths))


@dataclass(frozen=True)
class _Counter:
    """Counts a task and saves it, wherever it runs. It returns why it failed, or else ''."""

    choice: ModelChoice
    settings: Settings

    def __call__(self, task: _Task, n_jobs: int = 1, advance: Advance = ignore) -> str:
        try:
            stamps = [stamp_of(path) for path in task.paths]
            result = count_paths(task.paths, self.choice, self.settings, n_jobs, advance)
        except Exception as error:
            self.choice.load()  # a model that does not load is no fault of the file's: stop
            return _explain(error)
        try:
            with _writing(task.folder.parent), atomic_folder(task.folder) as staging:
                write_files(result, staging)
                recipe = recipe_of(self.choice, self.settings)
                write_receipt(staging, result.summary, stamps, recipe)
        except FileExistsError as error:
            return str(error)
        return ""


def count_files(
    inputs: Any,
    output: PathLike,
    *,
    model: Any = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    force: bool = False,
    verbose: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Count many files, and save each result in a folder of its own.

    A file that fails is recorded, and does not stop the rest. A file whose result is there
    already is skipped, unless the file, the model, the settings or the version of sksteps has
    changed. A result appears whole or not at all, so a run can be killed and started again.

    Parameters
    ----------
    inputs : path, or list of paths or of tuples
        Files, folders to search, glob patterns, or ``(left, right)`` pairs of files to fuse.
    output : path
        The folder for the results. Each gets its file's whole name, with a tag such as
        ``~1a2b3c4d`` if another input, or anything else in `output`, has that name too.
    model : estimator, str or path, optional
        As in :func:`count_file`.
    n_jobs : int, optional
        Worker processes with one thread each; -1 is one for each core. By default the files are
        counted one at a time, each on several threads.
    scheduler : str, or a Dask cluster or client, optional
        Count on this Dask cluster instead. Its workers must see the inputs and `output` at the
        same paths as this process does.
    force : bool, default=False
        Count again even where the result is current.
    verbose : bool, default=False
        Show a progress bar.
    **options
        The other options of :func:`count_file`.

    Returns
    -------
    DataFrame
        A row for each input: its ``file``, its ``folder``, its ``status`` (``"counted"``,
        ``"skipped"`` or ``"failed"``) and the ``error`` if it failed.

    Raises
    ------
    OSError
        If no input exists, if `output` cannot be written or its disk is full, or if the scheduler
        cannot be reached.

    See Also
    --------
    collate : Gather the results into tables. It has an example of both.
    """
    settings = Settings.from_options(**options)
    n_workers = None if n_jobs is None else count_jobs(n_jobs)
    if scheduler is not None and n_jobs is not None:
        raise ValueError("Give a scheduler or a number of jobs, not both: a cluster has its own.")
    output = Path(output).expanduser().resolve()
    found = find_inputs(inputs, output)
    if not any(all(path.exists() for path in paths) for paths in found):
        missing = next(path for path in found[0] if not path.exists())
        others = ", nor any of the others" if len(found) > 1 else ""
        raise FileNotFoundError(f"There is no file {missing}{others}. Check the path.")
    counter = _Counter(ModelChoice.of(model, for_pairs=len(found[0]) == 2), settings)

    tasks = _prepare(found, output)
    recipe = recipe_of(counter.choice, settings)
    due = [task for task in tasks if force or not is_current(task.folder, task.paths, recipe)]
    outcomes: dict[_Task, tuple[str, str | None]] = dict.fromkeys(tasks, ("skipped", None))
    with _writing(output):
        for task in set(tasks) - set(due):
            record_failure(task.folder, task.paths, None)

    label = due[0].folder.name if len(due) == 1 else f"{len(due):,} files"
    with (
        progress_bar(label, show=verbose and bool(due)) as advance,
        closing(_run(counter, due, n_workers, scheduler, advance)) as run,
    ):
        for done, (task, reason) in enumerate(run, start=1):
            error = _DIED if reason is None else reason or None
            with _writing(output):
                record_failure(task.folder, task.paths, error)
            outcomes[task] = ("failed" if error else "counted", error)
            advance(done / len(due))
    if due:
        clear_leftovers(output, [task.folder.name for task in due])  # of workers that died
    rows = [(task.name, str(task.folder), *outcome) for task, outcome in outcomes.items()]
    # As text, pandas 3 would turn None into NaN and refuse a path that is not valid Unicode.
    return pd.DataFrame(rows, columns=["file", "folder", "status", "error"], dtype=object)


def _prepare(found: list[tuple[Path, ...]], output: Path) -> list[_Task]:
    """Make sure of the output folder before any time is spent, and share it out."""
    with _writing(output):
        if output.exists() and not output.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, "It is a file")
        output.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=output).close()
        clear_leftovers(output, [name for paths in found for name in possible_names(paths)])
    return [_Task(*task) for task in zip(found, assign_folders(found, output), strict=True)]


def _run(
    counter: _Counter, tasks: list[_Task], n_workers: int | None, scheduler: Any, advance: Advance
) -> Generator[tuple[_Task, str | None], None, None]:
    if tasks and scheduler is not None:
        counter = replace(counter, choice=counter.choice.for_workers())
        yield from run_on_cluster(counter, tasks, scheduler)
    elif len(tasks) > 1 and n_workers and n_workers > 1:
        counter = replace(counter, choice=counter.choice.for_workers())
        yield from run_on_processes(counter, tasks, n_workers)
    else:
        n_threads = count_jobs(n_workers)
        for index, task in enumerate(tasks):
            part = part_of(advance, index / len(tasks), 1 / len(tasks))
            yield task, counter(task, n_threads, part)


@contextmanager
def _writing(output: Path) -> Iterator[None]:
    """Turn a failure to write into an error that says what to do. It stops the whole run."""
    try:
        yield
    except FileExistsError:
        raise
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            advice = "The disk is full. Free some space and run again; finished results are kept."
        else:
            advice = f"{error.strerror or error}. Choose an output folder that you can write to."
        raise OSError(f"Cannot write to {output}: {advice}") from error


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return printable(f"{Path(error.filename).name}: {error.strerror}.")
    expected = isinstance(error, ReadError) or type(error) is ValueError
    return printable(error if expected else f"{type(error).__name__}: {error}")
