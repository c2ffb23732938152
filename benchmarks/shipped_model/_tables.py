"""The model card's tables. For each recording, `networks` has one that never met its wearer."""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from sksteps import PeakStepCounter, Recording, Resampler, Steps, load_pretrained
from sksteps.metrics import errors_by_kind, step_precision_recall_f1

PEERS = ("stepcount_ssl", "stepcount_rf")
SETS_OF_VERSION_1 = ("clemson", "selfback", "dsads", "pebble", "wisdm", "hapt")


def count(networks, X, index):
    """Return the index with the columns counted and doubt."""
    timelines = [net.predict_timeline([row])[0] for net, row in zip(networks, X, strict=True)]
    found = [(each.total, each.total_doubt) for each in timelines]
    return index.assign(**dict(zip(("counted", "doubt"), np.transpose(found), strict=True)))


def baselines(X, index):
    X = [X[row] for row in index.index]
    models = {"bare peaks": PeakStepCounter(), "version 1": load_pretrained(1)}
    return {name: index.assign(counted=model.predict(X)) for name, model in models.items()}


def _score(rows):
    return errors_by_kind(rows, rows.counted)


def by_kind(results):
    return pd.DataFrame(
        {name: _score(rows) for name, rows in results.items() if name != "version 1"}
    )


def against_first(results):
    names = ("version 1", "unseen data sets")
    return pd.DataFrame(
        {n: _score(results[n].query("dataset not in @SETS_OF_VERSION_1")) for n in names}
    )


def by_activity(results):
    keys = ["dataset", "placement", "activity"]
    table = {}
    for name, rows in results.items():
        rows = rows.assign(placement=rows.placement.str.replace("^(left|right)_", "", regex=True))
        table[name] = pd.concat({key: _score(part).dropna() for key, part in rows.groupby(keys)})
    return pd.DataFrame(table).rename_axis([*keys, "kind"])


def clemson(results):
    table = {}
    for name, rows in results.items():
        rows = rows.query("dataset == 'clemson' and activity != 'irregular'")
        peers = PEERS if name.startswith("new people") else ()
        for column in ("counted", *peers):
            error = 100 * (rows[column] / rows.steps - 1)
            groups = [rows.placement, rows.activity]
            table[name, column, "error"] = error.abs().groupby(groups).mean()
            table[name, column, "bias"] = error.groupby(groups).mean()
    return pd.DataFrame(table).T.rename_axis(["people", "counter", "measure"])


def two_wrists(networks, X, held_out):
    """Score each wrist of dsads beside the two fused."""
    sides = {
        side: held_out[held_out.placement == f"{side}_wrist"].sort_values(
            ["participant", "session"]
        )
        for side in ("left", "right")
    }
    pairs = zip(sides["left"].index, sides["right"].index, strict=True)
    fused = [networks[left].predict([(X[left], X[right])])[0] for left, right in pairs]
    results = sides | {"both": sides["left"].assign(counted=fused)}
    return pd.DataFrame({name: _score(rows) for name, rows in results.items()}).dropna()


def timing(networks, data, chosen):
    """Chance is the same steps moved round the recording by a random time."""
    rng, table = np.random.default_rng(0), {}
    exact = data.index[chosen & (data.index.truth == "video")]
    for name, part in exact.groupby(exact.placement + ", " + exact.activity):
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


def stability(networks, data, held_out):
    held_out = held_out[held_out.steps >= 50]
    walked = held_out.index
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
        changed = count([networks[row] for row in walked], version, held_out)
        change = 100 * (changed.counted - held_out.counted).abs() / held_out.steps
        table[name] = {
            "mean": change.mean(),
            "95th percentile": np.percentile(change, 95),
            "largest": change.max(),
        }
    return pd.DataFrame(table).T.rename_axis("version")
