"""``sksteps count``."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ._terminal import complain, show_result, show_run

_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}


def _text(description: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=description, metavar=metavar, show_default=False)


def _flag(description: str, *names: str) -> Any:
    return Option(*names, help=description)


def count(
    inputs: Annotated[
        list[str] | None,
        Argument(help="Files, folders to search, or quoted patterns.", metavar="FILE"),
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", help="The folder for the results.", metavar="DIR")
    ] = Path("sksteps-output"),
    files_from: Annotated[
        Path | None, _text("A text file with an input on each line.", "LIST")
    ] = None,
    model: Annotated[
        str | None,
        _text(
            "A saved model's file, or pretrained (the default), peaks, threshold, threshold-hip, "
            "verisense or verisense-revised. With --fuse: union (the default) or sum.",
            "MODEL",
            "--model",
        ),
    ] = None,
    fuse: Annotated[
        bool, _flag("Take the files in pairs: left wrist, then right.", "--fuse")
    ] = False,
    columns: Annotated[
        str | None, _text("A table's axes, by name or number from 1.", "X,Y,Z")
    ] = None,
    time_column: Annotated[str | None, _text("A table's column of times, or none.", "NAME")] = None,
    units: Annotated[str | None, _text("g, mg, m/s2, or the raw counts in one g.", "UNIT")] = None,
    sample_rate: Annotated[float | None, _text("The rate of a table without times.", "HZ")] = None,
    time_format: Annotated[
        str | None,
        _text("s, ms, us, ns, excel, day-first, month-first or a strptime pattern.", "FORMAT"),
    ] = None,
    start: Annotated[
        str | None,
        _text("Count from this local time or second. It dates a file that has no clock.", "TIME"),
    ] = None,
    end: Annotated[str | None, _text("Count until this local time or second.", "TIME")] = None,
    timezone: Annotated[
        str | None, _text("Where it was worn, as in Europe/London.", "ZONE")
    ] = None,
    device_timezone: Annotated[str | None, _text("Where its clock was set.", "ZONE")] = None,
    no_calibrate: Annotated[bool, _flag("Do not calibrate to gravity.", "--no-calibrate")] = False,
    no_nonwear: Annotated[bool, _flag("Take all the data as worn.", "--no-nonwear")] = False,
    min_nonwear: Annotated[
        str | None, _text("Stillness that is non-wear.  [default: 90min]", "DURATION")
    ] = None,
    min_day_wear: Annotated[
        str | None, _text("Wear that makes a day valid.  [default: 16h]", "DURATION")
    ] = None,
    min_bout_duration: Annotated[
        str | None, _text("The shortest bout of walking.  [default: 10s]", "DURATION")
    ] = None,
    max_bout_pause: Annotated[
        str | None, _text("The longest pause within a bout.  [default: 3s]", "DURATION")
    ] = None,
    confidence: Annotated[
        float | None, _text("Of the total's interval.  [default: 0.95]", "FRACTION")
    ] = None,
    jobs: Annotated[
        int | None,
        _text(
            "Count N files at once; -1 is one for each core. By default the cores share one file "
            "at a time.",
            "N",
            "--jobs",
            "-j",
        ),
    ] = None,
    scheduler: Annotated[str | None, _text("Count on this Dask cluster.", "ADDRESS")] = None,
    force: Annotated[bool, _flag("Count again even where a result is current.", "--force")] = False,
    quiet: Annotated[bool, _flag("Print nothing but errors.", "--quiet", "-q")] = False,
    as_json: Annotated[bool, _flag("Print a line of JSON for each file.", "--json")] = False,
) -> None:
    """Count the steps in .cwa, .gt3x, .bin, CSV or Parquet files.

    Each file gets a folder DIR/<file name>/ with summary.json, tables and report.html. A rerun
    skips what is finished. The exit code is 1 if some file failed, and 2 if the run stopped.
    """
    if no_nonwear and min_nonwear is not None:
        raise ValueError("Give --min-nonwear or --no-nonwear, not both.")
    options = {
        "columns": columns,
        "time_column": time_column,
        "units": units,
        "sample_rate": sample_rate,
        "time_format": time_format,
        "start": start,
        "end": end,
        "timezone": timezone,
        "device_timezone": device_timezone,
        "calibrate": not no_calibrate,
        "min_nonwear": _seconds(min_nonwear, "--min-nonwear"),
        "min_day_wear": _seconds(min_day_wear, "--min-day-wear"),
        "min_bout_duration": _seconds(min_bout_duration, "--min-bout-duration"),
        "max_bout_pause": _seconds(max_bout_pause, "--max-bout-pause"),
        "confidence": confidence,
    }
    options = {name: value for name, value in options.items() if value is not None}
    if no_nonwear:
        options["min_nonwear"] = None
    if not inputs and not files_from:
        raise ValueError("Give a file to count, as in: sksteps count wrist.cwa -o results")

    from ..summary import count_files
    from ..summary._batches.inputs import read_list

    named = [*(inputs or []), *(read_list(files_from) if files_from else [])]
    run = count_files(
        _in_pairs(named) if fuse else named,
        output,
        model=model,
        n_jobs=jobs,
        scheduler=scheduler,
        force=force,
        verbose=not quiet,
        **options,
    )
    _report(run, output, quiet=quiet, as_json=as_json)
    raise typer.Exit(int(run["error"].notna().any()))


def _seconds(duration: str | None, flag: str) -> float | None:
    """Parse a duration. It needs its unit, since a bare 10 could be hours or seconds."""
    if duration is None or duration == "0":
        return None if duration is None else 0.0
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]+)", duration.strip().lower())
    if not match or match[2] not in _SECONDS:
        raise ValueError(
            f"{flag} takes a number and a unit, as in 10s, 90min or 16h, not {duration!r}."
        )
    return float(match[1]) * _SECONDS[match[2]]


def _in_pairs(names: list[str]) -> list[tuple[str, str]]:
    if len(names) % 2 or any(Path(name).is_dir() for name in names):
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
