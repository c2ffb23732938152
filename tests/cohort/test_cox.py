import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from sksteps.cohort import apply_exclusions, cox_by_quantile, cox_spline, make_cohort
from sksteps.cohort._floating import floating_variances
from tests.cohort import lifelines_answers

ANSWERS = json.loads(lifelines_answers.PATH.read_text())


def test_reproduces_the_reference_hazard_ratios_of_nhanes(real_data):
    included, _ = apply_exclusions(pd.read_csv(real_data / "cohort/nhanes.csv"), quality=())
    result = cox_by_quantile(included)
    assert (result.n_participants, result.n_events) == (3958, 244)
    assert list(result.hazard_ratios.hazard_ratio.round(3)) == [1, 0.340, 0.336, 0.350, 0.236]


@pytest.mark.parametrize("event", ["died", "died_cvd"])
@pytest.mark.parametrize("whole_years", [False, True])
def test_fifths_agree_with_lifelines(table, event, whole_years):
    table = lifelines_answers.with_size(table, whole_years)
    result = cox_by_quantile(table, event=event, covariates=["sex", "size"])
    fifths = pd.qcut(table.daily_steps, 5, labels=False)
    ours = result.coefficients[["log_hazard_ratio", "standard_error", "lower", "upper", "p_value"]]
    assert_allclose(ours, ANSWERS[f"fifths {event} {whole_years}"], rtol=2e-3, atol=1e-4)
    groups = result.hazard_ratios
    assert_allclose(groups[["lower", "upper", "p_value"]][1:], ours.iloc[:4, 2:])
    assert list(groups.n_events) == list(table[event].groupby(fifths).sum())
    assert_allclose(groups.person_years, table.followup_years.groupby(fifths).sum())


def test_spline_agrees_with_lifelines_on_a_basis_from_scipy(table):
    knots, basis = lifelines_answers.spline_basis(table)
    at = [3000, 5000, 8000, 14000]
    result = cox_spline(table, covariates=(), knots=knots, reference=5000, at=at, confidence=0.9)
    contrasts = basis(at) - basis(5000)
    covariance, effects = np.array(ANSWERS["covariance"]), np.array(ANSWERS["effects"])
    errors = np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
    curve = result.hazard_ratios
    assert_allclose(np.log(curve.hazard_ratio), contrasts @ effects, atol=1e-3)
    assert_allclose(np.log(curve.upper / curve.hazard_ratio), 1.644854 * errors, atol=1e-3)
    assert_allclose(result.tests.chi2[0], effects @ np.linalg.solve(covariance, effects), rtol=1e-3)


def test_spline_is_straight_beyond_its_knots(table):
    result = cox_spline(table, knots=[5000, 7000, 9000], at=[10000, 12000, 14000])
    assert np.diff(np.log(result.hazard_ratios.hazard_ratio), 2) == pytest.approx(0, abs=1e-10)


def test_spline_defaults(table):
    result = cox_spline(table)
    assert_allclose(result.knots, np.percentile(table.daily_steps, [5, 35, 65, 95]))
    assert result.reference == np.percentile(table.daily_steps, 10)
    assert list(result.hazard_ratios.set_index("exposure").loc[result.reference]) == [1, 1, 1]


def test_spline_finds_a_bend():
    table = make_cohort(3000, hazard_ratio=0.7, followup_years=15, random_state=0)
    table["daily_steps"] = np.exp(table.daily_steps / 4000)
    assert cox_spline(table).tests.set_index("test").p_value["nonlinearity"] < 0.001


@pytest.mark.parametrize("planted", [0.85, 1.0])
def test_recovers_a_planted_hazard_ratio(planted):
    table = make_cohort(15_000, hazard_ratio=planted, random_state=1)
    covariates = ["sex", "smoking", "prior_cvd", "prior_cancer"]
    result = cox_spline(table, covariates=covariates, reference=5000, at=10_000)
    _, _, lower, upper = result.hazard_ratios.iloc[0]
    assert lower < planted**5 < upper < 1.5 * lower
    assert result.tests.p_value[1] > 0.05
    others = result.coefficients.iloc[3:]
    misses = others.log_hazard_ratio - np.log([1.5, 1.3, 2, 2, 2])
    assert (misses.abs() < 3.3 * others.standard_error).all()  # 99.9% intervals, as there are five


def test_floating_variances_are_exact_for_independent_groups():
    variances = np.array([0.02, 0.01, 0.05, 0.03, 0.2])
    assert_allclose(floating_variances(variances[0] + np.diag(variances[1:])), variances, rtol=1e-6)


def test_floating_variances_warn_where_they_mislead():
    covariance = 0.1 + np.eye(4)
    covariance[0, 1] = covariance[1, 0] = 0.9
    with pytest.warns(UserWarning, match="misstate the standard error"):
        floating_variances(covariance)


def test_floating_intervals_add_up_to_the_ordinary_ones(table):
    plain = cox_by_quantile(table, n_quantiles=3).hazard_ratios
    floating = cox_by_quantile(table, n_quantiles=3, floating=True).hazard_ratios
    widths = np.log(floating.upper / floating.lower)
    assert_allclose(np.hypot(widths[0], widths[1:]), np.log(plain.upper / plain.lower)[1:])
    assert_allclose(floating[["hazard_ratio", "p_value"]], plain[["hazard_ratio", "p_value"]])


def test_cut_points_start_their_groups(table):
    table.loc[:9, "daily_steps"] = 6000
    groups = cox_by_quantile(table, cut_points=[6000, 10000]).hazard_ratios
    assert list(groups.group) == ["<6,000", "6,000 to <10,000", "≥10,000"]
    assert groups.n[0] == (table.daily_steps < 6000).sum()


def test_dropped_rows_are_counted_once_and_reported(table):
    table["bmi"] = table.bmi.fillna(25)
    table.loc[0:4, "bmi"] = np.nan
    table.loc[3:5, "sex"] = [None, " ", ""]
    with pytest.warns(UserWarning, match="Dropped 6 of 800.*'sex' in 3, 'bmi' in 5") as caught:
        result = cox_by_quantile(table, covariates=["sex", "bmi"])
    assert caught[0].filename == __file__
    assert result.dropped.to_numpy().tolist() == [["sex", 3, 3], ["bmi", 5, 3]]
    assert "794 participants" in repr(result)
    assert "6 dropped" in repr(result)
    complete = cox_by_quantile(table[6:], covariates=["sex", "bmi"])
    pd.testing.assert_frame_equal(result.hazard_ratios, complete.hazard_ratios)


@settings(max_examples=5)
@given(st.integers(0, 100), st.floats(1e-3, 1e3), st.floats(0, 20))
def test_order_units_and_the_origin_of_age_do_not_matter(seed, scale, shift):
    table = make_cohort(200, followup_years=25, random_state=0)
    changed = table.sample(frac=1, random_state=seed)
    changed = changed.assign(daily_steps=changed.daily_steps * scale, age=changed.age - shift)
    before, after = cox_by_quantile(table, n_quantiles=3), cox_by_quantile(changed, n_quantiles=3)
    assert_allclose(after.hazard_ratios.upper, before.hazard_ratios.upper, rtol=1e-6)
    assert_allclose(after.proportional_hazards.chi2, before.proportional_hazards.chi2, rtol=1e-5)


def test_awkward_names_types_and_index_change_nothing(table):
    expected = cox_by_quantile(table, covariates=["sex", "prior_cvd"]).hazard_ratios
    awkward = pd.DataFrame(
        {
            "steps / day": table.daily_steps.astype(str),
            "Sex (self-reported)": table.sex.astype("string"),
            "n": table.prior_cvd.astype("boolean"),
            "age at wear": table.age.astype("Float64"),
            "follow up": table.followup_years,
            "dead?": table.died.map({1: "Yes", 0: "no "}),
        }
    ).set_axis([0] * len(table))
    untouched = awkward.copy()
    result = cox_by_quantile(
        awkward,
        exposure="steps / day",
        covariates=["Sex (self-reported)", "n"],
        age="age at wear",
        followup="follow up",
        event="dead?",
    )
    pd.testing.assert_frame_equal(result.hazard_ratios, expected)
    pd.testing.assert_frame_equal(awkward, untouched)


def test_converges_where_a_rare_covariate_is_very_strong(table):
    table["terminal"] = (table.index < 8).astype(float)
    table.loc[:7, ["died", "followup_years"]] = 1, 0.2
    result = cox_by_quantile(table, n_quantiles=2, covariates="terminal")
    X = np.column_stack([table.daily_steps > table.daily_steps.median(), table.terminal])
    entry, end = table.age.to_numpy(), (table.age + table.followup_years).to_numpy()
    cases = np.flatnonzero(table.died)
    at_risk = (entry < end[cases, np.newaxis]) & (end[cases, np.newaxis] <= end)
    expected = minimize(lambda b: np.sum(np.log(at_risk @ np.exp(X @ b)) - X[cases] @ b), [0, 5]).x
    assert_allclose(result.coefficients.log_hazard_ratio, expected, atol=1e-3)
    assert result.coefficients.hazard_ratio[1] > 100


def test_an_extreme_value_is_named_or_harmless(table):
    table["score"] = table.prior_cvd + table.prior_cancer
    table.loc[0, ["age", "followup_years", "died", "score"]] = 20, 1, 0, 999  # in no risk set
    assert cox_by_quantile(table, covariates="score").proportional_hazards.p_value.notna().all()
    table.loc[1, ["died", "followup_years", "score"]] = 1, 0.001, 60
    with pytest.raises(ValueError, match=r"did not converge.*'score'"):
        cox_by_quantile(table, covariates="score")
