"""The model card's tables. For each recording, `networks` has one that never met its wearer."""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from benchmarks.shipped_model._recipe import parts
from sksteps import Recording, Resampler, Steps
from sksteps.metrics import step_precision_recall_f1

PEERS = ("stepcount_ssl", "stepcount_rf")


def count(networks, X):
    return np.array([net.predict([row])[0] for net, row in zip(networks, X, strict=True)])


def percent_errors(totals, index):
    return (100 * np.abs(totals - index.steps) / index.steps)[index.steps > 0]


def errors(results):
    _, everything = results["all folds"]
    columns = {**results, **{peer: (everything[peer], everything) for peer in PEERS}}
    table = {
        name: percent_errors(*pair).groupby(parts(pair[1])).mean() for name, pair in columns.items()
    }
    sizes = parts(everything)[everything.steps > 0].value_counts()
    return pd.DataFrame({"recordings": sizes, **table}).rename_axis("data")


def false_steps(results, by="dataset"):
    table = {}
    for name, (totals, index) in results.items():
        stepless = index.assign(counted=totals)[index.truth == "zero"]
        sums = stepless.groupby(by)[["counted", "seconds"]].sum()
        sums.loc["all"] = sums.sum()
        table[name] = 3600 * sums.counted / sums.seconds
    return pd.DataFrame(table)


def coverage(bounds, index):
    lower, upper = bounds.T
    walked = index.steps > 0
    covered = 100 * index.steps.between(lower, upper)
    half_width = 50 * (upper - lower) / index.steps
    groups = {"all": index.steps >= 0, "with steps": walked, "without steps": ~walked}
    groups |= {name: parts(index) == name for name in sorted(set(parts(index)[walked]))}
    table = {
        name: {
            "covered, %": covered[chosen].mean(),
            "median half-width, %": half_width[chosen & walked].median(),
        }
        for name, chosen in groups.items()
    }
    return pd.DataFrame(table).T.rename_axis("recordings")


def timing(networks, data):
    """Chance is the same steps moved round the recording by a random time."""
    rng, table = np.random.default_rng(0), {}
    exact = data.index[data.index.truth == "video"]
    for name, part in exact.groupby(parts(exact)):
        rows = part.index.to_numpy()
        found = [networks[row].predict_steps([data.X[row]])[0] for row in rows]
        moved = [
            (times + rng.uniform(0.1, 0.9) * seconds) % seconds
            for times, seconds in zip(found, part.seconds, strict=True)
        ]
        synchronised = [
            _best_lag(times, data.y[row]) for times, row in zip(found, rows, strict=True)
        ]
        versions = {"F1": found, "chance": moved, "best lag removed": synchronised}
        table[name] = {key: _f1(data.y[rows], times) for key, times in versions.items()}
    return pd.DataFrame(table).T.rename_axis("data")


def _f1(truth, times):
    return step_precision_recall_f1(truth, Steps(times), tolerance=0.15)[2]


def _best_lag(times, truth):
    lagged = [(times + lag).clip(min=0) for lag in np.arange(-0.3, 0.31, 0.05)]
    return max(lagged, key=lambda candidate: _f1(Steps([truth]), [candidate]))


def stability(networks, data, totals):
    walked = np.flatnonzero(data.index.steps > 0)
    X, rng = [data.X[row] for row in walked], np.random.default_rng(0)
    turns = Rotation.from_quat(rng.normal(size=(len(X), 4))).as_matrix()
    versions = {
        "rotated": [
            Recording(r.acceleration @ t, r.sample_rate) for r, t in zip(X, turns, strict=True)
        ]
    }
    for rate in (12.5, 30, 100):
        versions[f"{rate:g} Hz"] = Resampler(target_rate=rate).transform(X)
    table = {}
    for name, version in versions.items():
        changed = count([networks[row] for row in walked], version)
        change = 100 * np.abs(changed - totals[walked]) / data.index.steps.to_numpy()[walked]
        table[name] = {
            "mean": change.mean(),
            "95th percentile": np.percentile(change, 95),
            "largest": change.max(),
        }
    return pd.DataFrame(table).T.rename_axis("version")


def worst(totals, index):
    table = index[["file", "steps"]].assign(counted=totals, error=totals - index.steps)
    return table.loc[table.error.abs().nlargest(15).index]
