"""From a file to its result."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..io import RecordingReader, open_recording
from ._one_file.blocks import tally_blocks
from ._one_file.first_pass import scan_file
from ._one_file.models import ModelChoice, file_digest
from ._one_file.progress import Advance, ignore, part_of, progress_bar
from ._one_file.settings import Settings
from ._one_file.summary import summarize
from ._one_file.tables import make_tables
from ._one_file.threads import count_jobs
from ._one_file.wall_clock import WallClock
from ._results.result import CountResult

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
        Any file that :func:`~sksteps.read` takes, or a ``(left, right)`` pair of wrists to fuse.
    model : estimator, str or path, optional
        A fitted counter or pipeline, the file of a saved one, or a name: ``"pretrained"`` (the
        default), ``"peaks"``, ``"threshold"``, ``"threshold-hip"``, ``"verisense"`` or
        ``"verisense-revised"``. A pair takes a :class:`~sksteps.BilateralFusion`, or the name of
        a method that needs no fitting: ``"union"`` (the default) or ``"sum"``.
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
        Of the interval around the total, if the model has one.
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
    >>> len(result.minutely), len(result.steps) == result.summary["total_steps"]
    (5, True)
    """
    settings = Settings.from_options(
        calibrate=calibrate,
        min_nonwear=min_nonwear,
        min_day_wear=min_day_wear,
        min_bout_duration=min_bout_duration,
        max_bout_pause=max_bout_pause,
        confidence=confidence,
        **read_options,
    )
    paths = as_paths(path)
    choice = ModelChoice.of(model, for_pairs=len(paths) == 2)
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
        readers = [stack.enter_context(open_recording(p, **settings.read_options)) for p in paths]
        clock, offsets = _common_clock(readers)
        loading = None
        if n_jobs > 1:  # importing torch takes about as long as the first pass over a week
            loading = stack.enter_context(ThreadPoolExecutor(1)).submit(choice.load)
        digests = [file_digest(path) for path in paths]
        share = _FIRST_PASS_SHARE / len(paths)
        files = [
            scan_file(reader, offsets[index], settings, part_of(advance, index * share, share))
            for index, reader in enumerate(readers)
        ]
        model = loading.result() if loading else choice.load()
        advance = part_of(advance, _FIRST_PASS_SHARE, 1 - _FIRST_PASS_SHARE)
        tally = tally_blocks(files, model, clock, n_jobs, advance)
    tables = make_tables(tally, clock, settings)
    summary = summarize(files, digests, tally, tables, clock, choice, settings)
    return CountResult(summary, **tables)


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
    return tuple(path.parent.resolve() / path.name for path in paths)


def _common_clock(readers: Sequence[RecordingReader]) -> tuple[WallClock, list[float]]:
    """Return a clock that begins with the earlier file, and where each file starts on it."""
    starts: list[Any] = [reader.start for reader in readers]
    names = " and ".join(reader.path.name for reader in readers)
    if len(readers) == 2 and readers[0].path.samefile(readers[1].path):
        raise ValueError(f"{names} are the same file. Give one for each wrist.")
    if all(start is None for start in starts):
        return WallClock(None), [0.0] * len(readers)
    if any(start is None for start in starts) or len({s.tz is None for s in starts if s}) > 1:
        raise ValueError(
            f"{names} cannot be aligned, as only one has dates or a time zone. Set the start or "
            "time zone option."
        )
    earliest = min(starts)
    offsets = [(start.value - earliest.value) / 1e9 for start in starts]
    if max(offsets) >= min(o + r.duration for o, r in zip(offsets, readers, strict=True)):
        raise ValueError(f"{names} do not overlap in time, so they are not two wrists of one wear.")
    return WallClock(earliest), offsets
