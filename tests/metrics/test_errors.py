import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn import metrics as stock
from sklearn.exceptions import UndefinedMetricWarning

from sksteps import Steps
from sksteps.metrics import (
    false_and_missed_steps,
    limits_of_agreement,
    mean_absolute_error,
    mean_absolute_percentage_error,
    mean_bias,
    step_precision_recall_f1,
)

TIMES = st.lists(st.integers(0, 80), max_size=20).map(lambda ticks: np.sort(ticks) / 8)


def test_totals_match_scikit_learn_and_a_worked_case():
    true, predicted = Steps([[1, 2], 10, 20]), [3, 8, 24]
    assert mean_absolute_error(true, predicted) == stock.mean_absolute_error(true, predicted)
    mape = stock.mean_absolute_percentage_error(true, predicted)
    assert mean_absolute_percentage_error(true, predicted) == pytest.approx(mape)
    assert mean_bias(true, predicted) == 1
    assert mean_bias(true, predicted, relative=True) == pytest.approx(3 / 32)
    assert limits_of_agreement(true, predicted) == pytest.approx((1 - 5.88, 1 + 5.88), abs=1e-3)


def test_zero_truth():
    with pytest.warns(UndefinedMetricWarning, match="1 of 2"):
        assert mean_absolute_percentage_error([0, 10], [5, 12]) == pytest.approx(0.2)
    assert np.isnan(mean_absolute_percentage_error([0], [5], zero_truth="skip"))
    with pytest.raises(ValueError, match="no true steps"):
        mean_absolute_percentage_error([0, 10], [5, 12], zero_truth="raise")


@pytest.mark.parametrize(
    ("predicted", "message"),
    [([1], "y_pred has 1"), ([1, np.nan], "row 1"), ([[1, 2], [3]], "Steps"), ([], "shape")],
)
def test_bad_totals(predicted, message):
    with pytest.raises(ValueError, match=message):
        mean_bias([1, 2], predicted)


@given(TIMES, TIMES, st.sampled_from([0, 0.125, 0.5, 2]))
def test_pairing_is_a_maximum_matching(true, predicted, tolerance):
    near = sparse.csr_array(np.abs(true[:, None] - predicted) <= tolerance)
    paired = np.sum(sparse.csgraph.maximum_bipartite_matching(near) >= 0)
    false, missed = false_and_missed_steps(Steps([true]), Steps([predicted]), tolerance=tolerance)
    assert (false[0], missed[0]) == (len(predicted) - paired, len(true) - paired)


def test_steps_are_pooled_and_never_paired_across_recordings():
    true, predicted = Steps([[1, 2, 3], []]), Steps([[1.1, 1.2], [2, 3]])
    assert step_precision_recall_f1(true, predicted, tolerance=0.1) == (1 / 4, 1 / 3, 2 / 7)
    assert np.isnan(step_precision_recall_f1(Steps([[]]), Steps([[]]))).all()


def test_errors_by_window():
    true, predicted = Steps([[0.5, 1, 1.5, 2.5]]), Steps([[0.1, 2.1, 2.2, 2.3, 4.5, 5]])
    assert np.ravel(false_and_missed_steps(true, predicted, length=2)).tolist() == [2, 2]


def test_timing_needs_times():
    exact, loose = Steps([[1.0]]), Steps([[1.3]], phase_free=True)
    with pytest.raises(TypeError, match="predict_steps"):
        false_and_missed_steps(exact, [1])
    with pytest.raises(ValueError, match="only a total"):
        false_and_missed_steps(Steps([5]), exact)
    with pytest.raises(ValueError, match="phase-free"):
        step_precision_recall_f1(loose, exact)
    assert step_precision_recall_f1(loose, exact, tolerance=0.5) == (1, 1, 1)
