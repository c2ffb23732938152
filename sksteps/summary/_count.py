"""From a file to its result."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path
from typing import Any

from ..core._printable import format_hours
from ..io import RecordingReader, open_recording
from ..io._joined import open_joined
from ._files import Search, digest_of
from ._one_file.blocks import tally_blocks
from ._one_file.first_pass import Wear, check_wrists, line_up, scan_file, share_out
from ._one_file.intervals import Intervals
from ._one_file.models import ModelChoice
from ._one_file.settings import Settings, minute_of_day
from ._one_file.summary import summarize
from ._one_file.tables import Tally, make_tables
from ._one_file.wall_clock import WallClock
from ._progress import Advance, ignore, part_of, progress_bar, share_among
from ._results.result import CountResult
from ._threads import count_jobs

PathLike = str | os.PathLike[str]
_FIRST_PASS_SHARE = 0.25  # of the progress bar


def count_file(
    path: PathLike | tuple[PathLike, PathLike],
    *,
    model: Any = None,
    calibrate: bool = Settings.calibrate,
    min_nonwear: float | None = Settings.min_nonwear,
    min_day_wear: float = Settings.min_day_wear,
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
    min_day_wear : float, default=57600.0
        Seconds of wear that make a day valid. The default is 16 hours.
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
    n_jobs : int, optional
        Threads, of which at most four are used. The default is one for each core. The result
        does not depend on it.
    verbose : bool, default=False
        Show a progress bar.
    **read_options
        `columns`, `time_column`, `units`, `sample_rate`, `time_format`, `start`, `end`,
        `timezone` and `device_timezone`, as in :func:`~sksteps.io.open_recording`.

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
        **read_options,
    )
    paths = as_paths(path)
    choice = choose_model(model, paths, settings)
    with progress_bar(paths[0].name, show=verbose) as advance:
        return count_paths(paths, choice, settings, count_jobs(n_jobs), advance)


def count_paths(
    paths: Sequence[Path],
    choice: ModelChoice,
    settings: Settings,
    n_jobs: int,
    advance: Advance = ignore,
) -> CountResult:
    """Count one file or a pair, with options that are already checked."""
    with ExitStack() as stack:
        helper = stack.enter_context(ThreadPoolExecutor(1))
        loading = helper.submit(choice.load)  # a saved network imports torch, which is slow
        digests = helper.submit(lambda: {path: digest_of(path) for path in paths})
        readers, warnings = _open(paths, settings, stack)
        start, offsets = line_up(readers)
        if len(paths) == 2:
            check_wrists(readers, offsets)
        clock = WallClock(start, minute_of_day(settings.day_start))
        shares = share_among(part_of(advance, 0, _FIRST_PASS_SHARE), len(readers))
        files = list(map(scan_file, readers, offsets, repeat(settings), shares))
        if len(paths) == 1:
            files, overlap = share_out(files)
            if overlap >= 1:
                warnings.append(
                    f"Devices overlap for {format_hours(overlap / 3600)}. There, only one that was "
                    "worn is counted."
                )
        groups = [files] if len(paths) == 2 else [[file] for file in files]
        shares = share_among(
            part_of(advance, _FIRST_PASS_SHARE, 1 - _FIRST_PASS_SHARE), len(groups)
        )
        tally = Tally.add_up(
            [
                tally_blocks(group, loading.result(), clock, n_jobs, share)
                for group, share in zip(groups, shares, strict=True)
            ]
        )
    if settings.drop_first_day or settings.drop_last_day:
        tally = tally.without_days(
            clock, first=settings.drop_first_day, last=settings.drop_last_day
        )
    intervals = Intervals(loading.result().counter, settings.confidence)
    tables = make_tables(tally, clock, settings, intervals)
    wear = Wear(files, digests.result(), clock, warnings)
    return CountResult(summarize(wear, tally, tables, intervals, choice, settings), **tables)


def _open(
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


def as_paths(given: Any) -> tuple[Path, ...]:
    """Return the absolute path of one file, or of each of a pair."""
    items = given if isinstance(given, tuple) and len(given) == 2 else (given,)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise TypeError(
            f"Give a file's path, or a (left, right) tuple of two, not a {type(given).__name__}. "
            "For many files use count_files, and for a Recording use model.predict([recording])."
        )
    paths = [Path(item).expanduser() for item in items]
    # A link keeps its own name, which may be all that says whose data it leads to.
    return tuple(
        p.resolve() if p.name in ("", "..") else p.parent.resolve() / p.name for p in paths
    )
