"""``sksteps count``."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ._model import Trusted, model_from
from ._options import (
    flag,
    text_option,
    with_reading_flags,
)
from ._terminal import complain, show_result, show_run

_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}
_DURATIONS = ("min_nonwear", "min_day_wear", "min_bout_duration", "max_bout_pause")

# These are shared with sksteps plot and sksteps validate.
Model = Annotated[
    str | None,
    text_option(
        "The counter to use: the file of a saved model, or one of pretrained, pretrained-v1, "
        "pretrained-v2, pretrained-v3, peaks, threshold, threshold-hip, verisense and "
        "verisense-revised. The default, pretrained, is the newest shipped model. With --fuse, "
        "use a pretrained model, union or sum.",
        "MODEL",
        "--model",
    ),
]
Placement = Annotated[
    str | None,
    text_option(
        "Where the device was worn, such as wrist, hip or thigh. A device on the leg needs this "
        "option, because another network counts there.",
        "SITE",
    ),
]
Join = Annotated[bool, flag("Count the files in each folder as one recording.", "--join")]
Exclude = Annotated[
    Path | None,
    text_option(
        "Leave out the stretches in this diary. Its columns are participant, start, end and "
        "reason.",
        "CSV",
    ),
]
NoCalibrate = Annotated[bool, flag("Do not calibrate to gravity.", "--no-calibrate")]
NoNonwear = Annotated[bool, flag("Do not look for non-wear.", "--no-nonwear")]
MinNonwear = Annotated[
    str | None,
    text_option(
        "A device that is still for this long counts as not worn.  [default: 90min]", "DURATION"
    ),
]
DropFirstDay = Annotated[bool, flag("Leave out the first day.", "--drop-first-day")]
DropLastDay = Annotated[bool, flag("Leave out the last day.", "--drop-last-day")]
DayStart = Annotated[
    str | None,
    text_option("The local time at which each day begins.  [default: 00:00]", "HH:MM"),
]
Protocol = Annotated[
    str | None,
    text_option(
        "Use continuous if the device was worn day and night, or waking if it was taken off at "
        "night.  "
        "[default: continuous]",
        "NAME",
    ),
]
MinDayWear = Annotated[
    str | None,
    text_option(
        "A day is valid if it has this much wear.  [default: 16h, or 10h with --protocol waking]",
        "DURATION",
    ),
]
Confidence = Annotated[
    float | None,
    text_option("The confidence level of the intervals.  [default: 0.95]", "FRACTION"),
]
Jobs = Annotated[
    int | None,
    text_option(
        "Count N files at once, or give -1 to use every core. By default, files are counted "
        "one at a time.",
        "N",
        "--jobs",
        "-j",
    ),
]
Scheduler = Annotated[str | None, text_option("Use the Dask cluster at this address.", "ADDRESS")]
Quiet = Annotated[bool, flag("Print nothing but errors.", "--quiet", "-q")]


@with_reading_flags
def count(
    inputs: Annotated[
        list[str] | None,
        Argument(help="Files, folders to search, or quoted patterns.", metavar="FILE"),
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", help="The folder for the results.", metavar="DIR")
    ] = Path("sksteps-output"),
    files_from: Annotated[
        Path | None,
        text_option(
            "Read the inputs from this text file, one on each line. A line that begins with # is "
            "a comment.",
            "LIST",
        ),
    ] = None,
    model: Model = None,
    trusted: Trusted = None,
    placement: Placement = None,
    fuse: Annotated[
        bool, flag("Take the files in pairs: left wrist, then right.", "--fuse")
    ] = False,
    join: Join = False,
    participants: Annotated[
        Path | None,
        text_option(
            "A table with a row for each file. It needs the column file, and may have participant, "
            "start, end, timezone, device_timezone and placement.",
            "CSV",
        ),
    ] = None,
    exclude: Exclude = None,
    id_pattern: Annotated[
        str | None,
        text_option(
            "Find the ID in each file's name with a pattern such as '^(P[0-9]+)_'.", "REGEX"
        ),
    ] = None,
    id_from_header: Annotated[
        bool, flag("Take the ID from the device's header.", "--id-from-header")
    ] = False,
    *,
    reading: dict[str, Any],
    drop_first_day: DropFirstDay = False,
    drop_last_day: DropLastDay = False,
    day_start: DayStart = None,
    day_part: Annotated[
        list[str] | None,
        text_option(
            "Also measure this part of each day, as in school=08:30-15:00. You can repeat this "
            "option.",
            "PART",
        ),
    ] = None,
    no_calibrate: NoCalibrate = False,
    no_nonwear: NoNonwear = False,
    min_nonwear: MinNonwear = None,
    protocol: Protocol = None,
    min_day_wear: MinDayWear = None,
    min_valid_days: Annotated[
        int | None,
        text_option(
            "The number of valid days that a person needs. By default they need 72 hours of wear, "
            "or 3 valid days with --protocol waking.",
            "N",
        ),
    ] = None,
    min_bout_duration: Annotated[
        str | None, text_option("The shortest bout of walking.  [default: 10s]", "DURATION")
    ] = None,
    max_bout_pause: Annotated[
        str | None, text_option("The longest pause within a bout.  [default: 3s]", "DURATION")
    ] = None,
    confidence: Confidence = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Annotated[
        bool, flag("Count files again even if their results are up to date.", "--force")
    ] = False,
    quiet: Quiet = False,
    as_json: Annotated[
        bool, flag("Print each file's summary as one line of JSON.", "--json")
    ] = False,
) -> None:
    """Count the steps in files from devices, or in CSV or Parquet tables.

    Each file gets a folder DIR/<file name>/ with summary.json, tables and report.html. A rerun
    skips what is finished. The exit code is 1 if some file failed, and 2 if the run stopped.
    """
    options = as_options(
        no_calibrate,
        no_nonwear,
        min_nonwear=min_nonwear,
        placement=placement,
        protocol=protocol,
        min_valid_days=min_valid_days,
        min_day_wear=min_day_wear,
        min_bout_duration=min_bout_duration,
        max_bout_pause=max_bout_pause,
        confidence=confidence,
        day_start=day_start,
        day_parts=_day_parts(day_part or []),
        drop_first_day=drop_first_day,
        drop_last_day=drop_last_day,
        join=join,
        id_from_header=id_from_header,
        **reading,
    )
    if not (inputs or files_from or participants):
        raise ValueError("Give a file to count, as in: sksteps count wrist.cwa -o results")

    from ..summary import count_files
    from ..summary._batches.inputs import read_list

    named = [*(inputs or []), *(read_list(files_from) if files_from else [])]
    if files_from and not named:
        raise ValueError(f"There is nothing to count: {files_from} names no file.")
    run = count_files(
        _in_pairs(named) if fuse else named,
        output,
        model=model_from(model, trusted),
        participants=participants,
        exclude=exclude,
        id_pattern=id_pattern,
        n_jobs=jobs,
        scheduler=scheduler,
        force=force,
        verbose=not quiet,
        **options,
    )
    _report(run, output, quiet=quiet, as_json=as_json)
    raise typer.Exit(int(run["error"].notna().any()))


def as_options(no_calibrate: bool, no_nonwear: bool, **flags: Any) -> dict[str, Any]:
    """Turn flags into options of `count_file`. One that was not given keeps its default there."""
    options = {
        name: _parse_duration(value, f"--{name.replace('_', '-')}") if name in _DURATIONS else value
        for name, value in flags.items()
        if value is not None
    }
    if no_nonwear:
        if "min_nonwear" in options:
            raise ValueError("Give --min-nonwear or --no-nonwear, not both.")
        options["min_nonwear"] = None
    return options | {"calibrate": not no_calibrate}


def _parse_duration(duration: str, name: str) -> float:
    """Parse a duration. It needs its unit, since a bare 10 could be hours or seconds."""
    if duration == "0":
        return 0.0
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]+)", duration.strip().lower())
    if not match or match[2] not in _SECONDS:
        raise ValueError(
            f"{name} takes a number and a unit, as in 10s, 90min or 16h, not {duration!r}."
        )
    return float(match[1]) * _SECONDS[match[2]]


def _day_parts(given: list[str]) -> dict[str, str]:
    parts = {name.strip(): span for name, _, span in (text.partition("=") for text in given)}
    if len(parts) < len(given) or not all(parts.values()):
        raise ValueError("Each --day-part takes its own name and times, as in school=08:30-15:00.")
    return parts


def _in_pairs(names: list[str]) -> list[tuple[str, str]]:
    from ..io._formats import is_one_recording

    folders = filter(Path.is_dir, map(Path, names))
    if not names or len(names) % 2 or not all(map(is_one_recording, folders)):
        raise ValueError("--fuse takes files two at a time: a left wrist, and then its right.")
    return list(zip(names[::2], names[1::2], strict=True))


def _report(run: Any, output: Path, *, quiet: bool, as_json: bool) -> None:
    from ..summary._results.result import load_summary

    for row in run.itertuples():
        if row.error:
            # Readers name the file, which is not enough to find it among many.
            complain("error", row.error if len(run) == 1 else _with_path(row.error, row.file))
        if as_json:
            summary = {"file": Path(row.file).name} if row.error else load_summary(Path(row.folder))
            outcome = {"status": row.status, "folder": row.folder, "error": row.error}
            typer.echo(json.dumps(summary | outcome))
        elif len(run) == 1 and not quiet and not row.error:
            show_result(load_summary(Path(row.folder)), Path(row.folder), row.status)
    if len(run) > 1 and not (quiet or as_json):
        show_run(run, output)


def _with_path(error: str, path: str) -> str:
    return f"{path}: {error.removeprefix(f'{Path(path).name}: ')}"
