"""One adversarial network for every placement and rate, on a 70/15/15 split of people.

After "Challenges in Learning Universal Gait Fingerprints".
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.pipeline import make_pipeline

from benchmarks.studies._study import Study, by_configuration, subgroups, subset, with_two_rates
from sksteps import DANNClassifier, Resampler, Windower, make_windows
from sksteps.evaluation import cross_evaluate, linear_probes
from sksteps.metrics import split_participants
from sksteps.plotting import EmbeddingDisplay, ErrorDisplay, TrainingHistoryDisplay

WINDOWS = {"length": 2.0, "overlap": 0.5}


def main(argv=None):
    seeds = {"type": int, "default": 5, "help": "splits and networks, for the spread of the probes"}
    study = Study("invariance", __doc__, argv, max_epochs=50, more=[("--seeds", seeds)])
    data = with_two_rates(study.chosen(study.load()))
    columns = subgroups(data)
    rows = []
    for seed in range(study.options.seeds):
        for weight in (0.0, 1.0):  # without an adversary, the probes show what there is to hide
            model, unseen = fit(study, data, columns, weight, seed)
            if (seed, weight) == (0, 1.0):
                describe(study, model, unseen, columns)
            if len(set(unseen.groups)) > 1:
                windows, targets, people = held_out_windows(model, unseen)
                probes = linear_probes(model[-1].transform(windows), targets, people, n_resamples=0)
                rows.append(probes.assign(adversarial_weight=weight, seed=seed))
    if not rows:
        return print("\nOnly one participant is held out, and probes need two.")
    study.write("probes", probes := pd.concat(rows))
    spread = probes.groupby(["target", "adversarial_weight"]).agg(
        mean=("accuracy", "mean"),
        least=("accuracy", "min"),
        most=("accuracy", "max"),
        chance=("chance", "mean"),
    )
    return study.table("probes_over_seeds", spread.reset_index())


def fit(study, data, columns, weight, seed):
    """Return a fitted model, and the people who were kept from it."""
    train, validation, test = split_participants(
        data.groups, data.demographics if columns else None, by=columns, random_state=seed
    )
    # The network draws its own validation people, so it gets both parts and their proportion.
    seen = subset(data, np.concatenate([train, validation]))
    network = study.make(
        DANNClassifier,
        adversarial_weight=weight,
        max_epochs=study.options.max_epochs,
        validation_fraction=0.15 / 0.85,
        random_state=seed,
    )
    # As in the paper, slower recordings are brought up to the fastest rate.
    method = "linear" if study.options.paper else "antialias"
    resampler = Resampler(float(data.index["sample_rate"].max()), method=method)
    model = make_pipeline(resampler, Windower(**WINDOWS), network)
    return model.fit(seen.X, seen.y), subset(data, test)


def held_out_windows(model, unseen):
    """Return plain windows, what the probes are to guess of each, and its participant."""
    labelling = {"min_steps": 1, "central_fraction": model[-1].central_fraction}
    windows, step, row = make_windows(
        model[:-1].transform(unseen.X), unseen.y, range(len(unseen.X)), **labelling
    )
    targets = unseen.index.loc[row, ["placement", "sample_rate"]].assign(step=step)
    return windows, targets.loc[:, targets.nunique() > 1], unseen.groups[row]


def describe(study, model, unseen, columns):
    """Write the paper's tables and figures for one network."""
    network = model[-1]
    study.panels(
        "history",
        [(part, part) for part in ("step", *network.nuisances_)],
        lambda part, ax: TrainingHistoryDisplay.from_estimator(model, ax=ax, part=part),
        columns=1,
        size=(6, 2.6),
    )
    results = cross_evaluate(model, by_configuration(unseen), cv="prefit")
    study.write("recordings", results)
    pooled = results.assign(configuration="all")
    study.summary("metrics", pd.concat([results, pooled]), metrics=["mae", "mape", "window_f1"])
    study.figure("errors", ErrorDisplay.from_results(results, metric="mae").figure_)
    for column in columns:
        options = {"by": column, "demographics": unseen.demographics}
        study.summary(column, pooled, metrics=["mae", "mape"], **options)
        study.figure(column, ErrorDisplay.from_results(results, **options).figure_)

    windows, targets, _ = held_out_windows(model, unseen)
    confusion = ConfusionMatrixDisplay.from_predictions(targets["step"], network.predict(windows))
    study.figure("confusion", confusion.figure_)
    tsne = EmbeddingDisplay.from_embeddings(
        network.transform(windows), targets, max_points=min(1500, len(windows) // 4), random_state=0
    )
    plt.close(tsne.figure_)
    study.panels(
        "embedding",
        [("", name) for name in targets],
        lambda by, ax: tsne.plot(ax, by=by),
        columns=3,
        size=(4.8, 3.8),
    )


if __name__ == "__main__":
    main()
