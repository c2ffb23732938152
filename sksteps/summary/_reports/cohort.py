"""The report of a cohort. Its lists are cut short, and a script pages its table of everyone."""

import base64
import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from ... import __version__
from ...core._printable import format_hours, format_number
from .._one_file.imputation import MIN_WEAR_HOURS
from .._one_file.measures import MAX_ENMO_MG
from .._one_file.schema import COHORT_REPORT_MARK, HOUR_COLUMNS, REPORT_FILE
from .._one_file.settings import WAKING
from .._one_file.summary import OFF_AT_NIGHT
from .pages import round_ticks, source, template
from .wording import title_of

_MOST_LISTED = 100  # for each reason
_MOST_CAUSES = 8
_FENCE = 2.0  # interquartile ranges beyond the quartiles, on the scale of square roots
_FEWEST_FOR_FENCES = 8
_CREDIBLE_STEPS = (500, 40_000)  # a day
_CREDIBLE_CADENCE = 210  # steps in a minute
_MOST_IMPUTED = 0.25

# A reason, whom it applies to in the order in which to list them, and what to say of each.
Group = tuple[str, pd.DataFrame, Callable[[Any], str]]


def is_included(counted: pd.DataFrame) -> pd.Series:
    """Tell for each person whether they passed the checks, and have daily steps."""
    return counted["quality_passed"].fillna(False) & counted["daily_steps"].notna()


def render_cohort_report(
    participants: pd.DataFrame, flags: pd.DataFrame, methods: str, results: Path, folder: Path
) -> str:
    """Return the page, with links that lead from `folder` to each person's report."""
    has_failed = participants["error"].notna()
    counted = participants[~has_failed]
    has_passed = is_included(counted)
    passed = counted[has_passed]
    # A pilot of short recordings passes no check, and still has something to show.
    shown, measure = (passed, "daily_steps") if len(passed) else (counted, "total_steps")
    base, script = _link(results, folder), source("everyone.js")

    def listed(groups: Iterator[Group]) -> list[dict[str, Any]]:
        return [_describe(*group, base) for group in groups if len(group[1])]

    return template("cohort.html").render(
        mark=COHORT_REPORT_MARK,
        name=results.name,
        version=__version__,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        everyone=_everyone(participants, base),
        methods=methods,
        models=models_of(counted),
        n_protocols=counted["protocol"].nunique(),
        n_off_at_night=sum(OFF_AT_NIGHT in text for text in counted["warnings"].dropna()),
        n_flagged=int((counted["n_flags"] > 0).sum()),
        n_unchecked=int(counted["n_flags"].isna().sum()),
        flagged=listed(_flagged(flags)),
        n_all=len(participants),
        n_passed=len(passed),
        n_excluded=len(counted) - len(passed),
        n_failed=int(has_failed.sum()),
        quartiles=passed["daily_steps"].quantile([0.25, 0.5, 0.75]).tolist(),
        steps=_histogram(shown[measure]),
        wear=_histogram(counted["wear_hours"]),
        valid_days=_histogram(counted["valid_days"]),
        profile=_profile(passed),
        failed=listed(_failures(participants[has_failed])),
        excluded=listed(_exclusions(counted[~has_passed])),
        outliers=listed(_outliers(passed, counted)),
    )


def models_of(counted: pd.DataFrame) -> list[str]:
    """Name the models that counted these people."""
    pairs = counted[["model", "model_version"]].drop_duplicates().itertuples(index=False)
    return sorted({name if pd.isna(n) else f"pretrained-v{n:.0f}" for name, n in pairs})


def _link(results: Path, folder: Path) -> str:
    try:
        return quote(os.fsencode(Path(os.path.relpath(results, folder)).as_posix()))
    except ValueError:  # on another drive
        return results.as_uri()


def _everyone(participants: pd.DataFrame, base: str) -> str:
    """Return the columns of the table of everyone, as JSON that cannot end its script element."""
    people = participants.sort_values("n_flags", ascending=False, kind="stable")
    has_failed = people["error"].notna()
    titles = {
        names: "; ".join(map(title_of, names.split()))
        for names in people["flags"].dropna().unique()
    }
    columns = {
        **{name: people[name] for name in ("participant", "file", "placement", "valid_days")},
        "link": people["folder"].map(_folder_link).mask(has_failed),
        "status": is_included(people)
        .map({True: "included", False: "excluded"})
        .mask(has_failed, "failed"),
        "flags": people["flags"]
        .map(titles)
        .mask(people["n_flags"].isna() & ~has_failed, "not checked"),
        **{name: people[name].round() for name in ("daily_steps", "total_steps")},
        "wear_hours": people["wear_hours"].round(1),
    }
    data = {name: c.astype(object).where(c.notna(), None).tolist() for name, c in columns.items()}
    searched = ["participant", "file", "placement", "status", "flags"]
    text = json.dumps(data | {"base": base, "searched": searched}, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def _folder_link(folder: str) -> str:
    return quote(os.fsencode(on_disk(folder)))


def on_disk(folder: str) -> str:
    """Undo the spelling out of bytes that were not valid Unicode in a folder's name."""
    return re.sub(r"\\u(dc[89a-f][0-9a-f])", lambda match: chr(int(match[1], 16)), folder)


def _flagged(flags: pd.DataFrame) -> Iterator[Group]:
    """List each person once under each kind of flag, with the first that they have."""
    for name, rows in flags.groupby("name") if len(flags) else ():
        people = rows.assign(error=None, more=rows.groupby("folder")["name"].transform("size") - 1)
        yield (
            title_of(name),
            people.drop_duplicates("folder"),
            lambda row: row.message + f" Their report has {row.more} more." * bool(row.more),
        )


def _describe(
    reason: str, people: pd.DataFrame, explain: Callable[[Any], str], base: str
) -> dict[str, Any]:
    rows = [
        {
            "name": row.participant,
            "link": None
            if pd.notna(row.error)
            else f"{base}/{_folder_link(row.folder)}/{REPORT_FILE}",
            "finding": explain(row),
        }
        for row in people.head(_MOST_LISTED).itertuples()
    ]
    return {"reason": reason, "size": len(people), "rows": rows}


def _failures(people: pd.DataFrame) -> Iterator[Group]:
    """Group the errors by their first clause, without its file's name and its numbers."""
    causes = [
        re.sub(r"\d[\d,.]*\d|\d", "…", re.split(r"\. |, ", error.removeprefix(f"{file}: "))[0])
        for file, error in zip(people["file"], people["error"], strict=True)
    ]
    named = pd.Series(causes, people.index, dtype=object).str.rstrip(".")
    named = named.where(named.isin(named.value_counts().index[:_MOST_CAUSES]), "Other causes")
    for cause in named.value_counts().index:
        yield cause, people[named == cause], lambda row: row.error


def _exclusions(people: pd.DataFrame) -> Iterator[Group]:
    def failing(flag: str) -> pd.DataFrame:
        return people[~people[flag].fillna(False)]

    short = failing("enough_wear")
    yield (
        f"Less than {MIN_WEAR_HOURS:g} h of wear",
        short[short["min_valid_days"].isna()],
        lambda row: f"{format_hours(row.wear_hours)} worn",
    )
    yield (
        "Too few valid days",
        short[short["min_valid_days"].notna()],
        lambda row: f"{row.valid_days:.0f} of the {row.min_valid_days:.0f} that are needed",
    )
    partial = failing("covers_24_hours")
    yield (
        "Not worn in every hour of the day",
        partial[partial["protocol"] != WAKING],
        lambda row: f"worn in {row.hours_covered:.0f} of the 24 hours",
    )
    yield "Not calibrated", failing("calibrated"), _calibration_finding
    yield (
        f"Mean acceleration unknown or above {MAX_ENMO_MG:g} mg",
        failing("plausible_acceleration"),
        lambda row: "never worn" if pd.isna(row.mean_enmo_mg) else f"{row.mean_enmo_mg:.0f} mg",
    )
    yield (
        "No daily steps",
        people[people["quality_passed"].fillna(False)],
        lambda row: "its non-wear could not be imputed",
    )


def _calibration_finding(row: Any) -> str:
    reason = str(row.warnings).partition("not calibrated: ")[2].partition(". ")[0].rstrip(".")
    return reason or "calibration was turned off"


def _outliers(passed: pd.DataFrame, counted: pd.DataFrame) -> Iterator[Group]:
    low, high = map(float, _CREDIBLE_STEPS)
    if len(passed) >= _FEWEST_FOR_FENCES:
        first, third = np.sqrt(passed["daily_steps"]).quantile([0.25, 0.75])
        reach = _FENCE * max(third - first, 0.1 * third)
        low, high = max(low, max(first - reach, 0) ** 2), min(high, (third + reach) ** 2)

    def above(column: str, limit: float) -> pd.DataFrame:
        return passed[passed[column] > limit].sort_values(column, ascending=False)

    def steps(row: Any) -> str:
        return f"{format_number(row.daily_steps)} steps a day"

    yield f"More than {format_number(high)} steps a day", above("daily_steps", high), steps
    few = passed[passed["daily_steps"] < low].sort_values("daily_steps")
    yield f"Fewer than {format_number(low)} steps a day", few, steps
    yield (
        f"A peak cadence above {_CREDIBLE_CADENCE} steps a minute",
        above("peak1_cadence", _CREDIBLE_CADENCE),
        lambda row: f"{row.peak1_cadence:.0f} steps a minute",
    )
    yield (
        f"More than {_MOST_IMPUTED:.0%} of the steps imputed",
        above("imputed_share_of_steps", _MOST_IMPUTED),
        lambda row: f"{row.imputed_share_of_steps:.0%} of {steps(row)}",
    )
    twins = counted[counted["sha256"].duplicated(keep=False)].sort_values("sha256", kind="stable")
    yield "Identical files", twins, lambda row: f"{row.file}, with the digest {row.sha256[:8]}"


def _histogram(values: pd.Series) -> dict[str, Any] | None:
    """Return the bars, the last of which also holds the highest thousandth."""
    if (values := values.dropna()).empty:
        return None
    labels = round_ticks(values.quantile(0.999, "higher") * 1.001)
    width = max(labels[1] / 5, 1) if values.eq(values.round()).all() else labels[1] / 5
    edges = np.arange(0, labels[-1] + width / 2, width)
    counts = np.histogram(values.clip(upper=edges[-1]), edges)[0]
    titles = [f"{n:,} from {edge:,g}" for n, edge in zip(counts, edges, strict=False)]
    is_whole = width == 1 and values.eq(values.round()).all()  # then a label is under its own bar
    return _bars(counts, titles, [format_number(label) for label in labels]) | {
        "shift": is_whole / 2
    }


def _profile(passed: pd.DataFrame) -> dict[str, Any] | None:
    means = passed.reindex(columns=HOUR_COLUMNS).mean().to_numpy()
    if np.isnan(means).all():
        return None
    titles = [f"{format_number(mean)} from {hour:02}:00" for hour, mean in enumerate(means)]
    return _bars(np.nan_to_num(means), titles, [f"{hour:02}:00" for hour in range(0, 25, 6)])


def _bars(heights: np.ndarray, titles: list[str], labels: list[str]) -> dict[str, Any]:
    bars = list(zip(heights.tolist(), titles, strict=True))
    return {"bars": bars, "labels": labels, "shift": 0, "ticks": round_ticks(heights.max())}
