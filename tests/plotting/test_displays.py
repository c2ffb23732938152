import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.pipeline import Pipeline

from sksteps import PeakStepCounter, PeakStepCounterCV, Recording, plotting
from sksteps.datasets import make_recordings
from sksteps.evaluation import feature_auc, results_table

DATA = make_recordings(3, duration=40, placement=["hip", "wrist"], random_state=0)


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.draw_without_rendering()


def test_steps_sit_on_the_signal(ax):
    samples = np.zeros(100)
    samples[[20, 50]], samples[70:80] = [0.5, 0.7], np.nan
    display = plotting.StepsDisplay.from_predictions(
        Recording(samples, 10), [2.1, 9], [2, 5], ax=ax, end=8
    )
    np.testing.assert_allclose(display.scatter_.get_offsets(), [[2, 0.5], [5, 0.7]])
    assert [line[0, 0] for line in display.true_lines_.get_segments()] == [2.1]
    assert np.isnan(display.line_.get_ydata()).sum() == 10
    with pytest.raises(ValueError, match="within the recording"):
        display.plot(ax, start=20)
    with pytest.raises(TypeError, match="one Recording"):
        plotting.StepsDisplay.from_estimator(PeakStepCounter(), DATA.X)


def test_bland_altman(ax):
    display = plotting.BlandAltmanDisplay.from_predictions([100, 200, 300], [100, 210, 320], ax=ax)
    np.testing.assert_array_equal(display.scatter_.get_offsets(), [[100, 0], [205, 10], [310, 20]])
    heights = [line.get_ydata()[0] for line in (display.bias_line_, *display.limit_lines_)]
    assert heights == pytest.approx([10, -9.6, 29.6], abs=0.01)
    assert display.figure_ is ax.figure


def test_errors_by_configuration_and_subgroup(ax):
    tables = [
        results_table([100] * 4, 100 + scale * np.array([1, 2, 3, 6]), range(4), configuration=name)
        for name, scale in (("hip", 1), ("wrist", 10))
    ]
    people = pd.DataFrame({"sex": list("FMFM")})
    display = plotting.ErrorDisplay.from_results(
        pd.concat(tables), metric="mae", by="sex", demographics=people, ax=ax
    )
    assert [box["medians"][0].get_xdata()[0] for box in display.boxes_] == [2, 20, 4, 40]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["hip", "wrist"]
    with pytest.raises(ValueError, match="nothing from which"):
        plotting.ErrorDisplay.from_results(tables[0], metric="interval_width")


def test_feature_aucs(ax):
    aucs = feature_auc(DATA, n_resamples=0)
    display = plotting.FeatureAUCDisplay.from_results(aucs, ax=ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    drawn = {names[round(y)]: x for x, y in display.lines_[1].get_xydata()}
    assert drawn == aucs[aucs.placement == "wrist"].set_index("feature").auc.to_dict()


def test_embeddings_keep_their_labels_when_thinned(ax):
    labels = pd.Series(np.repeat(["a", "b"], 40), index=range(500, 580))
    embeddings = np.random.default_rng(0).normal(size=(80, 4)) + np.repeat([[0], [50]], 40, axis=0)
    display = plotting.EmbeddingDisplay.from_embeddings(
        embeddings, labels, max_points=40, random_state=0, ax=ax
    )
    a, b = (scatter.get_offsets() for scatter in display.scatters_)
    assert len(a) + len(b) == 40
    assert np.linalg.norm(a.mean(axis=0) - b.mean(axis=0)) > 3 * a.std(axis=0).max()


def test_history_is_found_inside_wrappers(ax):
    history = [{"epoch": n + 1, "train_loss": 3 - n, "valid_loss": abs(n - 1)} for n in range(3)]
    gate = SimpleNamespace(estimator_=SimpleNamespace(history_=history))
    model = Pipeline([("gate", gate), ("peaks", PeakStepCounter())])
    display = plotting.TrainingHistoryDisplay.from_estimator(model, ax=ax)
    assert [line.get_ydata().tolist() for line in display.lines_] == [[3, 2, 1], [1, 0, 1]]
    assert ax.lines[-1].get_xdata()[0] == 2
    with pytest.raises(ValueError, match="0 networks"):
        plotting.TrainingHistoryDisplay.from_estimator(PeakStepCounter())


def test_a_surface_takes_the_best_of_other_parameters(ax):
    params = [{"a": a, "b": b, "c": c} for a in (10, 2) for b in (None, "x") for c in (0, 1)]
    search = SimpleNamespace(cv_results_={"params": params, "mean_test_score": np.arange(8)})
    display = plotting.GridSearchDisplay.from_estimator(search, ax=ax)
    assert display.image_.get_array().tolist() == [[5, 1], [7, 3]]
    with pytest.raises(ValueError, match="two params"):
        plotting.GridSearchDisplay.from_estimator(search, params=["a", "z"])


def test_the_surface_of_a_peak_counter(ax):
    search = PeakStepCounterCV().fit(DATA.X, DATA.y)
    display = plotting.GridSearchDisplay.from_estimator(search, ax=ax)
    assert display.surface.max(axis=None) == max(search.cv_results_["mean_test_score"])


def test_importing_the_package_loads_no_display():
    code = (
        "import sys, sksteps.plotting; sys.exit(bool({'matplotlib', 'sklearn'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert all(getattr(plotting, name).__name__ == name for name in plotting.__all__)
