"""Fitting the weights of the minutes of context, on what networks gave for people they never saw.

Nobody has labelled a whole day, so each recording is scored in three settings: alone, amid
stillness, and spliced between random others, where chores lie next to walking.
"""

from itertools import chain

import numpy as np
import pandas as pd
import torch
from scipy import ndimage

from sksteps import Recording
from sksteps.neural._stepnet.context import N_FEATURES, by_block, evidence
from sksteps.neural._stepnet.frames import SAMPLE_RATE
from sksteps.neural._stepnet.inference import noise_frames, run_network, to_blocks

# What a unit of error costs: a false step an hour, or 1% of the steps.
COSTS = {
    "rest": 1 / 12,
    "hands": 1 / 55,
    "exercise": 1 / 60,
    "travel": 1 / 60,
    "steady": 1 / 2.3,
    "intermittent": 1 / 2.8,
    "impaired": 1 / 4.5,
}
# Real daily life and shuffling have steps that the network misses, so they must lose none in all.
LOSS_COSTS = {"daily life": 0.7, "shuffling": 0.2}
_STILLNESS = np.repeat([[0], [0], [1]], 170, axis=1).astype(np.float32)  # 90 s, observed
_N_UPDATES = 250


def _raw_blocks(run, recording):
    """Return what the network alone gives for each block."""
    samples, observed = to_blocks(recording)
    return by_block(run_network(run, samples, observed * ~noise_frames(samples)), observed)


def _as_shuffle(recording):
    """Simulate a very slow and faint walk from a real one."""
    samples = to_blocks(recording)[0][:3000]
    posture = ndimage.gaussian_filter1d(samples, 0.6 * SAMPLE_RATE, axis=0)
    return Recording(posture + 0.3 * (samples - posture), 0.6 * SAMPLE_RATE)


def collect(run, X, rows, daily_life):
    """Run a network on the `rows` that it never saw, and return their `cases`."""
    walks = rows.query("kind in ['steady', 'impaired'] and seconds > 100 and steps < 2 * seconds")
    shuffles = [_as_shuffle(X[row]) for row in walks.index[::3]]
    others = {"daily life": daily_life, "shuffling": shuffles}
    return cases(
        rows,
        [_raw_blocks(run, X[row]) for row in rows.index],
        {kind: [_raw_blocks(run, each) for each in extra] for kind, extra in others.items()},
    )


def cases(rows, blocks, others):
    """Return a table of cases, and the evidence, steps and doubt of each one's blocks.

    `blocks` belong to `rows`, and `others` maps each name in `LOSS_COSTS` to more of them.
    """
    order = np.random.default_rng(0).permutation(len(blocks))
    ends = np.cumsum([np.count_nonzero(blocks[n][0]) for n in order])
    spliced = np.split(evidence(np.hstack([blocks[n] for n in order])), ends[:-1])
    settings = {
        "alone": [evidence(b) for b in blocks],
        "amid stillness": [evidence(np.hstack([_STILLNESS, b, _STILLNESS])) for b in blocks],
        "spliced": [spliced[n] for n in np.argsort(order)],
    }
    tables = [rows.assign(setting=name) for name in settings]
    features, all_blocks = list(chain(*settings.values())), blocks * len(settings)
    for kind, extra in others.items():
        tables.append(pd.DataFrame({"kind": kind, "steps": [b[0].sum() for b in extra]}))
        features, all_blocks = features + [evidence(b) for b in extra], all_blocks + extra
    values = [b[:2, b[0] > 0].T for b in all_blocks]
    return pd.concat(tables, ignore_index=True), [
        np.hstack(pair, dtype=np.float32) for pair in zip(features, values, strict=True)
    ]


def _sums_to_score(table):
    """Group the cases as `errors_by_kind` does. Return each one's group, and the groups' costs."""
    activity = ["setting", "kind", "dataset", "site", "activity"]
    table = table.assign(person=table.participant.where(table.steps > 0))
    groups = table.groupby([*activity, "person"], dropna=False)
    sums = groups[["steps", "seconds"]].sum().reset_index()
    counts = (sums.steps > 0) | (sums.seconds >= 60)
    share = counts / counts.groupby([sums[key] for key in activity]).transform("sum").clip(lower=1)
    share /= share.groupby(sums.kind).transform("sum")
    unit = (100 / sums.steps).where(sums.steps > 0, 3600 / sums.seconds)
    cost = (share * sums.kind.map(COSTS)).fillna(sums.kind.map(LOSS_COSTS)).fillna(0) * unit
    return groups.ngroup().to_numpy(), sums.assign(cost=cost)


def fit(all_cases):
    """Return the weights that cost least. None is negative, so stepping never lowers a count."""
    tables, parts = zip(*all_cases, strict=True)
    group, sums = _sums_to_score(pd.concat(tables, ignore_index=True))
    parts = list(chain(*parts))
    group = torch.from_numpy(np.repeat(group, [len(part) for part in parts]))
    features, steps, doubt = torch.from_numpy(np.vstack(parts)).split([N_FEATURES, 1, 1], dim=1)
    truth, cost = (torch.tensor(sums[name].to_numpy("f4")) for name in ("steps", "cost"))
    may_gain = torch.tensor(sums.kind.isin(LOSS_COSTS).to_numpy())
    centre = features.mean(dim=0) / 2
    features = features - centre
    slopes, intercept, gain = (
        torch.full([size], start, requires_grad=True)
        for size, start in ((N_FEATURES, 0.5), (1, 0.0), (1, 0.0))
    )
    optimizer = torch.optim.Adam([slopes, intercept, gain])
    for update in range(_N_UPDATES):
        optimizer.param_groups[0]["lr"] = 0.15 * (1 - update / _N_UPDATES)
        counted = (steps + gain * doubt)[:, 0] * torch.sigmoid(features @ slopes + intercept)
        excess = torch.zeros(len(truth)).index_add(0, group, counted) - truth
        optimizer.zero_grad()
        (torch.where(may_gain, excess.clamp(max=0), excess).abs() @ cost).backward()
        optimizer.step()
        slopes.data.clamp_(min=0)
    return torch.cat([slopes, intercept - centre @ slopes, gain]).detach().numpy()
