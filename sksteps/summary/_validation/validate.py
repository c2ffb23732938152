"""From a table of pairs to a folder with their agreement and its report."""

import os
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...core._support import atomic_path, writing
from .._batches.jobs import DIED, Workers
from .._one_file.intervals import Intervals
from .._one_file.model_names import describe_model
from .._one_file.models import ModelChoice
from .._one_file.schema import REPORT_FILE
from .._one_file.settings import Settings
from .._progress import progress_bar
from .._results.folders import make_writable_folder
from .._results.table_files import write_for_spreadsheets
from .._sheets.diary import read_diary
from .._sheets.pairs import Pair, read_pairs
from .agreement import Agreement
from .matching import Status
from .one_pair import Outcome, PairChecker
from .report import MARK, Report
from .tables import gather, make_tables

_PAIRS_FILE, _DAYS_FILE = "agreement.csv", "agreement_days.csv"
_TUNING_SECONDS = 20 * 3600.0  # of samples that are held in memory, shared among the pairs


def validate_pairs(
    pairs: Any,
    output: str | os.PathLike[str],
    *,
    model: Any = None,
    tune: str | os.PathLike[str] | None = None,
    trust_clocks: bool = False,
    exclude: Any = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    verbose: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Check a counter against second sensors on the leg, as ``sksteps validate`` does.

    Both files of each pair are counted in chunks, lined up as in :func:`label_from_reference`, and
    compared over the time that both observed. A pair that fails does not stop the rest.

    Parameters
    ----------
    pairs : path or DataFrame
        A table with the columns ``participant``, ``file``, ``reference`` and
        ``reference_placement``. The manual's "Checking the counter" lists the optional ones.
    output : path
        The folder for ``agreement.csv``, ``agreement_days.csv`` and ``report.html``.
    model : estimator, str or path, optional
        The counter to check, as in :func:`count_file`. The newest shipped model counts the
        references.
    tune : path, optional
        Also fine-tune `model` on the pairs, calibrate its intervals by person, and save it here.
        If `model` comes from :func:`load_pretrained`, the parameters of its ``estimator`` set the
        training.
    trust_clocks : bool, default=False
        Keep a pair that does not match, and line it up by its clocks.
    exclude : path or DataFrame, optional
        A diary, as in :func:`count_file`. Its times are on the clock of ``file``.
    n_jobs, scheduler : optional
        As in :func:`count_files`.
    verbose : bool, default=False
        Show a progress bar.
    **options
        The other options of :func:`count_file`, for both files. `placement` is that of ``file``.

    Returns
    -------
    DataFrame
        The rows of ``agreement.csv``. ``attrs["findings"]`` has the report's first sentences.

    Raises
    ------
    ValueError
        If the table cannot be read, or if tuning is not possible. Where that shows only after
        counting, the report of the untuned counter is written first.
    """
    settings, workers = Settings.from_options(**options), Workers.of(n_jobs, scheduler)
    tasks = _with_diary(read_pairs(pairs, settings), exclude, settings)
    choice, shipped = (ModelChoice.of(each, for_pairs=False) for each in (model, None))
    tuner = None
    if tune is not None:
        from .tuning import Tuner  # it brings scikit-learn and torch

        tuner = Tuner(choice, tune, tasks)
    output = _prepare(Path(output).expanduser())

    seconds = _TUNING_SECONDS / len(tasks) if tuner else 0.0
    job = partial(PairChecker, shipped=shipped, trust_clocks=trust_clocks, excerpt_seconds=seconds)
    outcomes = dict.fromkeys(tasks, Outcome(Status.FAILED, DIED))
    with (
        progress_bar("Counting the pairs", show=verbose) as advance,
        closing(workers.run(job, choice, tasks, advance)) as run,
    ):
        for done, (pair, outcome) in enumerate(run, start=1):
            outcomes[pair] = outcome or outcomes[pair]
            advance(done / len(tasks))

    report = _make_report(outcomes, None, choice, shipped, settings)
    _write(report, output)  # before any tuning, which may fail or be interrupted
    if tuner:
        with progress_bar("Tuning", show=verbose) as advance:
            after = tuner.tune(outcomes, workers, advance)
        report = _make_report(outcomes, after, choice, shipped, settings)
        _write(report, output)
    report.pairs.attrs["findings"] = list(report.findings())
    return report.pairs


def _with_diary(pairs: list[Pair], exclude: Any, settings: Settings) -> list[Pair]:
    if exclude is None:
        return pairs
    diary = read_diary(exclude, settings)
    diary.warn_of_strangers(pair.participant for pair in pairs)
    own = [diary.apply(pair.partner.settings, [pair.participant]) for pair in pairs]
    return [
        replace(pair, partner=replace(pair.partner, settings=each))
        for pair, each in zip(pairs, own, strict=True)
    ]


def _prepare(output: Path) -> Path:
    """Make sure of the folder, and that only an earlier validation will be replaced."""
    marks = {REPORT_FILE: MARK} | dict.fromkeys((_PAIRS_FILE, _DAYS_FILE), ",schema_version\n")
    with writing(output):
        make_writable_folder(output)
        for name, mark in marks.items():
            if (path := output / name).exists() and mark.encode() not in path.read_bytes()[:1000]:
                raise FileExistsError(
                    f"{path} exists and is not as sksteps validate wrote it, so it was left alone. "
                    "Choose another output folder."
                )
    return output


def _make_report(
    outcomes: dict[Pair, Outcome],
    after: dict[Pair, Agreement] | None,
    choice: ModelChoice,
    shipped: ModelChoice,
    settings: Settings,
) -> Report:
    before = {pair: outcome.agreement for pair, outcome in outcomes.items() if outcome.agreement}
    tuned = None if after is None else gather({pair: after[pair] for pair in before}, "days")
    intervals = Intervals(choice.load().counter, settings.confidence)
    days = gather(before, "days")
    return Report(
        *make_tables(outcomes, days, tuned, intervals, settings.min_day_wear),
        cadences=gather(before, "cadences"),
        stretches=gather(before, "stretches"),
        model=describe_model(vars(choice)),
        reference_model=describe_model(vars(shipped)),
        settings=settings,
        notes=sorted(intervals.problems),
        is_tuned=after is not None,
        tuned_false_steps=float("nan") if tuned is None else tuned["false_steps"].sum(),
    )


def _write(report: Report, output: Path) -> None:
    page = report.render().encode(errors="replace")
    with writing(output):
        for name, table in ((_PAIRS_FILE, report.pairs), (_DAYS_FILE, report.days)):
            with atomic_path(output / name) as temporary:
                write_for_spreadsheets(table, temporary)
        with atomic_path(output / REPORT_FILE) as temporary:
            temporary.write_bytes(page)
