import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sksteps import cohort

pytest.importorskip("statsmodels")


def first_is(name, value):
    return {name: lambda t: t[name].astype(object).mask(t.index == 0, value)}


@pytest.mark.parametrize("fit", [cohort.cox_by_quantile, cohort.cox_spline])
@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"died": 0}, {}, "no events: 'died' is 0 for all 800"),
        ({"died": lambda t: t.died + 1}, {}, "'died' must hold 1 or 0.*has 2"),
        ({"died": lambda t: t.died.replace(0, np.nan)}, {}, "'died' is empty.*Fill in 0"),
        (first_is("followup_years", 0), {}, "zero or negative for 1 .*'P001'"),
        (first_is("followup_years", -2), {}, "zero or negative"),
        ({"followup_years": lambda t: t.followup_years * 12}, {}, "must both be in years"),
        ({"followup_years": pd.Timedelta(days=900)}, {}, "dates or durations"),
        (first_is("daily_steps", "8,200"), {}, r"'daily_steps'.*'8,200' \(first at P001\)"),
        (first_is("daily_steps", np.inf), {}, "finite numbers"),
        (first_is("daily_steps", -9), {}, "cannot be negative"),
        (first_is("age", "80+"), {}, r"'age'.*'80\+'"),
        (first_is("bmi", "refused"), {"covariates": "bmi"}, "numbers as text.*'refused'"),
        (first_is("sex", "Male "), {}, "several ways"),
        (first_is("participant", "P002"), {}, "repeats 'P002'"),
        ({"daily_steps": lambda t: t.daily_steps.clip(upper=5000)}, {}, "tied"),
        ({"sex": "female"}, {}, "'sex' is 'female' for all"),
        ({"sex": None}, {}, "None of the 800.*'sex' in 800"),
        ({"died": lambda t: t.died * (t.sex == "male")}, {}, "no events.*'sex' is female"),
        ({"x": lambda t: t.sex}, {"covariates": ["sex", "x"]}, r"'x' \(male\) is collinear"),
        ({"x": lambda t: t.age + t.followup_years}, {"covariates": "x"}, "not converge.*'x'"),
        ({}, {"covariates": "participant"}, "800 different texts"),
        ({}, {"covariates": "Smoking"}, "Did you mean 'smoking'"),
        ({}, {"covariates": "daily_steps"}, "named twice"),
        ({}, {"confidence": 95}, "between 0 and 1"),
    ],
)
def test_cox_names_the_cause(table, fit, changes, options, message):
    with pytest.raises(ValueError, match=message):
        fit(table.assign(**changes), **options)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (cohort.cox_by_quantile, {"n_quantiles": 1}, "n_quantiles must be"),
        (cohort.cox_by_quantile, {"n_quantiles": 2, "floating": True}, "three groups"),
        (cohort.cox_by_quantile, {"cut_points": [9000, 5000]}, "rising"),
        (cohort.cox_by_quantile, {"cut_points": [0, 5000]}, "Nobody has 'daily_steps' <0"),
        (cohort.cox_spline, {"knots": 2}, "from 3 to 7"),
        (cohort.cox_spline, {"knots": [0.1, 0.5, 0.9]}, "knots must lie within"),
        (cohort.cox_spline, {"reference": 1e6}, "reference must lie within"),
        (cohort.cox_spline, {"reference": [5000, 6000]}, "reference must be one number"),
        (cohort.anova, {"by": "daily_steps"}, "is the measure"),
        (cohort.marginal_means, {"by": "sex", "weights": "cells"}, "weights must be"),
        (cohort.spearman_correlations, {"measures": "age"}, "two measures"),
        (cohort.apply_exclusions, {"min_wear": 72}, "in seconds"),
        (cohort.apply_exclusions, {"max_enmo": 100}, "pass 0.1"),
        (cohort.apply_exclusions, {"quality": "worn"}, "quality takes"),
        (cohort.apply_exclusions, {"prior_disease": "stroke"}, "no column 'stroke'"),
        (cohort.apply_exclusions, {"also": {"Young": [True]}}, "each of the table's 800"),
    ],
)
def test_bad_options(table, function, options, message):
    with pytest.raises(ValueError, match=message):
        function(table, **options)


def test_a_fifth_without_events(table):
    table.loc[table.daily_steps > 10_000, "died"] = 0
    with pytest.raises(ValueError, match=r"no events.*160 participants.*is >1.*fewer groups"):
        cohort.cox_by_quantile(table)


def test_groups_that_are_never_at_risk_at_the_same_age(table):
    table["age"] = np.where(table.daily_steps > table.daily_steps.median(), 30, 70)
    with pytest.raises(ValueError, match=r"did not converge.*'daily_steps'"):
        cohort.cox_by_quantile(table, n_quantiles=2)


def test_few_events_warn(table):
    with pytest.warns(UserWarning, match="events are few for 4 coefficients"):
        cohort.cox_spline(table[:50])


def test_only_a_table_with_rows_will_do(table):
    with pytest.raises(TypeError, match="DataFrame"):
        cohort.table_one(cohort.apply_exclusions(table))
    with pytest.raises(ValueError, match="is empty"):
        cohort.cox_spline(table[:0])


def test_without_the_extra():
    script = """
import sys
sys.modules.update(statsmodels=None, lifelines=None)
from sksteps import cohort
from sksteps.plotting import DoseResponseDisplay, ForestDisplay
table, _ = cohort.apply_exclusions(cohort.make_cohort(random_state=0))
cohort.table_one(table), cohort.spearman_correlations(table)
for name in ["anova", "tukey_hsd", "marginal_means", "cox_by_quantile", "cox_spline"]:
    try:
        getattr(cohort, name)(table, *([] if "cox" in name else ["sex"]))
    except ImportError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.count('pip install ".[cohort]"') == 5


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (cohort.cox_spline, {"event": ["died", "died_cvd"]}, "one column's name"),
        (cohort.tukey_hsd, {"by": ["sex", "health"]}, "one column's name"),
        (cohort.apply_exclusions, {"quality": False}, r"For none, pass \(\)"),
        (cohort.apply_exclusions, {"also": [True]}, "must be a dict"),
    ],
)
def test_options_of_the_wrong_type(table, function, options, message):
    with pytest.raises(TypeError, match=message):
        function(table, **options)


def test_arrow_text_is_checked_like_any_other():
    table = pd.DataFrame({"sex": ["f", " "], "daily_steps": ["10", "20"], "age": ["50", "?"]})
    table = table.convert_dtypes(dtype_backend="pyarrow")
    assert list(cohort.table_one(table, "sex").level) == ["all", "f", "(missing)"]
    with pytest.raises(ValueError, match=r"'age' must hold finite numbers, but has '\?'"):
        cohort.table_one(table, "sex", measures="age")
