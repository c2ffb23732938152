"""The answers of lifelines to which our Cox models are compared.

They are stored, since lifelines would hold pandas back. To make them again, install it and run:
python -m tests.cohort.lifelines_answers
"""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from sksteps.cohort import make_cohort

PATH = Path(__file__).with_suffix(".json")
COLUMNS = ["coef", "se(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]


def cohort():
    return make_cohort(800, followup_years=20, random_state=0)


def with_size(table, whole_years):
    if whole_years:  # deaths then tie with each other and with entries
        table = table.assign(age=table.age.round(), followup_years=np.ceil(table.followup_years))
    return table.assign(size=table.bmi.fillna(26))


def spline_basis(table):
    knots = [table.daily_steps.min(), 6000, 10000, table.daily_steps.max()]
    return knots, CubicSpline(knots, np.eye(4)[:, 1:], bc_type="natural")


def main():
    import lifelines

    def fit(table, design, event="died"):
        exit_age = (table.age + table.followup_years).round(6)
        frame = design.rename(columns=str).assign(
            entry=table.age, exit=exit_age, event=table[event]
        )
        return lifelines.CoxPHFitter().fit(
            frame, "exit", "event", entry_col="entry", fit_options={"precision": 1e-10}
        )

    answers = {"lifelines": lifelines.__version__}
    for event, whole_years in product(["died", "died_cvd"], [False, True]):
        table = with_size(cohort(), whole_years)
        design = pd.get_dummies(pd.qcut(table.daily_steps, 5, labels=False), drop_first=True)
        design = design.assign(male=table.sex == "male", size=table["size"]).astype(float)
        summary = fit(table, design, event).summary[COLUMNS]
        answers[f"fifths {event} {whole_years}"] = summary.to_numpy().tolist()
    table = cohort()
    spline = fit(table, pd.DataFrame(spline_basis(table)[1](table.daily_steps)))
    answers["covariance"] = spline.variance_matrix_.to_numpy().tolist()
    answers["effects"] = spline.params_.tolist()
    lines = [f"{json.dumps(name)}: {json.dumps(values)}" for name, values in answers.items()]
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
