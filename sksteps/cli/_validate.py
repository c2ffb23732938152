"""``sksteps validate``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from . import _count as shared
from ._model import Trusted, model_from
from ._options import flag, text_option, with_reading_flags
from ._terminal import complain, say


@with_reading_flags
def validate(
    pairs: Annotated[
        Path,
        Argument(
            help="A table with the columns participant, file, reference and reference_placement.",
            metavar="PAIRS",
        ),
    ],
    output: Annotated[
        Path, Option("--output", "-o", help="The folder for the results.", metavar="DIR")
    ] = Path("sksteps-validation"),
    tune: Annotated[
        Path | None,
        text_option(
            "Also fine-tune the counter on these pairs, and write it to this file for sksteps "
            "count --model.",
            "MODEL",
            "--tune",
        ),
    ] = None,
    trust_clocks: Annotated[
        bool,
        flag(
            "Keep a pair whose walking does not match, and line it up by its clocks.",
            "--trust-clocks",
        ),
    ] = False,
    model: shared.Model = None,
    trusted: Trusted = None,
    placement: shared.Placement = None,
    join: shared.Join = False,
    exclude: shared.Exclude = None,
    *,
    reading: dict[str, Any],
    drop_first_day: shared.DropFirstDay = False,
    drop_last_day: shared.DropLastDay = False,
    day_start: shared.DayStart = None,
    no_calibrate: shared.NoCalibrate = False,
    no_nonwear: shared.NoNonwear = False,
    min_nonwear: shared.MinNonwear = None,
    protocol: shared.Protocol = None,
    min_day_wear: shared.MinDayWear = None,
    confidence: shared.Confidence = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    quiet: shared.Quiet = False,
) -> None:
    """Check the counter on your own people, against a second sensor on the leg.

    It writes agreement.csv, agreement_days.csv and report.html in DIR. The exit code is 1 if some
    pair was left out, and 2 if the run stopped.
    """
    options = shared.as_options(
        no_calibrate,
        no_nonwear,
        min_nonwear=min_nonwear,
        placement=placement,
        protocol=protocol,
        min_day_wear=min_day_wear,
        confidence=confidence,
        day_start=day_start,
        drop_first_day=drop_first_day,
        drop_last_day=drop_last_day,
        join=join,
        **reading,
    )

    from ..summary import validate_pairs

    table = validate_pairs(
        pairs,
        output,
        model=model_from(model, trusted),
        tune=tune,
        trust_clocks=trust_clocks,
        exclude=exclude,
        n_jobs=jobs,
        scheduler=scheduler,
        verbose=not quiet,
        **options,
    )
    for row in table.itertuples():
        where = f"{pairs.name}, line {row.line} ({row.participant})"
        if row.error:
            complain("error", f"{where}: {row.error}")
        elif row.warnings and not quiet:
            complain("warning", f"{where}: {row.warnings}")
    if not quiet:
        for line in [*table.attrs["findings"], f"The report is {output / 'report.html'}."]:
            say(line)
        if tune:
            say(f"The tuned model is {tune}. Give it to sksteps count with --model.")
    raise Exit(int(table["error"].notna().any()))
