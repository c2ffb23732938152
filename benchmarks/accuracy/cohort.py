"""Time the analysis of a simulated cohort, and check its estimates against what was planted.

python -m benchmarks.accuracy.cohort [--participants 75000] [--repeats 200] [--lifelines]
"""

import argparse
import resource
import sys
import warnings

import numpy as np
import pandas as pd

from benchmarks._common import print_table, stopwatch
from sksteps import cohort

PLANTED = 0.9  # per 1,000 daily steps
COVARIATES = ["sex", "smoking", "health", "bmi"]


def time_analysis(n_participants):
    """Run every analysis once. Prior disease is left in, so that the models see everyone."""
    table = cohort.make_cohort(n_participants, hazard_ratio=PLANTED, random_state=0)
    covariates = [*COVARIATES, "prior_cvd", "prior_cancer"]
    analyses = {
        "exclusions": lambda: cohort.apply_exclusions(table),
        "Table 1": lambda: cohort.table_one(table, ["age", *COVARIATES]),
        "Spearman": lambda: cohort.spearman_correlations(table),
        "ANOVA, Tukey": lambda: (cohort.anova(table, "health"), cohort.tukey_hsd(table, "health")),
        "marginal means": lambda: cohort.marginal_means(table, "health"),
        "Cox, fifths": lambda: cohort.cox_by_quantile(table, covariates=covariates, floating=True),
        "Cox, fifths, CVD": lambda: cohort.cox_by_quantile(
            table, covariates=covariates, event="died_cvd"
        ),
        "Cox, spline": lambda: cohort.cox_spline(
            table, covariates=covariates, reference=5000, at=10_000
        ),
    }
    results, seconds = {}, {}
    for name, analysis in analyses.items():
        with stopwatch() as taken:
            results[name] = analysis()
        seconds[name] = vars(taken)
    times = pd.DataFrame(seconds).T.rename_axis("analysis")
    times.loc["total"] = times.sum()
    print_table(f"Seconds for {n_participants:,} simulated participants", times, digits=2)
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB")
    spline = results["Cox, spline"]
    print(f"{spline.n_events:,} deaths; {spline.n_dropped:,} people dropped for missing values")
    print_table(f"Against 5,000 steps (planted: {PLANTED**5:.3f})", spline.hazard_ratios)
    return table


def time_lifelines(table):
    """Fit one model with both libraries."""
    from lifelines import CoxPHFitter

    with stopwatch() as ours:
        result = cohort.cox_by_quantile(table)
    frame = pd.get_dummies(pd.qcut(table.daily_steps, 5, labels=False), drop_first=True)
    frame = frame.rename(columns=str).assign(male=table.sex == "male", died=table.died)
    frame = frame.assign(entry=table.age, exit=table.age + table.followup_years)
    with stopwatch() as theirs:
        fit = CoxPHFitter().fit(frame.astype(float), "exit", "died", entry_col="entry")
    gap = np.abs(fit.params_.to_numpy() - result.coefficients.log_hazard_ratio).max()
    print(
        f"\nFifths adjusted for sex: {ours.cpu:.1f} CPU s, against {theirs.cpu:.1f} for lifelines. "
        f"The log hazard ratios differ by at most {gap:.1g}."
    )


def check_calibration(repeats):
    """See how often intervals and tests are wrong, over many cohorts."""
    rows = []
    for seed in range(repeats):
        table = cohort.make_cohort(3000, hazard_ratio=PLANTED, random_state=seed)
        covariates = ["sex", "smoking", "prior_cvd", "prior_cancer"]
        result = cohort.cox_spline(table, covariates=covariates, reference=5000, at=10_000)
        _, ratio, lower, upper = result.hazard_ratios.iloc[0]
        rows.append(
            {
                f"hazard ratio, planted {PLANTED**5:.3f}": ratio,
                "95% interval covers it": lower < PLANTED**5 < upper,
                "nonlinearity, p < 0.05": result.tests.p_value.iloc[1] < 0.05,
                "proportional hazards, p < 0.05": result.proportional_hazards.p_value.iloc[-1]
                < 0.05,
            }
        )
    means = pd.DataFrame(rows).mean().rename_axis("figure").to_frame("mean")
    print_table(f"{repeats} simulated cohorts of 3,000, at 10,000 steps against 5,000", means)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--participants", type=int, default=75_000)
    parser.add_argument("--repeats", type=int, default=0, help="cohorts for the calibration check")
    parser.add_argument("--lifelines", action="store_true", help="also time lifelines (slow)")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Dropped")  # the count is printed
    table = time_analysis(options.participants)
    if options.lifelines:
        time_lifelines(table)
    if options.repeats:
        check_calibration(options.repeats)


if __name__ == "__main__":
    main()
