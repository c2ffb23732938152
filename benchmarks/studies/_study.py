"""What the studies share: their options, their data in any layout, and their output."""

import argparse
import re
import zipfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.utils import Bunch

from benchmarks._common import corpus_folder, output_folder, print_table
from sksteps import Recording, Resampler
from sksteps.datasets import load_clemson, load_corpus, load_oxwalk
from sksteps.evaluation import cross_evaluate, summarize


class Study:
    """One run of a study, as its command line describes it."""

    def __init__(
        self,
        name,
        description,
        argv,
        *,
        folds=None,
        max_epochs=None,
        dataset="clemson",
        paper=None,
        more=(),
    ):
        """`paper` holds the options that --paper changes, and `more` the study's own options."""
        parser = argparse.ArgumentParser(
            description=description, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        add = parser.add_argument
        add("folder", nargs="?", help="OxWalk, Clemson or a corpus, as a folder or a zip")
        add("--dataset", help=f"the part of a corpus to use (default: {dataset or 'all'})")
        add("--output", type=Path, help=f"default: benchmarks/output/{name}")
        if folds:
            add("--folds", type=int, default=folds, help="0 leaves each participant out in turn")
            add("--n-jobs", type=int, help="folds to run at once")
        if max_epochs:
            add("--max-epochs", type=int, default=max_epochs, help="of each network")
        add("--paper", action="store_true", help="use the paper's settings, folds and epochs")
        for flag, settings in more:
            add(flag, **settings)
        if parser.parse_args(argv).paper:
            parser.set_defaults(**paper or {})
        self.options = parser.parse_args(argv)
        self.folder = corpus_folder(self.options.folder)
        if not self.folder.exists():
            parser.error(f"{self.folder} does not exist")
        self.output = self.options.output or output_folder(name + "-paper" * self.options.paper)
        self.output.mkdir(parents=True, exist_ok=True)
        self.dataset = dataset

    def make(self, estimator, *args, **options):
        """Make an estimator, with its paper's settings if they were asked for."""
        return (estimator.from_paper if self.options.paper else estimator)(*args, **options)

    def load(self):
        return load_any(self.folder, self.options.dataset)

    def chosen(self, data):
        """Keep the study's own part of a corpus, if it is there."""
        is_ours = data.index["dataset"] == self.dataset
        return subset(data, is_ours) if is_ours.any() else data

    def evaluate(self, estimators, data, name="recordings", cv=None):
        """Cross-evaluate, resuming from any folds that an earlier run finished."""
        results = cross_evaluate(
            estimators,
            data,
            cv=cv or self.options.folds or LeaveOneGroupOut(),
            checkpoints=self.output / "folds",
            n_jobs=getattr(self.options, "n_jobs", None),
            verbose=True,
        )
        self.write(name, results)
        return results

    def write(self, name, table):
        table.to_csv(self.output / f"{name}.csv", index=False)

    def table(self, name, table):
        self.write(name, table)
        constant = [
            key for key in table.filter(["estimator", "configuration"]) if table[key].nunique() == 1
        ]
        print_table(name, table.drop(columns=constant), digits=4)

    def summary(self, name, results, **options):
        """Write metrics with their intervals, and print them as a grid."""
        table = summarize(results, **options)
        self.write(name, table)
        keys = list(table.columns[: table.columns.get_loc("metric")])
        keys = [key for key in keys if table[key].nunique() > 1] or keys[:1]
        cells = table.assign(
            cell=[_cell(*row) for row in table[["value", "lower", "upper"]].values]
        )
        wide = cells.pivot_table("cell", "metric", keys, "first", sort=False).fillna("")
        print_table(name, wide.T if wide.shape[1] > len(wide) else wide)

    def figure(self, name, figure):
        figure.savefig(self.output / f"{name}.png", dpi=110)
        plt.close(figure)

    def panels(self, name, items, draw, *, columns=2, size=(5.5, 3.6), **options):
        """Write a figure in which ``draw(item, ax)`` fills a panel for each (title, item)."""
        items = list(items)
        columns = min(columns, len(items))
        rows = -(-len(items) // columns)
        inches = size[0] * columns, size[1] * rows
        figure, axes = plt.subplots(
            rows, columns, figsize=inches, squeeze=False, layout="constrained", **options
        )
        for (title, item), ax in zip(items, axes.flat, strict=False):
            draw(item, ax)
            ax.set_title(title)
        for ax in axes.flat[len(items) :]:
            ax.remove()
        self.figure(name, figure)


def load_any(folder, dataset=None):
    """Load every recording at the hip and wrists, whichever layout the folder has."""
    if folder.is_dir():
        names = " ".join(path.name for path in folder.rglob("*"))
    else:
        with zipfile.ZipFile(folder) as archive:
            names = " ".join(archive.namelist())
    if "index.csv" in names:
        return load_corpus(folder, dataset=dataset)
    if found := set(re.findall(r"_(hip|wrist)(25|100)\.csv", names)):
        placements, rates = zip(*sorted(found), strict=True)
        return load_oxwalk(folder, placement=placements, sample_rate=map(int, rates))
    return load_clemson(folder, placement=["hip", "wrist"])


def _cell(value, lower, upper):
    digits = 1 if max(abs(value), abs(lower), abs(upper)) > 5 else 3
    interval = "" if np.isnan(lower) else f" [{lower:.{digits}f}, {upper:.{digits}f}]"
    return f"{value:.{digits}f}{interval}"


def subset(data, rows):
    """Keep some rows of what a loader returned, by number or by mask."""
    rows = np.arange(len(data.X))[np.asarray(rows)]
    index = data.index.iloc[rows].reset_index(drop=True)
    kept = {"X": [data.X[row] for row in rows], "y": data.y[rows], "groups": data.groups[rows]}
    return Bunch(**kept, index=index, demographics=data.demographics)


def at_wrist(data):
    """Keep the wrists; of two devices side by side, the faster."""
    data = subset(data, data.index["placement"].str.endswith("wrist", na=False))
    if not data.X:
        raise SystemExit("This study needs recordings whose placement is a wrist.")
    together = data.index.groupby(["participant", "session"], dropna=False)["sample_rate"]
    return subset(data, data.index["sample_rate"] == together.transform("max"))


def with_two_rates(data):
    """Add a copy at half the rate, as if recorded so, where a data set has only one."""
    if data.index["sample_rate"].nunique() > 1:
        return data
    rate = data.X[0].sample_rate / 2
    halved = [
        Recording(
            r.acceleration, rate, participant=r.participant, placement=r.placement, skips=r.skips
        )
        for r in Resampler(rate).transform(data.X)
    ]
    both = subset(data, np.tile(np.arange(len(data.X)), 2))
    both.X = data.X + halved
    both.index["sample_rate"] = [recording.sample_rate for recording in both.X]
    return both


def by_configuration(data):
    """Split into a data set for each placement and rate."""
    rows = data.index.groupby(["placement", "sample_rate"]).indices
    order = sorted(rows, key=lambda key: (key[0], -key[1]))
    return {f"{place} {rate:g} Hz": subset(data, rows[place, rate]) for place, rate in order}


def subgroups(data):
    """Name the demographics that divide the participants."""
    if data.demographics is None:
        print("\nThese data have no demographics, so there are no subgroups to compare.")
        return []
    people = data.demographics.reindex(np.unique(data.groups)).filter(["sex", "age_group"])
    return [name for name in people if 1 < people[name].nunique() < len(people)]


def pair_up(data):
    """Return the (left, right) pairs that were recorded together."""
    index = data.index.reset_index(names="row")
    left, right = (index[index["placement"] == f"{side}_wrist"] for side in ("left", "right"))
    rows = left.merge(right, on=["participant", "session"], validate="1:1")
    X = [(data.X[a], data.X[b]) for a, b in zip(rows["row_x"], rows["row_y"], strict=True)]
    return Bunch(**subset(data, rows["row_x"]) | {"X": X})
