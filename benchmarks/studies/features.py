"""How well nine features of ENMO find windows with steps, by placement and rate.

After "Quantifying the Robustness of Accelerometer-Derived Gait Features for Step Counting Across
Sensor Locations and Sampling Frequencies". The features' defaults are the paper's, so --paper
changes nothing.
"""

from benchmarks._common import print_table
from benchmarks.studies._study import Study, by_configuration, subgroups, with_two_rates
from sksteps.evaluation import auc_change, feature_auc
from sksteps.plotting import FeatureAUCDisplay


def main(argv=None):
    study = Study("features", __doc__, argv)
    data = with_two_rates(study.chosen(study.load()))
    configurations = by_configuration(data)
    aucs = feature_auc(configurations)
    study.write("auc", aucs)
    print_table("auc", aucs.pivot_table("auc", "feature", "configuration", sort=False))
    study.figure("auc", FeatureAUCDisplay.from_results(aucs).figure_)
    for between in ("placement", "sample_rate"):
        if aucs[between].nunique() > 1:
            study.table(f"change_with_{between}", auc_change(aucs, between=between))

    for column in subgroups(data):
        aucs = feature_auc(configurations, by=column, demographics=data.demographics)
        study.write(f"auc_by_{column}", aucs)
        study.panels(
            f"auc_by_{column}",
            aucs.groupby("configuration", sort=False),
            lambda rows, ax: FeatureAUCDisplay.from_results(rows, ax=ax),
            size=(7, 4),
        )


if __name__ == "__main__":
    main()
