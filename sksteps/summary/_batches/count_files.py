"""Counting many files into one output folder."""

import os
import re
from collections import Counter
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ...core._support import writing
from ...io._common.errors import count
from ...io._options import READ_OPTIONS
from .._count import PathLike, choose_model, count_paths
from .._files import Paths, Search, as_paths, names_of, stamp_of
from .._one_file.models import ModelChoice
from .._one_file.settings import Settings
from .._progress import Advance, ignore, progress_bar, tell
from .._results.folders import atomic_folder, clear_leftovers, make_writable_folder
from .._results.result import load_summary, write_files
from .._sheets.diary import Diary, read_diary
from .._sheets.participants import read_participants
from .inputs import find_inputs
from .jobs import DIED, Workers, explain
from .reruns import (
    NEW,
    assign_folders,
    possible_names,
    reason_to_count,
    recipe_of,
    record_failure,
    write_receipt,
)


@dataclass(frozen=True)
class _Task:
    paths: Paths
    folder: Path
    settings: Settings = field(compare=False)
    diary: Diary | None = field(default=None, compare=False)  # while the ID is yet to be read

    def names(self, participant: str | None) -> list[str]:
        """Return what a diary may call this person. `collate` may go by the folder's name."""
        return names_of(self.paths, participant, self.folder.name)

    def with_diary(self, diary: Diary) -> Self:
        """Take this person's rows or, if the ID is in the file's header, all of them for now."""
        if self.settings.id_from_header and self.settings.participant is None:
            return replace(self, diary=diary)
        names = self.names(self.settings.participant)
        return replace(self, settings=diary.apply(self.settings, names))

    def settings_given(self, summary: dict[str, Any] | None = None) -> Settings:
        """Return the settings, with the diary's rows for the ID in this or the saved summary."""
        with suppress(OSError, ValueError):
            if self.diary:
                participant = (summary or load_summary(self.folder))["participant"]
                return self.diary.apply(self.settings, [participant])
        return self.settings

    @property
    def name(self) -> str:
        return "+".join(map(str, self.paths))


@dataclass(frozen=True)
class _Counter:
    """Counts a task and saves it, wherever it runs. It returns why it failed, or else ''."""

    choice: ModelChoice

    def __call__(self, task: _Task, n_jobs: int = 1, advance: Advance = ignore) -> str:
        try:
            stamps = [stamp_of(path) for path in task.paths]
            result, _ = count_paths(
                task.paths, self.choice, task.settings, n_jobs, advance, task.diary
            )
        except Exception as error:
            self.choice.load()  # a model that does not load is no fault of the file's: stop
            return explain(error)
        try:
            with _writing(task.folder.parent), atomic_folder(task.folder) as staging:
                write_files(result, staging)
                recipe = recipe_of(self.choice, task.settings_given(result.summary))
                write_receipt(staging, result.summary, stamps, recipe)
        except FileExistsError as error:
            return str(error)
        return ""


def count_files(
    inputs: Any,
    output: PathLike,
    *,
    model: Any = None,
    participants: Any = None,
    exclude: Any = None,
    id_pattern: str | None = None,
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
    inputs : path, list of paths or of tuples, or None
        Files, folders to search, glob patterns, or ``(left, right)`` pairs of files to fuse. With
        ``join=True``, each folder is one recording. None stands for the files of `participants`.
    output : path
        The folder for the results. Each gets its file's whole name, with a tag such as
        ``~1a2b3c4d`` if another input, or anything else in `output`, has that name too.
    model : estimator, str or path, optional
        As in :func:`count_file`.
    participants : path or DataFrame, optional
        A table with the column ``file``, and any of ``participant``, ``start``, ``end``,
        ``timezone``, ``device_timezone`` and ``placement``, which win over the options. An ``end``
        without a time includes its day. Each row that matches no file, and each column that is
        not used, is warned of before counting starts.
    exclude : path or DataFrame, optional
        A diary, as in :func:`count_file`. A row that matches no participant or no recorded time
        is warned of. When the diary changes, only those whose rows changed are counted again.
    id_pattern : str, optional
        A regular expression that finds the ID in a file's name: its first group, or else all of it.
    n_jobs : int, optional
        Worker processes with one thread each; -1 is one for each core. By default the files are
        counted one at a time, each on several threads.
    scheduler : str, or a Dask cluster or client, optional
        Count on this Dask cluster instead. Its workers must see the inputs and `output` at the
        same paths as this process does.
    force : bool, default=False
        Count again even where the result is current.
    verbose : bool, default=False
        Show a progress bar, the files that were passed over, and why any are counted again.
    **options
        The other options of :func:`count_file`.

    Returns
    -------
    DataFrame
        A row for each input: its ``file``, its ``folder``, its ``status`` (``"counted"``,
        ``"skipped"`` or ``"failed"``), the ``error`` if it failed, and the ``reason`` why it was
        not skipped. ``attrs["passed_over"]`` counts the other files in the folders, by type.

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
    workers = Workers.of(n_jobs, scheduler)
    output = Path(output).expanduser().resolve()
    sheets = [sheet for sheet in (participants, exclude) if isinstance(sheet, str | os.PathLike)]
    search = Search(output, *(as_paths(sheet)[0] for sheet in sheets))
    diary = None if exclude is None else read_diary(exclude, settings)
    found = _settings_by_input(inputs, search, settings, participants, id_pattern)
    tell(search.describe(), show=verbose)
    if not any(all(path.exists() for path in paths) for paths in found):
        missing = next(path for path in next(iter(found)) if not path.exists())
        others = ", nor any of the others" if len(found) > 1 else ""
        raise FileNotFoundError(f"There is no file {missing}{others}. Check the path.")
    choice = choose_model(model, next(iter(found)), settings)

    tasks = _prepare(found, output)
    if diary:
        tasks = [task.with_diary(diary) for task in tasks]
        if not settings.id_from_header:
            diary.warn_of_strangers(n for t in tasks for n in t.names(t.settings.participant))
    reasons = {t: reason_to_count(t.folder, t.paths, choice, t.settings_given()) for t in tasks}
    if force:
        reasons = {task: reason or "that was asked for" for task, reason in reasons.items()}
    due = [task for task in tasks if reasons[task]]
    for reason, number in Counter(r for r in reasons.values() if r not in (None, NEW)).items():
        tell(f"Counting {count(number, 'file')} again, as {reason}.", show=verbose)
    with _writing(output):
        for task in set(tasks) - set(due):
            record_failure(task.folder, task.paths, None)

    outcomes: dict[_Task, tuple[str, str | None]] = dict.fromkeys(tasks, ("skipped", None))
    label = due[0].folder.name if len(due) == 1 else f"{len(due):,} files"
    with (
        progress_bar(label, show=verbose and bool(due)) as advance,
        closing(workers.run(_Counter, choice, due, advance)) as run,
    ):
        for done, (task, problem) in enumerate(run, start=1):
            error = DIED if problem is None else problem or None
            with _writing(output):
                record_failure(task.folder, task.paths, error, task.settings.participant)
            outcomes[task] = ("failed" if error else "counted", error)
            advance(done / len(due))
    if due:
        clear_leftovers(output, [task.folder.name for task in due])  # of workers that died
    if diary:
        _check_diary(diary, [task for task in tasks if outcomes[task][0] != "failed"], settings)
    rows = [(task.name, str(task.folder), *outcomes[task], reasons[task]) for task in tasks]
    # As text, pandas 3 would turn None into NaN and refuse a path that is not valid Unicode.
    table = pd.DataFrame(
        rows, columns=["file", "folder", "status", "error", "reason"], dtype=object
    )
    table.attrs["passed_over"] = search.passed_over
    return table


def _check_diary(diary: Diary, tasks: list[_Task], settings: Settings) -> None:
    """Warn of the rows that left nothing out, as far as only the results can tell."""
    results = []
    for task in tasks:
        if task.diary or task.settings.exclude:
            summary = load_summary(task.folder)
            results.append((task.names(summary["participant"]), summary["diary"]))
    if settings.id_from_header:
        diary.warn_of_strangers(name for names, _ in results for name in names)
    diary.warn_of_idle_rows(results)


def _settings_by_input(
    inputs: Any, search: Search, settings: Settings, participants: Any, id_pattern: str | None
) -> dict[Paths, Settings]:
    table = None if participants is None else read_participants(participants, settings)
    if table is not None and (inputs is None or (isinstance(inputs, list) and not inputs)):
        options = table.match(None)
    else:
        named = find_inputs([] if inputs is None else inputs, search, join=settings.join)
        options = table.match(named) if table else {paths: {} for paths in named}
    found = {}
    for paths, own in options.items():
        name = own.get("participant", settings.participant)
        if name is None and id_pattern is not None:
            name = _find_id(id_pattern, paths[0].name)
        reading = settings.read_options | {k: v for k, v in own.items() if k in READ_OPTIONS}
        placement = own.get("placement", settings.placement)
        if isinstance(placement, tuple):  # a pair, of which one may have an empty cell
            placement = tuple(each or settings.placement for each in placement)
        found[paths] = replace(
            settings, participant=name, placement=placement, read_options=reading
        )
    return found


def _find_id(pattern: str, name: str) -> str:
    try:
        match = re.search(pattern, name)
    except re.error as error:
        raise ValueError(f"The ID pattern is not a regular expression: {error}.") from error
    if not match or not (found := match[min(1, match.re.groups)]):
        raise ValueError(
            f"The ID pattern finds nothing in {name}. Change it, or give this file's ID in a table "
            "of participants."
        )
    return found


def _prepare(found: dict[Paths, Settings], output: Path) -> list[_Task]:
    """Make sure of the output folder before any time is spent, and share it out."""
    with _writing(output):
        make_writable_folder(output)
        clear_leftovers(output, [name for paths in found for name in possible_names(paths)])
    return list(map(_Task, found, assign_folders(list(found), output), found.values()))


def _writing(output: Path) -> AbstractContextManager[None]:
    """Explain a failure to write, which stops the whole run."""
    return writing(output, if_full="Free some space and run again; finished results are kept.")
