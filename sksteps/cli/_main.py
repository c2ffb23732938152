"""The entry point: its commands, its exit codes, and errors in one line."""

import os
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .. import __version__
from ..core._process import tune_own_process
from ._collate import collate
from ._count import count
from ._inspect import inspect
from ._plot import plot
from ._terminal import complain
from ._validate import validate

_STOPPED, _INTERRUPTED = 2, 130

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,  # importing rich would double the time that --help takes
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(count)
app.command()(inspect)
app.command()(collate)
app.command()(plot)
app.command()(validate)


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Count steps in raw accelerometer data."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"sksteps {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    arguments : list of str, optional
        What follows ``sksteps``. The default is what the process was given.

    Returns
    -------
    int
        The exit code: 0 on success, 1 if some file failed, 2 if the run could not start or go
        on, and 130 if it was interrupted.
    """
    if arguments is None:
        tune_own_process()
    command = typer.main.get_command(app)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            # Patterns are ours to expand: on Windows, typer would take "P[1].cwa" for one.
            code = command.main(
                arguments, prog_name="sksteps", standalone_mode=False, windows_expand_args=False
            )
    except (KeyboardInterrupt, typer.Abort):
        code = _INTERRUPTED
    except Exception as error:
        if os.environ.get("SKSTEPS_TRACEBACK"):
            raise
        complain("error", _explain(error))
        return _STOPPED
    if code == _INTERRUPTED:
        complain("error", "Interrupted. Finished results are kept; run again to go on.")
    return code or 0


def _explain(error: Exception) -> str:
    if hasattr(error, "format_message"):  # a mistake in the arguments
        return f"{error.format_message().rstrip('.')}. See --help."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, ValueError | TypeError | OSError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error}. Set SKSTEPS_TRACEBACK=1 to see where."


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    complain("warning", message)
