import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import mean_absolute_error
from sklearn.model_selection import train_test_split

from sksteps import Recording, Steps
from sksteps.core._steps import check_steps, require_times


def test_indexing_keeps_times_totals_and_flags():
    y = Steps([[2.0, 1.0], 7, [], [3.0]], phase_free=[False, False, False, True])
    assert_array_equal(y[0], [1, 2])
    assert y[1] is None
    assert_array_equal(y.has_times, [True, False, True, True])
    assert_array_equal(y[np.array([3, 1]), ...], [1, 7])
    assert_array_equal(y[2:].phase_free, [False, True])
    assert_array_equal(y[y.has_times] + y[:1], [2, 0, 1, 2])


def test_stock_tools_split_it_and_see_totals():
    y = Steps([np.arange(n) for n in range(4)])
    train, test = train_test_split(y, shuffle=False)
    assert_array_equal(test[0], [0, 1, 2])
    assert mean_absolute_error(train, [0, 1, 5]) == 1


@pytest.mark.parametrize("row", [[-1.0], [np.nan], [[1.0]], -3, np.inf])
def test_impossible_steps_are_refused(row):
    with pytest.raises(ValueError, match="ecording 0"):
        Steps([row])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([[125, 250]], "not sample numbers"),
        ([1.0, 2.0], "1 recordings but y has 2"),
        ([np.nan], "NaN"),
    ],
)
def test_labels_must_fit_the_recordings(y, message):
    with pytest.raises(ValueError, match=message):
        check_steps(y, [Recording(np.zeros(250), 25)])


def test_too_little_timing_says_what_is_needed():
    with pytest.raises(ValueError, match="needs step times"):
        require_times(Steps([10]), "This")
    with pytest.raises(ValueError, match="needs exact"):
        require_times(Steps([[1.0]], phase_free=True), "This", exact=True)
