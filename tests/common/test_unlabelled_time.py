"""Time whose steps are unknown is never taken for time without steps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from sksteps import FeatureExtractor, PerWindow, Recording, Steps, Windower, make_windows
from sksteps.core._spans import covers
from sksteps.evaluation import cross_evaluate
from sksteps.exceptions import MissingDataWarning
from sksteps.metrics import make_window_scorer, mean_absolute_error, step_precision_recall_f1
from tests.common.people import with_gap
from tests.common.test_gaps_in_labels import COUNTERS, WHOLE, y

pytestmark = pytest.mark.filterwarnings("error::sksteps.exceptions.MissingDataWarning")

PARTLY = Steps(y, unlabelled=[[(12, 28)]] * len(y))
GAPPED = [with_gap(each, 12, 28) for each in WHOLE]
SEEN = Steps(PARTLY)  # only the times
WALKING = make_pipeline(Windower(2.0), PerWindow(make_pipeline(FeatureExtractor(), GaussianNB())))


def test_steps_keep_their_spans():
    steps = Steps([[1, 5, 9], [2]], unlabelled=[[(6, 7), (4, 6)], []])
    assert_array_equal(steps, [2, 1])
    assert [s.tolist() for s in (steps[[1, 0]] + Steps([3])).unlabelled] == [[], [[4, 7]], []]
    for wrong in ([[(4, 6)]], [[(6, 4)], []], [(4, 6), (1, 2)]):
        with pytest.raises(ValueError, match="unlabelled needs a list for each of the 2"):
            Steps([[1], [2]], unlabelled=wrong)


@pytest.mark.parametrize("model", [*COUNTERS.values(), WALKING], ids=[*COUNTERS, "classifier"])
def test_fit_and_score_treat_it_as_a_gap(model):
    expected, found = clone(model).fit(GAPPED, SEEN), clone(model).fit(WHOLE, PARTLY)
    assert_array_equal(found.predict(WHOLE), expected.predict(WHOLE))
    assert_array_equal(getattr(found, "scores_", None), getattr(expected, "scores_", None))
    assert found.score(WHOLE, PARTLY) == expected.score(GAPPED, SEEN)


def test_evaluations_and_windows_leave_it_out():
    results = cross_evaluate(COUNTERS["peaks"], (WHOLE, PARTLY), cv=2)
    assert results["false_steps"].max() <= 1
    assert_array_equal(make_windows(WHOLE, PARTLY)[1], make_windows(GAPPED, SEEN)[1])
    model, scorer = clone(WALKING).fit(WHOLE, y), make_window_scorer("f1")
    assert scorer(model, WHOLE, PARTLY) == scorer(model, GAPPED, SEEN)


def test_metrics_leave_it_out_of_step_times_and_warn_of_totals():
    assert step_precision_recall_f1(PARTLY, y) == (1, 1, 1)
    assert mean_absolute_error(PARTLY, y) == 0
    with pytest.warns(MissingDataWarning, match=r"y.keep_labelled\(X\)"):
        assert mean_absolute_error(PARTLY, np.asarray(y)) > 0


def test_each_wrist_of_a_pair_is_blanked_on_its_own_clock():
    left, right = (Recording(np.zeros(100), 10, start=f"2024-01-01 00:00:0{s}") for s in (0, 3))
    ((left, right),), _ = Steps([[]], unlabelled=[[(4, 5)]]).keep_labelled([(left, right)])
    assert_array_equal(np.flatnonzero(~left.observed), range(40, 50))
    assert_array_equal(np.flatnonzero(~right.observed), range(10, 20))


@given(st.lists(st.integers(0, 6000), unique=True, min_size=2, max_size=8))
def test_long_stretches_become_skips_and_no_sample_changes_its_time(edges):
    samples = np.arange(1000) / 1e4
    samples[[299, 300, 699, 700]] = np.nan
    whole = Recording(samples, 1, skips=[(300, 4000), (700, 500)])
    spans = np.sort(edges[: len(edges) // 2 * 2]).reshape(-1, 2)
    (kept,), _ = Steps([[]], unlabelled=[spans]).keep_labelled([whole])
    expected = whole.observed & ~covers(spans, whole.times)
    assert_allclose(kept.times[kept.observed], whole.times[expected])
    assert_array_equal(kept.acceleration[kept.observed], whole.acceleration[expected])
    assert kept.replace().duration == pytest.approx(whole.duration)
    assert len(kept) <= expected.sum() + 4 + 120 * len(spans)
