"""Labelled steps that fall within a gap are never taken for missed steps."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sksteps import (
    BilateralFusion,
    ConformalStepCounter,
    FeatureExtractor,
    PeakStepCounter,
    PeakStepCounterCV,
    PerWindow,
    Recording,
    StepNetRegressor,
    Steps,
    Windower,
)
from sksteps.evaluation import cross_evaluate
from sksteps.exceptions import MissingDataWarning
from sksteps.plotting import BlandAltmanDisplay
from tests.common.people import people, with_gap

pytestmark = pytest.mark.filterwarnings("error::sksteps.exceptions.MissingDataWarning")

WHOLE, y, _ = people()
X = [with_gap(each, 12, 28) for each in WHOLE]
SEEN = Steps([times[(times < 11.98) | (times >= 27.98)] for times in y])
COUNTERS = {
    "peaks": PeakStepCounter(),
    "tuned": PeakStepCounterCV([0.003, 0.1], [0.2], [None]),  # the first also counts the tremor
    "conformal": ConformalStepCounter(PeakStepCounter(), cv=2),
    "rate": make_pipeline(Windower(2.0), PerWindow(make_pipeline(FeatureExtractor(), Ridge()))),
    "network": StepNetRegressor(
        width=4, max_epochs=1, batches_per_epoch=2, batch_size=2, random_state=0
    ),
}


@pytest.mark.parametrize("counter", COUNTERS.values(), ids=COUNTERS)
def test_fit_and_score_compare_over_observed_time(counter):
    counter.fit(X, SEEN)
    expected, scores = counter.predict(X), getattr(counter, "scores_", None)
    with pytest.warns(MissingDataWarning, match=r"y = y.observed_in\(X\)"):
        counter.fit(X, y)
    assert_array_equal(counter.predict(X), expected)
    assert_array_equal(getattr(counter, "scores_", None), scores)
    assert counter.score(X, y) == counter.score(X, SEEN)


@pytest.mark.parametrize("name", ["peaks", "tuned", "conformal", "network"])
def test_bare_totals_cannot_be_corrected_and_say_so(name):
    for use in (COUNTERS[name].fit, COUNTERS[name].score):
        with pytest.warns(MissingDataWarning, match="recordings have gaps and only a total"):
            use(X, np.asarray(y))
    COUNTERS[name].fit(X, [0, 0, 0, 0])  # without steps, none can be missed


def test_following_the_advice_mends_a_stock_scorer():
    options = {"cv": 2, "scoring": "neg_mean_absolute_error"}
    assert cross_val_score(PeakStepCounter(), X, y.observed_in(X), **options).min() > -2


def test_an_evaluation_compares_over_observed_time():
    results = cross_evaluate(COUNTERS["tuned"], (X, y), cv=2)
    assert_array_equal(results["true"], np.asarray(SEEN))
    assert results["missed_steps"].max() <= 1


def test_a_skipped_hour_is_a_gap_and_the_very_end_is_not():
    X = [Recording([0, 0, np.nan, np.nan, 0, 0], 1, skips=[(3, 3600)])]
    assert_allclose(Steps([[1, 2, 1000, 3604, 3606.5]]).observed_in(X)[0], [1, 3604, 3606.5])


def test_a_pair_has_a_gap_only_where_both_wrists_have():
    assert_array_equal(y.observed_in(list(zip(X, WHOLE, strict=True))), y)
    pairs = list(zip(X, X, strict=True))
    assert_array_equal(y.observed_in(pairs), SEEN)
    assert BilateralFusion("sum").fit(pairs).score(pairs, y) > 0.9


def test_a_plot_of_agreement_compares_over_observed_time():
    display = BlandAltmanDisplay.from_estimator(PeakStepCounter(), X, y, ax=Figure().subplots())
    assert np.abs(display.scatter_.get_offsets()[:, 1]).max() <= 1
