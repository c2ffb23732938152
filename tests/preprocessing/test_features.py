import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from sksteps import ENMOTransformer, FeatureExtractor, Windower
from tests.common.people import people, walker, with_gap
from tests.preprocessing.reference import features_by_scipy


@given(st.integers(0, 1000), st.integers(2, 120), st.sampled_from([15, 25, 100]), st.booleans())
def test_values_equal_scipy_window_by_window(seed, n_times, rate, has_plateaus):
    windows = np.random.default_rng(seed).normal(0, 0.2, (6, n_times))
    windows = windows.round(1) if has_plateaus else windows
    actual = FeatureExtractor(sample_rate=rate).fit_transform(windows)
    expected = np.array([features_by_scipy(window, rate) for window in windows])
    columns = slice(0, 6) if has_plateaus else slice(None)  # rounding makes ties in the spectrum
    assert_allclose(actual[:, columns], expected[:, columns], atol=1e-8)


def test_blocks_do_not_change_values():
    windows = np.random.default_rng(0).normal(0, 0.2, (300, 500))
    extractor = FeatureExtractor(sample_rate=50).fit(windows)
    assert_allclose(extractor.transform(windows)[-5:], extractor.transform(windows[-5:]))


def test_a_constant_window_has_only_a_mean():
    features = FeatureExtractor(sample_rate=25).fit_transform(np.full((1, 50), 0.1))
    assert_allclose(features, [[0.1] + [0] * 8])


def test_three_axes_are_reduced_to_enmo():
    windows = walker()[0].acceleration.reshape(30, 50, 3).astype(float)
    extractor = FeatureExtractor(sample_rate=25)
    expected = clone(extractor).fit_transform(np.linalg.norm(windows, axis=2) - 1)
    assert_allclose(extractor.fit_transform(windows), expected, atol=1e-9)


def test_features_are_selected_in_the_order_given():
    windows = np.random.default_rng(0).normal(size=(4, 50))
    chosen = FeatureExtractor(["iqr", "mean"], sample_rate=25).fit(windows)
    assert chosen.get_feature_names_out().tolist() == ["iqr", "mean"]
    everything = FeatureExtractor(sample_rate=25).fit_transform(windows)
    assert_array_equal(chosen.transform(windows), everything[:, [3, 0]])


@pytest.mark.parametrize("features", ["iqr", [], ["sd"], ["iqr", "iqr"], 3])
def test_bad_features_list_the_choices(features):
    with pytest.raises(ValueError, match="spectral_entropy"):
        FeatureExtractor(features, sample_rate=25).fit(np.zeros((2, 50)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name",
    [
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
    ],
)
def test_scikit_learn_checks_of_output(name):
    getattr(estimator_checks, name)("FeatureExtractor", FeatureExtractor(sample_rate=10))


def test_recordings_give_a_table_each_with_nan_at_gaps():
    pipeline = make_pipeline(ENMOTransformer(), Windower(), FeatureExtractor())
    pipeline.set_output(transform="pandas")
    (table,) = clone(pipeline).fit_transform([with_gap(walker()[0], 21, 22)])
    assert table["iqr"].isna().tolist() == [False, False, True, False, False, False]
    assert table["dominant_freq"][1] == pytest.approx(1.8)


def test_energy_is_comparable_across_rates():
    X = [walker(rate=rate)[0] for rate in (25, 100)]
    slow, fast = make_pipeline(Windower(), FeatureExtractor(["spectral_energy"])).fit_transform(X)
    assert_allclose(fast[1], slow[1], rtol=0.02)


def test_a_stock_estimator_after_features_of_recordings_is_told_of_per_window():
    X, y, _ = people()
    with pytest.raises(TypeError, match="PerWindow"):
        make_pipeline(Windower(), FeatureExtractor(), RandomForestClassifier()).fit(X, y)
