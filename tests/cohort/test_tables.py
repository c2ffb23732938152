import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sksteps.cohort import (
    anova,
    make_cohort,
    marginal_means,
    spearman_correlations,
    table_one,
    tukey_hsd,
)

formula = pytest.importorskip("statsmodels.formula.api")


def test_table_one_on_paper():
    table = pd.DataFrame(
        {"home town": ["a", "a", "a", "b", None], "daily_steps": [100, 200, 600, np.nan, 1000]}
    )
    tidy = table_one(table, "home town")
    assert list(tidy.level) == ["all", "a", "b", "(missing)"]
    assert_allclose(
        tidy[["n", "percent", "n_missing", "median", "q1", "q3"]],
        [
            [5, 100, 1, 400, 175, 700],
            [3, 60, 0, 200, 150, 400],
            [1, 20, 1, np.nan, np.nan, np.nan],
            [1, 20, 0, 1000, 1000, 1000],
        ],
    )
    printed = table_one(table, "home town", formatted=True).daily_steps
    assert list(printed[:3]) == ["400 [175–700] (1 missing)", "200 [150–400]", "all missing"]


def test_table_one_bands_numbers(table):
    tidy = table_one(table, ["age", "bmi", "wear_hours", "prior_cvd"], measures="daily_steps")
    sizes = tidy.set_index(["characteristic", "level"]).n
    assert sizes["age", "50–59"] == table.age.between(50, 60, inclusive="left").sum()
    assert sizes["bmi", "25 to <30"] == table.bmi.between(25, 30, inclusive="left").sum()
    assert list(sizes["wear_hours"]) == list(pd.qcut(table.wear_hours, 4).value_counts(sort=False))
    assert sizes["prior_cvd", "1"] == table.prior_cvd.sum()
    assert (sizes.groupby("characteristic").sum() == len(table)).all()


def test_spearman_on_paper():
    table = pd.DataFrame({"a": [1, 2, 3, 4, 50, 6], "b": [2, 1, 4, 3, 5, np.nan]})
    row = spearman_correlations(table, ["a", "b"]).iloc[0]
    assert (row.n, row.n_dropped) == (5, 1)
    assert row.correlation == pytest.approx(1 - 6 * 4 / (5 * 24))


def test_anova_and_tukey_agree_with_scipy(table):
    table.loc[:2, "smoking"] = np.nan
    samples = [steps for _, steps in table.groupby("smoking", observed=True).daily_steps]
    with pytest.warns(UserWarning, match="Dropped 3 of 800"):
        test, pairs = anova(table, "smoking").iloc[0], tukey_hsd(table, "smoking", confidence=0.9)
    assert (test.n, test.n_dropped, test.df_between, test.df_within) == (797, 3, 2, 794)
    assert_allclose([test.f_statistic, test.p_value], stats.f_oneway(*samples))
    assert list(pairs["first"] + " " + pairs["second"]) == [
        "never former",
        "never current",
        "former current",
    ]
    expected, cells = stats.tukey_hsd(*samples), ([1, 2, 2], [0, 0, 1])
    assert_allclose(pairs.difference, expected.statistic[cells])
    assert_allclose(pairs.p_value, expected.pvalue[cells], atol=1e-9)
    assert_allclose(pairs.lower, expected.confidence_interval(0.9).low[cells])


@pytest.mark.parametrize("weights", ["equal", "proportional"])
def test_marginal_means_are_the_coefficients_of_a_centred_model(table, weights):
    is_male = table.sex == "male"
    table["male"] = is_male - (0.5 if weights == "equal" else is_male.mean())
    expected = formula.ols("daily_steps ~ 0 + health + center(age) + male", table).fit()
    means = marginal_means(table, "health", weights=weights)
    assert list(means.level) == ["excellent", "good", "fair", "poor"]
    assert_allclose(means["mean"], expected.params[:4])
    assert_allclose(means[["lower", "upper"]], expected.conf_int()[:4])


def test_a_characteristic_is_not_adjusted_for_itself(table):
    means = marginal_means(table, "sex", covariates="sex")
    assert_allclose(means["mean"], table.groupby("sex").daily_steps.mean())


def test_simulation_is_seeded_and_takes_given_steps():
    pd.testing.assert_frame_equal(make_cohort(50, random_state=3), make_cohort(50, random_state=3))
    table = make_cohort(2000, hazard_ratio=0.5, daily_steps=[0, 20000] * 1000, random_state=0)
    assert table.died[::2].mean() > 0.8
    assert table.died[1::2].mean() < 0.01
    assert (table.died_cvd <= table.died).all()
