"""What the shipped networks learn from, and how often each part of it is drawn."""

import copy

import numpy as np
import pandas as pd

from benchmarks._common import N_FOLDS, folds, load_unlabelled
from sksteps import Recording, Steps
from sksteps.core._placements import is_on_leg, site_of
from sksteps.datasets import make_recordings
from sksteps.neural._stepnet import simulated
from sksteps.neural._stepnet.crops import CropPool
from sksteps.neural._stepnet.inference import moving_blocks, to_blocks

# Run n leaves out the people of fold n and the data sets of group n, which stand in for devices and
# activities that the corpus lacks. The last run leaves out nothing, and is shipped.
DATA_SET_GROUPS = (
    ("wisdm", "ulift", "stroke", "geotec", "edwards", "uwash"),
    ("clemson", "swim", "epilepsy", "stresspredict", "thomas", "hifd"),
    ("umafall", "hongn", "pebble", "daphnet", "smartfall", "marpino"),
    ("dsads", "oxphone", "weda", "hapt", "affectiveroad", "barbell"),
    ("selfback", "paal", "ichi14", "malisa"),
)
WHOLE_CORPUS = N_FOLDS

# Relative shares of the crops. Scattered indoor steps are most of daily life, and the least data.
SHARES = {
    "rest": 0.10,
    "hands": 0.17,
    "exercise": 0.11,
    "travel": 0.07,
    "steady": 0.25,
    "intermittent": 0.25,
    "impaired": 0.05,
    "simulated arms": 0.07,
    "simulated blows": 0.03,
    "simulated bounces": 0.03,
}
# A teacher can label the unlabelled hours. The simulated people of make_recordings, whom a new user
# counts first, keep their own labels, since some teachers miss the slow walkers among them.
TAUGHT_SHARES = SHARES | {"unlabelled": 0.12, "simulated people": 0.01}
LEG_SHARES = {
    "rest": 0.05,
    "hands": 0.03,
    "exercise": 0.12,
    "steady": 0.30,
    "intermittent": 0.25,
    "impaired": 0.12,
    "simulated legs": 0.15,
    "stepless elsewhere": 0.07,  # no leg was recorded in a car or in bed
    # Without these, a walk that does not look like a leg's would be a confident zero.
    "walking at the trunk": 0.04,
    "simulated people": 0.01,
}
# Seconds by which two wrists lag behind their labels, and behind the same people's hips.
_LATE_SENSORS = {
    "clemson/P04_semiregular_wrist.csv.gz": 3.7,
    "clemson/P24_semiregular_wrist.csv.gz": 3.1,
}
_PIECE_SECONDS = 180  # long recordings without steps are cut up, so that lively parts weigh more
_ACTIVITY_POWER = 0.3  # an activity's share of its kind grows as this power of its length
_CROP_SECONDS = 51
_SHORT_POWERS = (0.85, 0.5)  # with steps, and without


def describe(index):
    """Add to the corpus's index the columns that decide what a recording is used for."""
    groups = {name: n for n, names in enumerate(DATA_SET_GROUPS) for name in names}
    return index.assign(
        fold=folds(index),
        group=index.dataset.map(groups),
        site=index.placement.map(site_of),
        leg=index.placement.map(is_on_leg),
    )


def is_left_out(index, run):
    return (index.fold == run) | (index.group == run)


class Material:
    """The corpus, the simulated recordings and the unlabelled hours, in one pool of crops."""

    def __init__(self, data):
        pieces = [piece for whole in _recordings(data) for piece in _pieces(*whole)]
        X, labels, phase_free, rows = zip(*pieces, strict=True)
        self.index = pd.DataFrame(rows)
        self._pool = CropPool(list(X), Steps(labels, phase_free=phase_free), np.ones(len(X)))

    def pool(self, run, shares, *, on_leg):
        """Return a pool that draws only what this run may see."""
        rows = self.index[~is_left_out(self.index, run)]
        is_stepless = (self.index.steps == 0) & (self.index.kind != "unlabelled")
        if on_leg:
            is_near = rows.leg | (rows.site == "pocket")
            kind = rows.kind.mask(~is_near & is_stepless, "stepless elsewhere")
            is_trunk_walk = rows.site.isin(["hip", "lower back"]) & (rows.steps > 0)
            rows = rows.assign(kind=kind.mask(is_trunk_walk, "walking at the trunk"))
            rows = rows[is_near | ~rows.kind.isin(["steady", "intermittent", "impaired"])]
        else:
            rows = rows[~rows.leg & (rows.site != "chest")]
        by_site = np.where(rows.leg, 1, 0.3) if on_leg else np.where(rows.site == "wrist", 1, 0.5)
        chances = _chances(rows, by_site, shares).reindex(self.index.index).fillna(0).to_numpy()
        pool = copy.copy(self._pool)
        pool._rate = pool._rate.copy()  # training relabels the recordings that have only a total
        pool._untimed = [row for row in pool._untimed if chances[row]]
        pool.chances, pool.stepless_chances = chances, chances * is_stepless.to_numpy()
        return pool


def _chances(rows, by_site, shares):
    activity = rows.seconds.groupby([rows.dataset, rows.site, rows.activity]).transform("sum")
    liveliness = rows.movement.clip(0.01, 0.2) ** 0.35 * (rows.moving + 0.1)  # stillness is easy
    chances = (
        activity ** (_ACTIVITY_POWER - 1)
        * liveliness.where(rows.steps == 0, 1)
        * by_site
        * np.where(rows.truth == "video", 1.5, 1)
        * rows.seconds
    )
    chances = (
        chances * rows.kind.map(shares).fillna(0) / chances.groupby(rows.kind).transform("sum")
    )
    # A short recording fills only part of a crop.
    return chances * (_CROP_SECONDS / rows.seconds).clip(1, 5) ** np.where(
        rows.steps > 0, *_SHORT_POWERS
    )


def _recordings(data):
    """Yield each recording with its label, whether that is phase-free, and its description."""
    for n, row in enumerate(describe(data.index).to_dict("records")):
        label = float(row["steps"]) if data.y[n] is None else data.y[n]
        if lag := _LATE_SENSORS.get(row["file"]):
            label = label[label + lag < data.X[n].duration] + lag
        yield data.X[n], label, data.y.phase_free[n] or bool(lag), row

    def extra(kind, steps=0, site="wrist"):
        names = dict.fromkeys(("kind", "dataset", "activity"), kind)
        return names | {"site": site, "leg": is_on_leg(site), "steps": steps}

    for recording in simulated.simulate_arms(1500):
        yield recording, 0.0, False, extra("simulated arms")
    for recording in simulated.simulate_blows(800):
        yield recording, 0.0, False, extra("simulated blows")
    demonstration = make_recordings(120, placement=["wrist", "hip"], random_state=2025)
    walks = {
        "simulated bounces": simulated.simulate_bounces(600),
        "simulated people": (demonstration.X, demonstration.y),
    }
    for kind, (X, y) in walks.items():
        for recording, times in zip(X, y, strict=True):
            yield recording, times, True, extra(kind, len(times))
    for recording in simulated.simulate_seated_legs(800):
        yield recording, 0.0, False, extra("simulated legs", site="ankle")
    index, samples = load_unlabelled()
    for row, values in zip(index.itertuples(), samples, strict=True):
        row_of_index = extra("unlabelled") | {"activity": row.activity}
        yield Recording(values, row.sample_rate), 0.0, False, row_of_index


def _pieces(recording, label, phase_free, row):
    n_pieces = 1 if row["steps"] else max(1, round(recording.duration / _PIECE_SECONDS))
    for samples in np.array_split(recording.acceleration, n_pieces):
        piece = recording
        if n_pieces > 1:  # a piece need not average 1 g, so the check of units is passed by
            empty = Recording(samples[:0], recording.sample_rate, placement=recording.placement)
            piece = empty._replace(acceleration=samples)
        if piece.observed.any():
            measures = {
                "seconds": piece.duration,
                "moving": moving_blocks(to_blocks(piece)[0]).mean(),
                "movement": np.nanstd(np.linalg.norm(samples, axis=1)),
            }
            yield piece, label, phase_free, row | measures
