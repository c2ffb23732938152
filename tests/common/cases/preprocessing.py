from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from sksteps import ENMOTransformer, FeatureExtractor, PerWindow, Resampler, Windower
from tests.common.cases import Case

CASES = [
    Case(
        on_arrays=ENMOTransformer(clip=2.0, lowpass=5.0, sample_rate=25),
        on_recordings=ENMOTransformer(clip=2.0, lowpass=5.0),
        grid={"lowpass": [3.0, 5.0]},
    ),
    Case(
        on_arrays=Resampler(target_rate=20, sample_rate=10),
        on_recordings=Resampler(target_rate=20),
        grid={"method": ["antialias", "linear"]},
    ),
    Case(
        on_arrays=Windower(length=0.2, sample_rate=10),
        on_recordings=Windower(length=4.0),
        grid={"length": [2.0, 4.0]},
        expected_failures=dict.fromkeys(
            [
                "check_estimators_pickle",
                "check_fit_idempotent",
                "check_methods_sample_order_invariance",
                "check_methods_subset_invariance",
                "check_pipeline_consistency",
                "check_transformer_data_not_an_array",
                "check_transformer_general",
                "check_transformer_preserve_dtypes",
                "check_transformers_unfitted_stateless",
            ],
            "compares outputs as arrays, but each row of the output is a Windows",
        ),
    ),
    Case(
        on_arrays=FeatureExtractor(sample_rate=10),
        on_recordings=make_pipeline(
            Windower(2.0), PerWindow(make_pipeline(FeatureExtractor(), GaussianNB()))
        ),
        grid={"perwindow__estimator__featureextractor__features": [["iqr"], None]},
    ),
]
