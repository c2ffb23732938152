"""Train and evaluate the shipped counter: ``python -m benchmarks.shipped_model.train [--ship N]``.

Each trained network is kept in benchmarks/output/stepnet, so an interrupted run resumes. A change
to the recipe, the network's code or the corpus starts afresh.
"""

import argparse
import hashlib
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed
from safetensors.torch import load_file, save_file

import sksteps
from benchmarks._common import (
    DESIGN_FOLDS,
    N_FOLDS,
    corpus_folder,
    load_unlabelled,
    output_folder,
    print_table,
)
from benchmarks.shipped_model import _context as context
from benchmarks.shipped_model import _intervals as intervals
from benchmarks.shipped_model import _recipe as recipe
from benchmarks.shipped_model import _tables as tables
from benchmarks.shipped_model._material import WHOLE_CORPUS, Material, describe, is_left_out
from benchmarks.shipped_model.export import export
from sksteps.datasets import load_corpus
from sksteps.neural._stepnet.module import StepNetModule
from sksteps.neural._stepnet.runners import torch_runner
from sksteps.pretrained._exported import weights_path


def checkpoint_folder(corpus):
    network = Path(sksteps.__file__).parent / "neural" / "_stepnet"
    names = ("augmentation", "crops", "disturbances", "module", "muon", "simulated", "training")
    sources = [network / f"{name}.py" for name in names]
    sources += [Path(__file__).with_name(f"_{n}.py") for n in ("material", "recipe")]
    content = b"".join(path.read_bytes() for path in [*sources, corpus / "index.csv"])
    return output_folder(f"stepnet/{hashlib.sha256(content).hexdigest()[:12]}")


def checkpoint(folder, name, run):
    return folder / f"{name}-{run}.safetensors"


def sibling_path(folder, run):
    """Return where a run's whole model is saved, for studies that need people it never saw."""
    return folder / f"run-{run}.sksteps"


def load_network(folder, name, run):
    module = StepNetModule(**recipe.COURSES[name].config)
    module.load_state_dict(load_file(checkpoint(folder, name, run)))
    return module.eval()


def train_run(corpus, folder, run):
    """Train those networks of one run that are not in the folder yet."""
    missing = [name for name in recipe.COURSES if not checkpoint(folder, name, run).exists()]
    material = Material(load_corpus(corpus)) if missing else None
    for name in missing:
        course = recipe.COURSES[name]
        teacher = course.teacher and load_network(folder, course.teacher, run)
        module = recipe.train(course, material, run, teacher)
        save_file(module.state_dict(), checkpoint(folder, name, run))


def assemble(X, left_out, folder):
    """Return each run's estimator. Its minutes of context are fitted on the other runs."""
    index, samples = load_unlabelled()
    shifts = index.index[index.activity == "hospital_shift"][::3]
    daily_life = [sksteps.Recording(samples[row], index.sample_rate[row]) for row in shifts]
    students = {run: load_network(folder, "student", run) for run in [*left_out, WHOLE_CORPUS]}
    cases = {
        run: context.collect(torch_runner(students[run]), X, rows[~rows.leg], daily_life)
        for run, rows in left_out.items()
    }
    return {
        run: recipe.as_estimator(
            student,
            load_network(folder, "leg", run),
            context.fit([case for other, case in cases.items() if other != run]),
        )
        for run, student in students.items()
    }


def print_tables(data, networks, results, model):
    body, leg = results[~results.leg], results[results.leg]
    is_fair = ~(results.fold.isin(DESIGN_FOLDS) | results.group.isin(DESIGN_FOLDS))
    for title, rows in {"Wrist and trunk": body, "Leg": leg}.items():
        print_table(title, tables.by_kind(data.X, rows, is_fair), digits=1)
    print_table("By activity", tables.by_activity(results), digits=1)
    print_table("Clemson, % error", tables.clemson(results), digits=1)
    print_table("Two wrists", tables.two_wrists(networks, data.X, body), digits=1)
    print_table("95% intervals", intervals.coverage(networks, results), digits=1)
    print_table("Spliced days", intervals.spliced_days(data.X, networks, results), digits=1)
    print_table("Tremor", intervals.with_tremor(data.X, networks, results), digits=1)
    print_table("Unlabelled daily life", intervals.unlabelled(model), digits=0)
    print_table("Per-step F1 within 0.15 s", tables.timing(networks, data, results), digits=2)
    print_table("Change in count, %", tables.stability(networks, data.X, results), digits=2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", help="the default is in SKSTEPS_DATA")
    parser.add_argument("--ship", type=int, metavar="N", help="write the package's version N")
    parser.add_argument("--jobs", type=int, default=2, help="networks trained at once")
    parser.add_argument("--checkpoints", type=Path, help="a folder of networks to go on from")
    parser.add_argument(
        "--runs",
        type=int,
        nargs="+",
        default=range(N_FOLDS),
        help="the folds to score, two or more",
    )
    options = parser.parse_args()

    corpus = corpus_folder(options.corpus)
    folder = options.checkpoints or checkpoint_folder(corpus)
    Parallel(options.jobs, verbose=10)(
        delayed(train_run)(corpus, folder, run) for run in [WHOLE_CORPUS, *options.runs]
    )
    data = load_corpus(corpus)
    index = describe(data.index).query("site != 'chest'")
    left_out = {run: index[is_left_out(index, run)].assign(run=run) for run in options.runs}
    networks = assemble(data.X, left_out, folder)
    results = tables.count(networks, data.X, pd.concat(left_out.values()).reset_index(names="row"))
    results["people"] = (results.group == results.run).map({False: tables.NEW, True: tables.UNSEEN})
    results.to_csv(folder / "left_out.csv", index=False)

    for rows, sibling in intervals.by_run(networks, results):
        sksteps.save(sibling, sibling_path(folder, rows.run.iloc[0]))

    model = intervals.calibrated(networks[WHOLE_CORPUS], results)
    if options.ship:
        sksteps.save(model, weights_path(options.ship))
        export(options.ship)
    print_tables(data, networks, results, model)


if __name__ == "__main__":
    main()
