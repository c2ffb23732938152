import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sksteps.cohort import cox_by_quantile, make_cohort

hazard_regression = pytest.importorskip("statsmodels.duration.hazard_regression")


def test_equals_the_score_test_on_follow_up_split_into_years():
    table = make_cohort(300, followup_years=20, random_state=0)
    table = table.assign(age=table.age.round(), followup_years=np.ceil(table.followup_years))
    result = cox_by_quantile(table, n_quantiles=3)

    table["third"] = pd.qcut(table.daily_steps, 3, labels=False)
    years = table.loc[table.index.repeat(table.followup_years)]
    end = years.age + years.groupby(level=0).cumcount() + 1
    died = years.died * (end == years.age + years.followup_years)
    X = np.column_stack([years.third == 1, years.third == 2, years.sex == "male"]).astype(float)
    rank = stats.percentileofscore(end[died == 1], end, kind="mean")
    model = hazard_regression.PHReg(
        end.to_numpy(),
        np.hstack([X, X * rank[:, np.newaxis] / 100]),
        status=died.to_numpy(),
        entry=end.to_numpy() - 0.5,
        ties="efron",
    )
    null = np.concatenate([result.coefficients.log_hazard_ratio, np.zeros(3)])
    score, information = model.score(null), -model.hessian(null)
    expected = [
        score[terms] @ np.linalg.solve(information[np.ix_(terms, terms)], score[terms])
        for terms in ([0, 1, 2, 3, 4], [0, 1, 2, 5], [0, 1, 2, 3, 4, 5])
    ]
    assert_allclose(result.proportional_hazards.chi2, expected, rtol=1e-6)
    assert list(result.proportional_hazards.df) == [2, 1, 3]


def test_finds_an_effect_that_reverses_with_age():
    young = make_cohort(6000, hazard_ratio=1.2, random_state=0).query("age < 62")
    old = make_cohort(1500, hazard_ratio=0.75, random_state=1).query("age > 68")
    table = pd.concat([young, old]).drop(columns="participant")
    p_values = cox_by_quantile(table, n_quantiles=2).proportional_hazards.set_index("variable")
    assert p_values.p_value["daily_steps"] < 0.001
    assert p_values.p_value["sex"] > 0.05


def test_is_missing_where_all_events_share_one_age(table):
    result = cox_by_quantile(table.assign(age=60, followup_years=5))
    assert result.proportional_hazards.p_value.isna().all()
