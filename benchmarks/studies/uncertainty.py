"""A Poisson CNN's errors and intervals, by placement and rate.

After "Quantifying and Characterizing Step Counting Uncertainty in Wearable Accelerometer Data".
"""

from itertools import combinations

from sklearn.pipeline import make_pipeline

from benchmarks.studies._study import Study, by_configuration, subgroups, with_two_rates
from sksteps import PoissonCNNRegressor, Windower, make_windows
from sksteps.evaluation import compare_paired, compare_subgroups
from sksteps.plotting import BlandAltmanDisplay, ErrorDisplay

METRICS = ["mae", "mape", "bias", "window_false_steps", "window_missed_steps", "interval_width"]
WINDOWS = {"length": 2.56, "overlap": 0.5}


def main(argv=None):
    study = Study("uncertainty", __doc__, argv, folds=3, max_epochs=50, paper={"folds": 0})
    data = with_two_rates(study.chosen(study.load()))
    configurations = by_configuration(data)
    network = study.make(PoissonCNNRegressor, max_epochs=study.options.max_epochs, random_state=0)
    results = study.evaluate(make_pipeline(Windower(**WINDOWS), network), configurations)
    study.summary("metrics", results, metrics=[*METRICS, "interval_coverage"])

    # Only pairs that differ in placement alone, or in rate alone.
    pairs = [
        (a, b) for a, b in combinations(configurations, 2) if len({*a.split(), *b.split()}) == 4
    ]
    study.table(
        "wilcoxon", compare_paired(results, metrics=METRICS, pairs=pairs, correction="holm")
    )
    for column in subgroups(data):
        options = {"demographics": data.demographics, "by": column}
        study.table(
            column, compare_subgroups(results, metrics=METRICS, correction="holm", **options)
        )
        study.figure(column, ErrorDisplay.from_results(results, metric="bias", **options).figure_)

    def steps_per_window(part, ax):
        counts = make_windows(part.X, part.y, **WINDOWS)[1]
        ax.hist(counts, range(counts.max() + 2), align="left", rwidth=0.9)
        ax.set(xlabel="True steps in a window", ylabel="Windows")

    def histogram(column, label):
        def draw(rows, ax):
            ax.hist(rows[column], 15)
            ax.set(xlabel=label, ylabel="Recordings")

        return draw

    parts = list(results.groupby("configuration", sort=False))
    study.panels("steps_per_window", configurations.items(), steps_per_window)
    study.panels("interval_width", parts, histogram("interval_width", "Interval width (steps)"))
    study.panels("errors", parts, histogram("error", "Predicted − true (steps)"), sharex=True)
    study.panels(
        "metrics",
        [("", metric) for metric in METRICS],
        lambda metric, ax: ErrorDisplay.from_results(results, metric=metric, ax=ax),
        size=(5.5, 2.6),
    )
    study.panels(
        "bland_altman",
        parts,
        lambda rows, ax: BlandAltmanDisplay.from_predictions(rows.true, rows.predicted, ax=ax),
        sharey=True,
    )


if __name__ == "__main__":
    main()
