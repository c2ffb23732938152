"""A file counted in blocks gives what the model gives on the whole recording."""

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import sksteps
from sksteps import count_file, predict_steps, read
from sksteps.datasets import make_recordings
from sksteps.pretrained._exported import VERSIONS
from sksteps.summary._one_file import blocks as _blocks
from sksteps.summary._one_file.block_steps import BlockSteps, join_blocks
from tests.io.devices.writers import write_cwa
from tests.summary.files import FIDGET, RATE, STILL, WALK, lifelike, scripted

pytestmark = pytest.mark.filterwarnings("ignore::sksteps.io.ReadWarning")
START = "2024-03-04 23:51:17"


@pytest.fixture(autouse=True)
def _short_blocks(monkeypatch):
    monkeypatch.setattr(_blocks, "BLOCK_MINUTES", 2)


def trained(*stages):
    X, y, _ = make_recordings(2, random_state=1, return_X_y_groups=True)
    return make_pipeline(*stages).fit(X, y)


def regressor():
    per_window = sksteps.PerWindow(make_pipeline(sksteps.FeatureExtractor(), Ridge()))
    return trained(sksteps.Windower(length=2.56, overlap=0.5), per_window)


@pytest.mark.parametrize("jumps", [None, {300: 7.3, 700: 3e7}], ids=["whole", "gaps"])
@pytest.mark.parametrize(
    "make_model",
    [
        sksteps.PeakStepCounter,
        sksteps.ThresholdStepCounter,
        lambda: trained(sksteps.Resampler(target_rate=15), sksteps.PeakStepCounter()),
        regressor,
    ],
    ids=["peaks", "threshold", "resampled", "regressor"],
)
def test_blocks_find_the_steps_of_the_whole_recording(tmp_path, make_model, jumps):
    path = write_cwa(tmp_path / "a.cwa", lifelike(20), 25, start=START, jumps=jumps)
    model = make_model()
    (whole,) = sksteps.predict_timeline(model, [read(path)])
    found = count_file(path, model=model, calibrate=False).steps["elapsed"]
    assert len(found) == len(whole.times) > 500
    if whole.running_total is None or jumps is None:
        np.testing.assert_allclose(found, whole.times, rtol=0, atol=0.001)
    else:  # a window at a gap may count a little otherwise, which shifts every later step
        reached = np.interp(found, *whole.running_total)
        np.testing.assert_allclose(reached, np.arange(len(found)) + 0.5, rtol=0, atol=0.1)


def test_the_shipped_model_differs_only_by_its_rounding_in_each_block(tmp_path):
    path = write_cwa(tmp_path / "a.cwa", lifelike(20), 25, start=START)
    (expected,) = sksteps.load_pretrained().predict([read(path)])
    one, two = (count_file(path, calibrate=False, n_jobs=n) for n in (1, 2))
    assert one.summary["total_steps"] == pytest.approx(expected, abs=5)
    assert one.steps.equals(two.steps)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_shipped_model_gives_the_same_by_name_and_as_an_estimator(tmp_path, version):
    path = write_cwa(tmp_path / "a.cwa", lifelike(20), 25, start=START)
    models = f"pretrained-v{version}", sksteps.load_pretrained(version)
    named, loaded = (count_file(path, model=model) for model in models)
    assert named.steps.equals(loaded.steps)
    assert named.daily.equals(loaded.daily)
    assert named.summary["model"]["version"] == loaded.summary["model"]["version"] == version
    assert (named.daily["steps_lower"] < named.daily["steps"]).all()
    assert (named.daily["steps_upper"] > named.daily["steps"]).all()


def test_an_odd_rate_loses_no_step_and_no_wear(tmp_path):
    path = write_cwa(tmp_path / "a.cwa", lifelike(20), 25, start=START, true_rate=24.371)
    result = count_file(path, model="peaks")
    assert result.summary["total_steps"] == sksteps.PeakStepCounter().predict([read(path)])
    assert (result.minutely["wear_seconds"][1:-1] == 60).all()


def test_the_stream_calibrates_and_drops_nonwear_as_the_transformers_do(tmp_path):
    rests = np.repeat(np.vstack([np.eye(3), -np.eye(3)]), 250, axis=0)
    samples = np.vstack([rests, scripted((3, WALK), (7, STILL), (1, FIDGET), (2, WALK))])
    path = write_cwa(tmp_path / "a.cwa", 0.9 * samples + 0.05, RATE)
    counter = sksteps.PeakStepCounter(prominence=0.72)  # so high that calibration matters
    stages = sksteps.GravityCalibrator(), sksteps.NonWearDetector(min_duration=300)
    expected = predict_steps(make_pipeline(*stages, counter), [read(path)])[0]

    result = count_file(path, model=counter, min_nonwear=300)
    np.testing.assert_allclose(result.steps["elapsed"], expected, atol=1e-3)
    assert result.summary["calibration"]["gain"] == pytest.approx([1 / 0.9] * 3, abs=0.005)
    assert result.summary["nonwear_hours"] == pytest.approx(7 / 60, abs=1e-6)
    assert count_file(path, model=counter, calibrate=False).summary["total_steps"] < len(expected)


@pytest.mark.parametrize("jitter", [-0.01, 0.01])
def test_a_step_on_the_edge_counts_once_though_blocks_time_it_differently(jitter):
    steps = np.arange(0, 120, 0.5)
    blocks = [BlockSteps(0, 60, steps + jitter), BlockSteps(60, 120, steps[1:] - jitter)]
    assert len(join_blocks(blocks)) == len(steps)


def test_threads_do_not_change_the_result(tmp_path):
    path, model = write_cwa(tmp_path / "a.cwa", lifelike(20), 25), regressor()
    one, three = (count_file(path, model=model, n_jobs=n) for n in (1, 3))
    assert one.summary == three.summary
    assert one.steps.equals(three.steps)
    assert one.minutely.equals(three.minutely)


@pytest.mark.filterwarnings("ignore:One wrist")
def test_two_wrists_are_aligned_by_their_clocks_and_either_may_count_alone(tmp_path):
    left, right = (lifelike(20, placement=f"{side}_wrist") for side in ("left", "right"))
    paths = (
        write_cwa(tmp_path / "p.left.cwa", left[25 * 300 :], 25, start="2024-03-04 10:05"),
        write_cwa(tmp_path / "p.right.cwa", right[: 25 * 840], 25, start="2024-03-04 10:00"),
    )
    X = [tuple(map(read, paths))]
    model = sksteps.BilateralFusion().fit(X)
    result = count_file(paths, model=model, calibrate=False)
    np.testing.assert_allclose(result.steps["elapsed"], model.predict_steps(X)[0], atol=1e-3)
    assert result.summary["file"] == "p.left.cwa+p.right.cwa"
    assert result.summary["wear_hours"] == pytest.approx(20 / 60)
    assert any("11.0 min only one wrist" in warning for warning in result.summary["warnings"])
