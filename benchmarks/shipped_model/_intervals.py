"""Calibrating the shipped intervals, and checking them on recordings and on spliced days."""

import numpy as np
import pandas as pd

import sksteps
from benchmarks._common import load_unlabelled
from benchmarks.shipped_model._recipe import SETTINGS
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
_DAYS_OF_EACH = 10


def calibrated(held_out):
    """Return intervals calibrated on held-out totals, as ConformalStepCounter.fit makes them."""
    model = sksteps.ConformalStepCounter(sksteps.StepNetRegressor(**SETTINGS))
    columns = ("counted", "steps", "seconds", "participant", "doubt")
    model._calibrate(*(held_out[name].to_numpy() for name in columns))
    return model


def _bounds(rows, calibration):
    model = calibrated(calibration)
    return model.interval_for_totals(rows.counted, rows.seconds, doubts=rows.doubt)


def _others(held_out, column, number):
    """Return the errors of the other folds, or of the other data sets."""
    return held_out[held_out[column] != number]


def coverage(results, held_out):
    table = {}
    for (name, rows), column in zip(results.items(), ("fold", "group"), strict=True):
        parts = [
            pd.DataFrame(_bounds(part, _others(held_out, column, number)), part.index)
            for number, part in rows.groupby(column)
        ]
        lower, upper = pd.concat(parts).loc[rows.index].to_numpy().T
        table[name, "covered, %"] = 100 * rows.steps.between(lower, upper).groupby(rows.kind).mean()
        width = (50 * (upper - lower) / rows.steps).where(rows.steps > 0)
        table[name, "median half-width, %"] = width.groupby(rows.kind).median()
        table[name, "of those over 2 min"] = (
            width.where(rows.seconds > 120).groupby(rows.kind).median()
        )
    return pd.DataFrame(table)


def _splice(X, rows, minutes, rng):
    """Join random wrist recordings end to end, and return the day with its true steps."""
    chosen = []
    for kind, length in minutes.items():
        stock = rows[(rows.kind == kind) & rows.placement.str.endswith("wrist")]
        if len(stock):
            drawn = stock.iloc[rng.integers(len(stock), size=10_000)]
            chosen += drawn.index[drawn.seconds.cumsum() - drawn.seconds / 2 < 60 * length].tolist()
    parts = {
        row: resample(X[row].acceleration[X[row].observed], X[row].sample_rate, SAMPLE_RATE)
        for row in set(chosen)
    }
    samples = np.concatenate([parts[row] for row in rng.permutation(chosen)])
    return sksteps.Recording(samples, SAMPLE_RATE), rows.steps[chosen].sum()


def spliced_days(X, networks, results, held_out):
    """Count days that are spliced from the recordings that one network never saw."""
    rng, days = np.random.default_rng(0), []
    for (name, rows), column in zip(results.items(), ("fold", "group"), strict=True):
        for number, part in rows.groupby(column):
            model = calibrated(_others(held_out, column, number))
            model.estimator_ = networks[f"{column}{number}"]
            for habit, minutes in [*DAYS.items()] * _DAYS_OF_EACH:
                day, truth = _splice(X, part, minutes, rng)
                (found,) = model.predict_timeline([day])
                total, doubt = found.total, [found.total_doubt]
                ((lower, upper),) = model.interval_for_totals([total], [day.duration], doubts=doubt)
                days.append(
                    {
                        "people": name,
                        "day": habit,
                        "hours": day.duration / 3600,
                        "steps": truth,
                        "error, %": 100 * abs(total / truth - 1),
                        "bias, %": 100 * (total / truth - 1),
                        "half-width, %": 50 * (upper - lower) / truth,
                        "covered, %": 100 * (lower <= truth <= upper),
                    }
                )
    return pd.DataFrame(days).groupby(["people", "day"]).mean()


def unlabelled(model):
    """Count real daily life, whose steps are unknown, beside version 1."""
    index, samples = load_unlabelled()
    X = list(map(sksteps.Recording, samples, index.sample_rate))
    table = index[["activity"]].assign(hours=index.seconds / 3600)
    for name, counter in (("", model), ("version 1 ", sksteps.load_pretrained(1))):
        table[f"{name}steps"] = counter.predict(X)
        table[[f"{name}lower", f"{name}upper"]] = counter.predict_interval(X)
    return table.groupby("activity").sum()
