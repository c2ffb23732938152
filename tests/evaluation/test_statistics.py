import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics as stock

from sksteps import PeakStepCounter, Steps, metrics
from sksteps.datasets import make_recordings
from sksteps.evaluation import (
    compare_paired,
    compare_subgroups,
    cross_evaluate,
    per_participant,
    results_table,
    summarize,
)
from sksteps.evaluation._results import WINDOW_COLUMNS
from sksteps.evaluation._statistics import STATISTICS, compute


def random_results(seed=0, n=12, **names):
    rng = np.random.default_rng(seed)
    true = rng.integers(10, 20, 2 * n)
    predicted = true + rng.integers(-4, 7, 2 * n)
    bounds = predicted[:, None] + [-3, 3]
    table = results_table(true, predicted, np.tile(range(n), 2), intervals=bounds, **names)
    table[WINDOW_COLUMNS] = rng.integers(0, 9, (2 * n, 4))
    return table


def values(results, **options):
    return summarize(results, n_resamples=0, **options).set_index("metric").value


def test_metrics_match_independent_answers():
    results = random_results()
    pair = results.true, results.predicted
    cells = results[WINDOW_COLUMNS].sum()
    windows = np.repeat([0, 0, 1, 1], cells), np.repeat([0, 1, 0, 1], cells)
    expected = {
        "mae": stock.mean_absolute_error(*pair),
        "mape": stock.mean_absolute_percentage_error(*pair),
        "bias": metrics.mean_bias(*pair),
        "relative_bias": metrics.mean_bias(*pair, relative=True),
        "agreement_lower": metrics.limits_of_agreement(*pair)[0],
        "agreement_upper": metrics.limits_of_agreement(*pair)[1],
        "spearman": stats.spearmanr(*pair).statistic,
        "pearson": stats.pearsonr(*pair).statistic,
        "interval_width": 6,
        "interval_coverage": (results.error.abs() <= 3).mean(),
        "window_precision": stock.precision_score(*windows),
        "window_recall": stock.recall_score(*windows),
        "window_f1": stock.f1_score(*windows),
        "window_kappa": stock.cohen_kappa_score(*windows),
        "window_accuracy": stock.accuracy_score(*windows),
    }
    assert values(results, metrics=list(expected)).to_dict() == pytest.approx(expected)


def test_icc_of_a_worked_case():
    # Mean squares: 2 between people, 1.5 between raters and no residual; so 2 / (2 + 2 * 1.5 / 3).
    assert values(results_table([1, 2, 3], [2, 3, 4], range(3)))["icc"] == pytest.approx(2 / 3)
    # Here they are 6.5, 1.5 and 1.5.
    assert values(results_table([1, 2, 3], [1, 2, 6], range(3)))["icc"] == pytest.approx(5 / 8)


@given(st.lists(st.integers(0, 3), min_size=8, max_size=8).filter(any))
def test_a_weight_is_the_same_as_repeating_the_row(counts):
    results = random_results(n=4)
    repeated = results.loc[results.index.repeat(counts)]
    # A mean over people takes one weight for all of a person's rows.
    for metric in (name for name in STATISTICS if not name.endswith("_by_person")):
        weighted = compute(metric, results, np.array([counts], dtype=float))
        np.testing.assert_allclose(
            weighted, compute(metric, repeated, np.ones((1, len(repeated)))), atol=1e-9
        )


def test_intervals_resample_people_not_rows():
    results = random_results(n=30)
    once, often = (summarize(pd.concat([results] * n), metrics="bias").iloc[0] for n in (1, 20))
    assert (often.lower, often.upper) == pytest.approx((once.lower, once.upper))
    means = results.groupby("participant").error.mean().to_numpy()
    resampled = stats.bootstrap([means], np.mean, method="percentile", random_state=0)
    scipys = resampled.confidence_interval
    assert (once.lower, once.upper) == pytest.approx(tuple(scipys), abs=0.1)
    assert np.isnan(summarize(results[:1], metrics="bias").lower[0])


def test_missing_predictions_are_never_zero_steps():
    results = results_table([10, 20, 0, 30], [12, np.nan, 4, np.nan], list("aabc"))
    totals = per_participant(results)
    np.testing.assert_array_equal(totals[["true", "predicted"]], [[10, 12], [0, 4], [np.nan] * 2])
    with pytest.warns(UserWarning, match="2 of 4 rows have no prediction"):
        summary = summarize(results, metrics=["mae", "mape"])
    assert (summary.value.tolist(), summary.n_participants.tolist()) == ([3, 0.2], [2, 1])


def test_partly_timed_people_have_no_sum_of_false_steps():
    results = results_table(Steps([[1], 5, [1]]), Steps([[1, 9], [2], [5]]), list("aab"))
    np.testing.assert_array_equal(per_participant(results).false_steps, [np.nan, 1])


def test_wilcoxon_pairs_people_by_name_and_holm_matches_statsmodels():
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    tables = [random_results(seed, configuration=name) for seed, name in enumerate("abc")]
    shuffled = [table.sample(frac=1, random_state=seed) for seed, table in enumerate(tables)]
    found = compare_paired(pd.concat(shuffled), metrics=["bias", "mae"], correction="holm")
    a, b, _ = (table.groupby("participant").error.mean() for table in tables)
    assert tuple(found.loc[0, ["statistic", "p_value"]]) == pytest.approx(
        tuple(stats.wilcoxon(a, b))
    )
    assert found.median_difference[0] == (b - a).median()
    assert found.p_adjusted.tolist() == pytest.approx(
        multitest.multipletests(found.p_value, method="holm")[1]
    )


def test_unpaired_people_are_reported():
    a, b = random_results(estimator="a"), random_results(estimator="b")
    with pytest.warns(UserWarning, match=r"0 lack"):
        found = compare_paired(pd.concat([a, b[b.participant > 0]]), between="estimator")
    assert (found.n_participants[0], found.p_value[0]) == (11, 1)
    with pytest.raises(ValueError, match="share no participant"):
        compare_paired(
            pd.concat([a, b.assign(participant=b.participant + 99)]), between="estimator"
        )
    with pytest.raises(ValueError, match="needs pairs"):
        compare_paired(a)


def test_subgroup_tests_match_scipy():
    results = random_results()
    people = pd.DataFrame({"sex": list("FM") * 6, "age_group": list("abc") * 4})
    found = compare_subgroups(results, people[::-1], metrics="bias")
    bias = results.groupby("participant").error.mean()
    expected = [
        stats.mannwhitneyu(bias[::2], bias[1::2]),
        stats.kruskal(bias[::3], bias[1::3], bias[2::3]),
    ]
    np.testing.assert_allclose(found[["statistic", "p_value"]], [tuple(test) for test in expected])
    for function in (compare_subgroups, summarize):
        with pytest.raises(ValueError, match=r"11 are missing"):
            function(results, demographics=people[:11], by="sex")
    with pytest.raises(ValueError, match="at least one column"):
        compare_subgroups(results, people, by=None)
    with pytest.raises(ValueError, match="does not divide"):
        compare_subgroups(results, people.assign(sex="F"))


@pytest.mark.parametrize("planted", [{"sex": "F"}, {"age_group": "45-81"}])
def test_a_planted_effect_is_found_and_no_other(planted):
    data = make_recordings(24, duration=40, placement="hip", gentle_walkers=planted, random_state=0)
    results = cross_evaluate(PeakStepCounter(), data, cv=2)
    found = compare_subgroups(results, data.demographics, metrics="mape", correction="holm")
    assert found.by[found.p_adjusted < 0.05].tolist() == list(planted)
    ((column, level),) = planted.items()
    summary = summarize(results, metrics="mape", by=column, demographics=data.demographics)
    assert summary[column][summary.value.idxmax()] == level


def test_pearson_and_the_spread_between_people():
    true, predicted = np.array([100, 200, 400, 50]), np.array([90, 230, 400, 70])
    table = summarize(results_table(true, predicted, list("aabc"))).set_index("metric")
    assert table.value["pearson"] == pytest.approx(stats.pearsonr(true, predicted)[0])
    assert table.sd["mae"] == pytest.approx(np.std([20, 0, 20], ddof=1))
    assert np.isnan(table.sd["pearson"])


def test_kappa_is_given_pooled_and_averaged_over_people():
    cells = ["true_negative", "false_positive", "false_negative", "true_positive"]
    counts = [[20, 5, 0, 0], [20, 5, 10, 40], [5, 0, 0, 5], [0, 0, 0, 9]]
    results = results_table([1] * 4, [1] * 4, list("aabc"))
    results[[f"windows_{cell}" for cell in cells]] = counts
    table = summarize(results).set_index("metric")
    true, predicted = (np.repeat(side, np.sum(counts, 0)) for side in ([0, 0, 1, 1], [0, 1, 0, 1]))
    assert table.value["window_kappa"] == pytest.approx(stock.cohen_kappa_score(true, predicted))
    # Person a agrees in 80% of windows where chance gives 50%, b always does, and c has one class.
    assert table.value["window_kappa_by_person"] == pytest.approx((0.6 + 1) / 2)
    assert table.n_participants["window_kappa_by_person"] == 2
