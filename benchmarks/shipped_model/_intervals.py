"""Calibrating the shipped intervals, and checking them on recordings and on spliced days."""

import numpy as np
import pandas as pd
from sklearn.base import clone

import sksteps
from benchmarks._common import load_unlabelled
from sksteps.core._signal import resample
from sksteps.neural._stepnet.frames import SAMPLE_RATE

# Minutes of a waking day of 16 hours.
DAYS = {
    "sedentary": {"rest": 840, "hands": 60, "travel": 20, "intermittent": 30, "steady": 10},
    "active": {
        "rest": 620,
        "hands": 120,
        "travel": 20,
        "exercise": 30,
        "intermittent": 110,
        "steady": 60,
    },
}
_DAYS_OF_EACH = 5  # for each run


def calibrated(network, results):
    """Give a network the intervals of these errors, as ConformalStepCounter.fit makes them."""
    model = sksteps.ConformalStepCounter(clone(network))
    columns = ("counted", "steps", "seconds", "participant", "doubt")
    model._calibrate(*(results[name].to_numpy() for name in columns))
    model.estimator_ = network
    return model


def by_run(networks, results):
    """Yield each run's rows and its model, calibrated on the people whom it does not score."""
    for run, rows in results.groupby("run"):
        yield rows, calibrated(networks[run], results[~results.participant.isin(rows.participant)])


def _measures(truth, total, bounds):
    lower, upper = np.transpose(bounds)
    steps = pd.Series(np.asarray(truth, float)).replace(0, np.nan).to_numpy()
    return {
        "error, %": 100 * abs(total / steps - 1),
        "bias, %": 100 * (total / steps - 1),
        "half-width, %": 50 * (upper - lower) / steps,
        "covered, %": 100 * ((lower <= truth) & (truth <= upper)),
    }


def coverage(networks, results):
    parts = []
    for rows, model in by_run(networks, results):
        bounds = model.interval_for_totals(rows.counted, rows.seconds, doubts=rows.doubt)
        parts.append(rows.assign(**_measures(rows.steps, rows.counted, bounds)))
    rows = pd.concat(parts)
    rows["of those over 2 min"] = rows["half-width, %"].where(rows.seconds > 120)
    summaries = {"covered, %": "mean", "half-width, %": "median", "of those over 2 min": "median"}
    return rows.groupby(["leg", "kind", "people"]).agg(summaries).unstack()


def _splice(X, rows, minutes, rng):
    """Join random wrist recordings end to end, and return the day with its true steps."""
    chosen = []
    for kind, length in minutes.items():
        stock = rows[(rows.kind == kind) & (rows.site == "wrist")]
        if len(stock):
            drawn = stock.iloc[rng.integers(len(stock), size=10_000)]
            chosen.append(drawn[drawn.seconds.cumsum() - drawn.seconds / 2 < 60 * length])
    chosen = pd.concat(chosen)
    parts = {
        row: resample(X[row].acceleration[X[row].observed], X[row].sample_rate, SAMPLE_RATE)
        for row in set(chosen.row)
    }
    samples = np.concatenate([parts[row] for row in rng.permutation(chosen.row)])
    return sksteps.Recording(samples, SAMPLE_RATE), chosen.steps.sum()


def _count(model, X):
    """Return totals and their bounds, running the network once."""
    timelines = model.predict_timeline(X)
    totals, doubts = np.transpose([(each.total, each.total_doubt) for each in timelines])
    return totals, model.interval_for_totals(totals, [r.duration for r in X], doubts=doubts)


def spliced_days(X, networks, results):
    """Count days that are spliced from the recordings that one network never saw."""
    rng, days = np.random.default_rng(0), []
    for rows, model in by_run(networks, results):
        for people, part in rows.groupby("people"):
            for habit, minutes in DAYS.items():
                spliced = [_splice(X, part, minutes, rng) for _ in range(_DAYS_OF_EACH)]
                recordings, truth = map(list, zip(*spliced, strict=True))
                measures = _measures(truth, *_count(model, recordings))
                days.append(
                    pd.DataFrame({"people": people, "day": habit, "steps": truth} | measures)
                )
    return pd.concat(days).groupby(["people", "day"]).mean()


def with_tremor(X, networks, results):
    """Add a simulated tremor of 4 to 5 Hz to real walks at the wrist."""
    rng, parts = np.random.default_rng(0), []
    for rows, model in by_run(networks, results):
        walks = rows.query("kind == 'steady' and site == 'wrist' and seconds > 120")
        for size in (0, 0.3, 1):
            shaken = [_shaken(X[row], size, rng) for row in walks.row]
            measures = _measures(walks.steps.to_numpy(), *_count(model, shaken))
            parts.append(pd.DataFrame({"tremor, g": size} | measures))
    return pd.concat(parts).groupby("tremor, g").mean()


def _shaken(recording, size, rng):
    direction = rng.normal(size=3)
    wave = np.sin(2 * np.pi * rng.uniform(4, 5) * np.arange(len(recording)) / recording.sample_rate)
    tremor = np.outer(wave, size * direction / np.linalg.norm(direction))
    return recording.replace(acceleration=recording.acceleration + tremor)


def unlabelled(model):
    """Count real daily life, whose steps are unknown, beside the earlier versions."""
    index, samples = load_unlabelled()
    X = list(map(sksteps.Recording, samples, index.sample_rate))
    table = index[["activity"]].assign(hours=index.seconds / 3600)
    table["steps"], table[["lower", "upper"]] = _count(model, X)
    for version in (1, 2):
        table[f"version {version}"] = sksteps.load_pretrained(version).predict(X)
    return table.groupby("activity").sum()
