import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sksteps import cohort
from sksteps.cohort import cox_by_quantile, cox_spline, make_cohort
from sksteps.plotting import DoseResponseDisplay, ForestDisplay, MarginalMeansDisplay

pytest.importorskip("statsmodels")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def table():
    return make_cohort(600, followup_years=20, random_state=0)


def test_forest_draws_each_ratio_beside_its_label(table):
    results = {event: cox_by_quantile(table, event=event) for event in ["died", "died_cvd"]}
    display = ForestDisplay.from_results(results)
    labels = [label.get_text() for label in display.ax_.get_yticklabels()]
    for (points, _, (bars,)), result in zip(display.errorbars_, results.values(), strict=True):
        groups = result.hazard_ratios
        assert_allclose(points.get_xdata().astype(float), groups.hazard_ratio)
        assert [labels[row] for row in points.get_ydata()] == list(groups.group)
        limits = [segment[:, 0] for segment in bars.get_segments()[1:]]
        assert_allclose(limits, groups[["lower", "upper"]][1:])
    counts = [label.get_text() for label in display.ax_.child_axes[1].get_yticklabels()]
    assert counts[-1] == f"{groups.n_events[4]} / {groups.n[4]}"


def test_forest_columns_fit_the_figure_without_overlap(table):
    display = ForestDisplay.from_results(cox_by_quantile(table, floating=True))
    display.figure_.draw_without_rendering()
    ratios, counts = (
        [label.get_window_extent() for label in side.get_yticklabels()]
        for side in display.ax_.child_axes
    )
    assert max(box.x1 for box in ratios) < min(box.x0 for box in counts)
    assert max(box.x1 for box in counts) <= display.figure_.bbox.x1


def test_dose_response_draws_the_curve_on_given_axes(table):
    result, (_, ax) = cox_spline(table), plt.subplots()
    display = DoseResponseDisplay.from_results(result, ax=ax, color="red")
    curve = result.hazard_ratios
    assert display.ax_ is ax
    assert display.lines_[0].get_color() == "red"
    assert_allclose(display.lines_[0].get_xydata(), curve[["exposure", "hazard_ratio"]])
    low, high = ax.get_ylim()
    assert low < curve.lower.min() < curve.upper.max() < high
    assert ax.get_legend() is None


def test_the_wrong_results_are_refused(table):
    fifths, spline = cox_by_quantile(table), cox_spline(table, at=8000)
    with pytest.raises(ValueError, match="use DoseResponseDisplay"):
        ForestDisplay.from_results(spline)
    with pytest.raises(ValueError, match="use ForestDisplay"):
        DoseResponseDisplay.from_results(fifths)
    with pytest.raises(ValueError, match="several points"):
        DoseResponseDisplay.from_results(spline)
    with pytest.raises(TypeError, match="what cox_by_quantile returns"):
        ForestDisplay.from_results(fifths.hazard_ratios)
    with pytest.raises(ValueError, match="same confidence"):
        ForestDisplay.from_results({"a": fifths, "b": cox_by_quantile(table, floating=True)})


def test_marginal_means_are_drawn_where_the_table_puts_them():
    means = cohort.marginal_means(cohort.make_cohort(500, random_state=0), "health")
    ax = MarginalMeansDisplay.from_results(means).figure_.axes[0]
    drawn = np.concatenate([line.get_xydata().ravel() for line in ax.lines])
    assert np.isin(means["mean"], drawn).all()
