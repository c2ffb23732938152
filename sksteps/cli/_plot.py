"""``sksteps plot``."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ._count import (
    Exclude,
    Join,
    MinNonwear,
    Model,
    NoCalibrate,
    NoNonwear,
    Placement,
    as_options,
)
from ._model import Trusted, model_from
from ._options import (
    text_option,
    with_reading_flags,
)
from ._terminal import complain, say

_KINDS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


@with_reading_flags
def plot(
    file: Annotated[Path, Argument(help="A recording's file, folder or zip.", metavar="FILE")],
    output: Annotated[
        Path,
        Option("--output", "-o", help="The .png, .svg or .pdf file to write.", metavar="PICTURE"),
    ] = Path("sksteps-plot.png"),
    start: Annotated[
        str | None,
        text_option("Begin at this local time, or this many seconds into the file.", "TIME"),
    ] = None,
    end: Annotated[
        str | None,
        text_option("Stop at this local time, or this many seconds into the file.", "TIME"),
    ] = None,
    model: Model = None,
    trusted: Trusted = None,
    placement: Placement = None,
    join: Join = False,
    exclude: Exclude = None,
    participant: Annotated[
        str | None,
        text_option("The participant's ID in the diary.  [default: the file's name]", "ID"),
    ] = None,
    *,
    reading: dict[str, Any],
    no_calibrate: NoCalibrate = False,
    no_nonwear: NoNonwear = False,
    min_nonwear: MinNonwear = None,
) -> None:
    """Draw a file's three axes and its steps, and mark what was left out or flagged.

    The whole file is counted, so the picture shows what sksteps count finds in that part.
    """
    if output.suffix.lower() not in _KINDS:
        raise ValueError(f"--output is a picture, so its name must end in {', '.join(_KINDS)}.")
    if not output.parent.is_dir():
        raise ValueError(f"There is no folder {output.parent} for the picture. Make it first.")
    options = as_options(no_calibrate, no_nonwear, min_nonwear=min_nonwear)

    from matplotlib.figure import Figure  # with no pyplot, no window can open

    from ..core._support import atomic_path, writing
    from ..io import ReadError
    from ..plotting._signal import SIZE, SignalDisplay

    figure = Figure(figsize=SIZE, layout="constrained")
    try:
        SignalDisplay.from_file(
            file, start=start, end=end, ax=figure.subplots(), model=model_from(model, trusted),
            placement=placement, join=join, exclude=exclude, participant=participant,
            **reading,
            verbose=sys.stderr.isatty(), **options,
        )  # fmt: skip
    except ReadError as error:
        complain("error", error)
        raise Exit(1) from error
    with writing(output), atomic_path(output) as temporary:
        figure.savefig(temporary, format=output.suffix[1:].lower(), dpi=130)
    say(output)
