"""From a file to its result."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..io import RecordingReader, open_recording
from ..io._joined import open_joined
from ._files import Paths, Search, as_paths, digest_of, names_of
from ._one_file.blocks import count_blocks
from ._one_file.first_pass import Wear, participant_of, scan
from ._one_file.flags import raise_flags
from ._one_file.imputation import find_pauses
from ._one_file.intervals import Intervals
from ._one_file.models import ModelChoice
from ._one_file.settings import Settings
from ._one_file.stretches import Reason
from ._one_file.summary import summarize
from ._one_file.tables import days_to_drop, list_stretches, make_tables
from ._progress import Advance, ignore, part_of, progress_bar
from ._results.result import CountResult
from ._sheets.diary import Diary, read_diary
from ._threads import count_jobs

PathLike = str | os.PathLike[str]
View = Callable[[Wear], np.ndarray]  # gives the edges of the periods to outline
FIRST_PASS = 0.25  # its share of the progress bar


def count_file(
    path: PathLike | tuple[PathLike, PathLike],
    *,
    model: Any = None,
    calibrate: bool = Settings.calibrate,
    min_nonwear: float | None = Settings.min_nonwear,
    min_day_wear: float | None = None,
    min_bout_duration: float = Settings.min_bout_duration,
    max_bout_pause: float = Settings.max_bout_pause,
    confidence: float = Settings.confidence,
    day_start: str = Settings.day_start,
    day_parts: Mapping[str, Any] | None = None,
    drop_first_day: bool = False,
    drop_last_day: bool = False,
    join: bool = False,
    participant: str | None = None,
    id_from_header: bool = False,
    placement: str | None = None,
    protocol: str = Settings.protocol,
    min_valid_days: int | None = None,
    exclude: Any = None,
    n_jobs: int | None = None,
    verbose: bool = False,
    **read_options: Any,
) -> CountResult:
    """Count the steps in a file of raw acceleration, and summarise them by day.

    The file is read twice, in chunks: once to calibrate it and find non-wear, and once to count.
    It is never in memory as a whole. Nothing is written until :meth:`CountResult.save`.

    Parameters
    ----------
    path : path, or a tuple of two
        Anything that :func:`~sksteps.read` takes, a folder to `join`, or a ``(left, right)`` pair
        of wrists to fuse.
    model : estimator, str or path, optional
        A fitted counter or pipeline, the file of a saved one, or a name: ``"pretrained"`` (the
        default, the newest shipped model), a fixed version such as ``"pretrained-v1"``,
        ``"peaks"``, ``"threshold"``, ``"threshold-hip"``, ``"verisense"`` or
        ``"verisense-revised"``. A pair takes a shipped model, a :class:`~sksteps.StepNetRegressor`,
        a :class:`~sksteps.BilateralFusion`, or its methods ``"union"`` and ``"sum"``.
    calibrate : bool, default=True
        Correct the samples as :class:`~sksteps.GravityCalibrator` does.
    min_nonwear : float or None, default=5400.0
        Seconds of stillness that :class:`~sksteps.NonWearDetector` takes for non-wear. With
        None, all the data count as worn.
    min_day_wear : float, optional
        Seconds of wear that make a day valid. The default is 16 hours, or 10 hours with the
        waking protocol.
    min_bout_duration : float, default=10.0
        The fewest seconds from the first to the last step of a bout of walking.
    max_bout_pause : float, default=3.0
        The most seconds between two steps of one bout.
    confidence : float, default=0.95
        Of the intervals around the total and each day, if the model has them.
    day_start : str, default="00:00"
        The local time at which each day begins. A day has the date on which it began.
    day_parts : dict, optional
        Named parts of the day, as in ``{"school": "08:30-15:00"}``.
    drop_first_day, drop_last_day : bool, default=False
        Leave the first or last day with samples out of every table and total.
    join : bool, default=False
        Count the files in the folder `path` as one recording, in order of time. Gaps are missing,
        overlaps count once, and each device is calibrated by itself.
    participant : str, optional
        The wearer's ID, for the summary.
    id_from_header : bool, default=False
        Without `participant`, take the ID from the device's header.
    placement : str, optional
        Where the device was worn, such as ``"left wrist"`` or ``"thigh"``. The model is told it.
    protocol : {"continuous", "waking"}, default="continuous"
        With ``"waking"``, the device was taken off at night: the checks do not ask for wear in
        all 24 hours, and nights are not imputed.
    min_valid_days : int, optional
        The valid days that the check of wear asks for. By default it asks for 72 hours of wear,
        or for 3 valid days with the waking protocol.
    exclude : path or DataFrame, optional
        A diary, with the columns ``participant``, ``start``, ``end`` and perhaps ``reason``. This
        person's stretches count as non-wear. Without an ID, the file's name stands for it.
    n_jobs : int, optional
        Threads, of which at most four are used. The default is one for each core. The result
        does not depend on it.
    verbose : bool, default=False
        Show a progress bar.
    **read_options
        `columns`, `time_column`, `units`, `sample_rate`, `time_format`, `start`, `end`,
        `timezone` and `device_timezone`, as in :func:`~sksteps.io.open_recording`. An `end`
        that is a date without a time includes its day.

    Returns
    -------
    CountResult

    Raises
    ------
    ReadError
        If the file is missing, unusable or ambiguous.

    See Also
    --------
    count_files : Count many files, and save each result.

    Notes
    -----
    The daily measures and quality checks follow Small et al., "Development and validation of a
    machine learning wrist-worn step detection algorithm with deployment in the UK Biobank". They
    set no threshold for a valid day, and define no bouts. Peak cadence is that of Tudor-Locke et
    al. (2012).

    Examples
    --------
    >>> import tempfile
    >>> from sksteps import count_file, load_result
    >>> from sksteps.datasets import make_recordings
    >>> simulated = make_recordings(1, duration=300, random_state=0).X[0]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     simulated.to_dataframe().to_csv(f"{folder}/wrist.csv")
    ...     result = count_file(f"{folder}/wrist.csv", model="verisense")
    ...     load_result(result.save(f"{folder}/result"))
    CountResult('wrist.csv', total_steps=..., 0 of 1 days valid)
    >>> result.minutely["steps"].tolist()
    [59.0, 55.0, 52.0, 66.0, 44.0]
    """
    settings = Settings.from_options(
        calibrate=calibrate,
        min_nonwear=min_nonwear,
        min_day_wear=min_day_wear,
        min_bout_duration=min_bout_duration,
        max_bout_pause=max_bout_pause,
        confidence=confidence,
        day_start=day_start,
        day_parts=day_parts,
        drop_first_day=drop_first_day,
        drop_last_day=drop_last_day,
        join=join,
        participant=participant,
        id_from_header=id_from_header,
        placement=placement,
        protocol=protocol,
        min_valid_days=min_valid_days,
        **read_options,
    )
    return count_and_view(path, model, settings, exclude, n_jobs, verbose)[0]


def count_and_view(
    path: Any,
    model: Any,
    settings: Settings,
    exclude: Any,
    n_jobs: int | None,
    verbose: bool,
    view: View | None = None,
) -> tuple[CountResult, pd.DataFrame]:
    """Do what `count_file` does, and outline the signal between the times that `view` gives."""
    paths = as_paths(path)
    diary = None if exclude is None else read_diary(exclude, settings)
    choice = choose_model(model, paths, settings)
    with progress_bar(paths[0].name, show=verbose) as advance:
        result, seen = count_paths(
            paths, choice, settings, count_jobs(n_jobs), advance, diary, view
        )
    if diary:
        names = names_of(paths, result.summary["participant"])
        diary.warn_of_strangers(names)
        diary.warn_of_idle_rows([(names, result.summary["diary"])])
    return result, seen


def count_paths(
    paths: Paths,
    choice: ModelChoice,
    settings: Settings,
    n_jobs: int,
    advance: Advance = ignore,
    diary: Diary | None = None,
    view: View | None = None,
) -> tuple[CountResult, pd.DataFrame]:
    """Count one file or a pair, with options that are already checked."""
    with ExitStack() as stack:
        helper = stack.enter_context(ThreadPoolExecutor(1))
        loading = helper.submit(choice.load)  # a saved network imports torch, which is slow
        digests = helper.submit(lambda: {path: digest_of(path) for path in paths})
        readers, warnings = open_inputs(paths, settings, stack)
        if diary:
            settings = diary.apply(settings, names_of(paths, participant_of(readers, settings)))
        advances = part_of(advance, 0, FIRST_PASS), part_of(advance, FIRST_PASS, 1 - FIRST_PASS)
        wear = scan(readers, settings, advances[0], is_pair=len(paths) == 2)
        wear.warnings[:0] = warnings
        edges = view(wear) if view else np.empty(0)
        tally, signals, seen = count_blocks(
            wear, loading.result(), settings.placement, n_jobs, advances[1], edges
        )
    clock, stretches = wear.clock, wear.stretches
    stretches.add(Reason.DROPPED_DAY, days_to_drop(tally, clock, wear.end, settings))
    tally = tally.without(stretches.spans(Reason.DROPPED_DAY), clock)
    intervals = Intervals(loading.result().counter, settings.confidence)
    tables = make_tables(tally, clock, settings, intervals, find_pauses(wear, tally.steps))
    flags, tables["flag_signals"] = raise_flags(wear, signals, tables)
    tables["bad_stretches"] = list_stretches(stretches, [f.number for f in wear.files], clock)
    summary = summarize(wear, digests.result(), tally, tables, flags, intervals, choice, settings)
    return CountResult(summary, **tables), seen


def open_inputs(
    paths: Sequence[Path], settings: Settings, stack: ExitStack
) -> tuple[list[RecordingReader], list[str]]:
    """Return a reader for each wrist, or for each device in a folder, and any warnings."""
    if not (settings.join and paths[0].is_dir()):
        return [stack.enter_context(open_recording(p, **settings.read_options)) for p in paths], []
    search = Search()
    readers = open_joined(paths[0], search.recordings_in(paths[0]), stack, **settings.read_options)
    return readers, list(filter(None, [search.describe()]))


def choose_model(model: Any, paths: Sequence[Path], settings: Settings) -> ModelChoice:
    """Identify the model, and check that it suits the kind of input."""
    if settings.join and len(paths) == 2:
        raise ValueError("Folders cannot be both joined and fused. Join one wrist at a time.")
    return ModelChoice.of(model, for_pairs=len(paths) == 2)
