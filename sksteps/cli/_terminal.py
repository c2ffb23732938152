"""What the commands print."""

import sys
from pathlib import Path
from typing import Any

import typer

from ..core._printable import format_hours, format_number, printable

_MOST_LISTED = 20


def say(line: object, **style: Any) -> None:
    """Print one line, whatever characters it holds and whatever the terminal can show."""
    typer.secho(_encodable(line, sys.stdout), **style)


def complain(level: str, message: object) -> None:
    """Print an error, a warning or a flag, as one line on standard error."""
    label = typer.style(f"{level}:", fg="red" if level == "error" else "yellow", bold=True)
    typer.echo(f"{label} {_encodable(message, sys.stderr)}", err=True)


def show_result(summary: dict[str, Any], folder: Path, status: str) -> None:
    """Print the short summary of one file."""
    from ..summary._reports.wording import describe_checks, describe_interval, describe_period

    def figure(key: str) -> str:
        return "unknown" if summary[key] is None else format_number(summary[key])

    interval = describe_interval(summary)
    lines = {"Total steps": figure("total_steps") + (f" ({interval})" if interval else "")}
    if summary["valid_days"]:
        lines["Daily steps"] = (
            f"median {figure('median_daily_steps')}; with non-wear imputed, "
            f"{figure('median_daily_steps_imputed')}"
        )
        lines["Cadence"] = (
            f"peak 1 is {figure('peak1_cadence')}, peak 30 is {figure('peak30_cadence')}"
        )
    lines["Walking"] = format_hours(summary["walking_minutes"] / 60)
    lines["Wear"] = (
        f"{format_hours(summary['wear_hours'])}; valid days: {summary['valid_days']} of "
        f"{summary['days']}"
    )
    failed = [check.name.lower() for check in describe_checks(summary) if not check.passed]
    lines["Quality"] = f"failed on {', '.join(failed)}" if failed else "all checks passed"
    lines["Flags"] = str(len(flags)) if (flags := summary["flags"]) else "none"
    lines["Report"] = str(_shortest(folder) / "report.html")

    note = " (counted before; --force counts it again)" if status == "skipped" else ""
    say(summary["file"] + note, bold=True)
    for name, text in lines.items():
        say(f"  {name:<13}{text}")
    for flag in (flags or [])[:_MOST_LISTED]:
        when = describe_period(flag)
        complain("flag", f"{when}: {flag['message']}" if when else flag["message"])
    for warning in summary["warnings"]:
        complain("warning", warning)


def show_run(run: Any, output: Path) -> None:
    """Print how a batch went, with a line for each result if there are only a few."""
    from ..summary._one_file.summary import OFF_AT_NIGHT
    from ..summary._results.result import load_summary

    if len(run) <= _MOST_LISTED:
        folders = [Path(folder) for folder in run.loc[run["error"].isna(), "folder"]]
        width = max((len(folder.name) for folder in folders), default=0)
        for folder in folders:
            summary = load_summary(folder)
            unit = "step " if (total := summary["total_steps"]) == 1 else "steps"
            say(
                f"{folder.name:<{width}}  {format_number(total):>9} {unit} in "
                f"{format_hours(summary['wear_hours']):>9};  valid days: {summary['valid_days']};"
                f"  flags: {len(summary['flags'] or [])};  warnings: {len(summary['warnings'])}"
            )
            if OFF_AT_NIGHT in summary["warnings"]:
                complain("warning", f"{folder.name}: {OFF_AT_NIGHT}")
    counts = [f"{(run['status'] == s).sum():,} {s}" for s in ("counted", "skipped", "failed")]
    say(f"{len(run):,} files: {', '.join(counts)}.", bold=True)
    say(f"The results are in {output}. To gather them, run sksteps collate on that folder.")


def _shortest(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _encodable(text: object, stream: Any) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)
