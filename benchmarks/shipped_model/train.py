"""Train and evaluate the shipped counter: ``python -m benchmarks.shipped_model.train [--ship N]``.

Each fitted network is kept in benchmarks/output/stepnet, so an interrupted run resumes. A change
to the recipe, the network's code or the corpus starts afresh.
"""

import argparse
import hashlib
from pathlib import Path

from joblib import Parallel, delayed

import sksteps
from benchmarks._common import (
    DESIGN_FOLDS,
    N_FOLDS,
    corpus_folder,
    folds,
    output_folder,
    print_table,
)
from benchmarks.shipped_model import _intervals as intervals
from benchmarks.shipped_model import _recipe as recipe
from benchmarks.shipped_model import _tables as tables
from benchmarks.shipped_model.export import export
from sksteps.datasets import load_corpus
from sksteps.pretrained._exported import weights_path


def checkpoint_folder(corpus):
    neural = Path(sksteps.__file__).parent / "neural"
    sources = [neural / "_training.py", *sorted(neural.glob("_stepnet/*.py"))]
    sources += [Path(__file__).with_name(name) for name in ("_recipe.py", "_simulated.py")]
    content = b"".join(path.read_bytes() for path in [*sources, corpus / "index.csv"])
    return output_folder(f"stepnet/{hashlib.sha256(content).hexdigest()[:12]}")


def train_and_save(corpus, chosen, path):
    sksteps.save(recipe.train(load_corpus(corpus), chosen), path)


def train_all(corpus, index, folder, n_jobs):
    """Return networks by name: on everyone, without each fold, and without each group of sets."""
    runs = {"all": index.fold >= 0}
    runs |= {f"fold{n}": index.fold != n for n in range(N_FOLDS)}
    runs |= {f"group{n}": index.group != n for n in range(len(recipe.DATA_SET_GROUPS))}
    paths = {name: folder / f"{name}.sksteps" for name in runs}
    Parallel(n_jobs, verbose=10)(
        delayed(train_and_save)(corpus, runs[name].to_numpy(), path)
        for name, path in paths.items()
        if not path.exists()
    )
    return {name: sksteps.load(path) for name, path in paths.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", help="the default is in SKSTEPS_DATA")
    parser.add_argument("--ship", type=int, metavar="N", help="write the package's version N")
    parser.add_argument("--jobs", type=int, default=2, help="networks trained at once")
    parser.add_argument("--checkpoints", type=Path, help="a folder of networks to go on from")
    options = parser.parse_args()

    corpus = corpus_folder(options.corpus)
    data = load_corpus(corpus)
    groups = {name: n for n, names in enumerate(recipe.DATA_SET_GROUPS) for name in names}
    index = data.index.assign(fold=folds(data.index), group=data.index.dataset.map(groups))
    folder = options.checkpoints or checkpoint_folder(corpus)
    networks = train_all(corpus, index, folder, options.jobs)

    strangers = [networks[f"fold{number}"] for number in index.fold]
    new = tables.count(strangers, data.X, index)
    unseen = tables.count([networks[f"group{n}"] for n in index.group], data.X, index)
    new.to_csv(folder / "new_people.csv", index=False)
    unseen.to_csv(folder / "unseen_sets.csv", index=False)
    is_fair = ~index.fold.isin(DESIGN_FOLDS)
    model = intervals.calibrated(new)
    model.estimator_ = networks["all"]
    if options.ship:
        sksteps.save(model, weights_path(options.ship))
        export(options.ship)

    fair = {"new people": new[is_fair], "unseen data sets": unseen[is_fair]}
    others = tables.baselines(data.X, index[is_fair])
    everyone = {"new people, all folds": new, "unseen data sets, all folds": unseen}
    print_table("By kind", tables.by_kind(fair | others | everyone), digits=1)
    print_table(
        "On the data sets that version 1 never saw", tables.against_first(fair | others), digits=1
    )
    print_table("By activity", tables.by_activity(fair | others), digits=1)
    print_table("Clemson, % error", tables.clemson(fair | everyone), digits=1)
    print_table("Two wrists", tables.two_wrists(strangers, data.X, new), digits=1)
    print_table("95% intervals", intervals.coverage(fair, new), digits=1)
    print_table("Spliced days", intervals.spliced_days(data.X, networks, fair, new), digits=1)
    print_table("Unlabelled daily life", intervals.unlabelled(model), digits=0)
    print_table("Per-step F1 within 0.15 s", tables.timing(strangers, data, is_fair), digits=2)
    print_table("Change in count, %", tables.stability(strangers, data, new[is_fair]), digits=2)


if __name__ == "__main__":
    main()
