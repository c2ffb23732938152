"""One adversarial network for every placement and rate, on a 70/15/15 split of people.

After "Challenges in Learning Universal Gait Fingerprints". At its full size: --max-epochs 50.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.pipeline import make_pipeline

from benchmarks.studies._study import Study, by_configuration, subgroups, subset, with_two_rates
from sksteps import DANNClassifier, Windower, make_windows
from sksteps.evaluation import cross_evaluate, linear_probes
from sksteps.metrics import split_participants
from sksteps.plotting import EmbeddingDisplay, ErrorDisplay, TrainingHistoryDisplay

WINDOWS = {"length": 2.0, "overlap": 0.5}


def main(argv=None):
    study = Study("invariance", __doc__, argv, max_epochs=10)
    data = with_two_rates(study.chosen(study.load()))
    columns = subgroups(data)
    train, validation, test = split_participants(
        data.groups, data.demographics if columns else None, by=columns, random_state=0
    )
    # The network draws its own validation people, so it gets both parts and their proportion.
    seen, unseen = subset(data, np.concatenate([train, validation])), subset(data, test)
    # As in the paper, slower recordings are brought up to the fastest rate.
    rate = float(data.index["sample_rate"].max())
    network = DANNClassifier(
        max_epochs=study.options.max_epochs,
        validation_fraction=0.15 / 0.85,
        sample_rate=rate,
        random_state=0,
    )
    model = make_pipeline(Windower(**WINDOWS), network).fit(seen.X, seen.y)
    study.figure("history", TrainingHistoryDisplay.from_estimator(model).figure_)

    results = cross_evaluate(model, by_configuration(unseen), cv="prefit")
    study.write("recordings", results)
    pooled = results.assign(configuration="all")
    study.summary("metrics", pd.concat([results, pooled]), metrics=["mae", "mape", "window_f1"])
    study.figure("errors", ErrorDisplay.from_results(results, metric="mae").figure_)
    for column in columns:
        options = {"by": column, "demographics": data.demographics}
        study.summary(column, pooled, metrics=["mae", "mape"], **options)
        study.figure(column, ErrorDisplay.from_results(results, **options).figure_)

    labelling = {"min_steps": 1, "central_fraction": network.central_fraction, "sample_rate": rate}
    windows, step, row = make_windows(unseen.X, unseen.y, range(len(test)), **WINDOWS, **labelling)
    confusion = ConfusionMatrixDisplay.from_predictions(step, network.predict(windows))
    study.figure("confusion", confusion.figure_)
    embeddings = network.transform(windows)
    targets = unseen.index.loc[row, ["placement", "sample_rate"]].assign(step=step)
    targets = targets.loc[:, targets.nunique() > 1]
    if len(set(unseen.groups)) > 1:
        study.table("probes", linear_probes(embeddings, targets, unseen.groups[row]))
    else:
        print("\nOnly one participant is held out, and probes need two.")
    tsne = EmbeddingDisplay.from_embeddings(
        embeddings, targets, max_points=min(1500, len(row) // 4), random_state=0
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
