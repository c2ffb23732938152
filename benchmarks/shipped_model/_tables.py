"""The model card's tables.

In `results`, each `row` of the corpus is counted by the network of a `run` that left it out.
"""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from sksteps import PeakStepCounter, Resampler, Steps
from sksteps.metrics import errors_by_kind, step_precision_recall_f1

NEW, UNSEEN = "new people", "unseen data sets"
PEERS = ("stepcount_ssl", "stepcount_rf")


def count(networks, X, rows):
    """Return the rows with the columns counted and doubt."""
    timelines = [networks[r.run].predict_timeline([X[r.row]])[0] for r in rows.itertuples()]
    return rows.assign(
        counted=[each.total for each in timelines], doubt=[each.total_doubt for each in timelines]
    )


def _score(rows, **options):
    return errors_by_kind(rows, rows.counted, **options)


def by_kind(X, results, is_fair):
    """Score everyone, and then only those whose scores never guided the design."""
    once = results.drop_duplicates("row")
    table = {
        "people": once.groupby("kind").participant.nunique(),
        "hours": once.groupby("kind").seconds.sum() / 3600,
        "bare peaks": errors_by_kind(once, PeakStepCounter().predict([X[row] for row in once.row])),
    }
    for suffix, chosen in {"": results, ", apart": results[is_fair[results.index]]}.items():
        table |= {name + suffix: _score(rows) for name, rows in chosen.groupby("people")}
    return pd.DataFrame(table)


def by_activity(results):
    groups = results.groupby("people")
    return pd.DataFrame(
        {name: _score(rows, by_activity=True) for name, rows in groups}
    ).sort_index()


def clemson(results):
    table = {}
    for name, rows in results.query("dataset == 'clemson'").groupby("people"):
        for column in ("counted", *PEERS):
            error = 100 * (rows[column] / rows.steps - 1)
            groups = [rows.placement, rows.activity]
            table[name, column, "error"] = error.abs().groupby(groups).mean()
            table[name, column, "bias"] = error.groupby(groups).mean()
    return pd.DataFrame(table).T.rename_axis(["people", "counter", "measure"])


def two_wrists(networks, X, results):
    """Score each wrist of dsads beside the two fused."""
    left, right = (results[results.placement == f"{side}_wrist"] for side in ("left", "right"))
    keys = ["participant", "session", "run"]
    pairs = left.merge(right[[*keys, "row"]], on=keys, suffixes=("", "_right"), validate="1:1")
    fused = [networks[p.run].predict([(X[p.row], X[p.row_right])])[0] for p in pairs.itertuples()]
    sides = {"left": left, "right": right, "both": pairs.assign(counted=fused)}
    return pd.DataFrame({name: _score(rows) for name, rows in sides.items()}).dropna()


def timing(networks, data, results):
    """Chance is the same steps moved round the recording by a random time."""
    rng, table = np.random.default_rng(0), {}
    exact = results[results.truth == "video"].drop_duplicates("row")
    for name, part in exact.groupby(exact.placement + ", " + exact.activity):
        truth = data.y[part.row.to_numpy()]
        found = [networks[r.run].predict_steps([data.X[r.row]])[0] for r in part.itertuples()]
        moved = [
            (times + rng.uniform(0.1, 0.9) * seconds) % seconds
            for times, seconds in zip(found, part.seconds, strict=True)
        ]
        synchronised = [_best_lag(*pair) for pair in zip(found, truth, strict=True)]
        versions = {"F1": found, "chance": moved, "best lag removed": synchronised}
        table[name] = {key: _f1(truth, times) for key, times in versions.items()}
    return pd.DataFrame(table).T.rename_axis("data")


def _f1(truth, times):
    return step_precision_recall_f1(truth, Steps(times), tolerance=0.15)[2]


def _best_lag(times, truth):
    lagged = [(times + lag).clip(min=0) for lag in np.arange(-0.3, 0.31, 0.05)]
    return max(lagged, key=lambda candidate: _f1(Steps([truth]), [candidate]))


def stability(networks, X, results):
    walks = results[results.steps >= 50].drop_duplicates("row")
    X, rng = [X[row] for row in walks.row], np.random.default_rng(0)
    turns = Rotation.from_quat(rng.normal(size=(len(X), 4))).as_matrix()
    versions = {
        "rotated": [
            r.replace(acceleration=r.acceleration @ t) for r, t in zip(X, turns, strict=True)
        ]
    }
    for rate in (12.5, 30, 100):
        versions[f"{rate:g} Hz"] = Resampler(target_rate=rate).transform(X)
    table = {}
    for name, version in versions.items():
        changed = count(networks, dict(zip(walks.row, version, strict=True)), walks)
        change = 100 * (changed.counted - walks.counted).abs() / walks.steps
        table[name] = {
            "mean": change.mean(),
            "95th percentile": np.percentile(change, 95),
            "largest": change.max(),
        }
    return pd.DataFrame(table).T.rename_axis("version")
