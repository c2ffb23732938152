"""Every estimator works on recordings with scikit-learn's stock tools."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate

from sksteps import Windows
from tests.common.people import people


def scores(subject, model, **options):
    options = {"cv": GroupKFold(2), "scoring": subject.scoring, "error_score": "raise", **options}
    result = cross_validate(model, subject.X, subject.y, **options)["test_score"]
    assert np.isfinite(result).all()
    return result


def test_two_jobs_score_as_one_does(subject):
    serial = scores(subject, subject.new(), groups=subject.groups)
    parallel = scores(subject, subject.new(), groups=subject.groups, n_jobs=2)
    assert_allclose(parallel, serial, rtol=1e-3, atol=1e-3)


def test_nested_search_with_routed_groups(subject):
    search = GridSearchCV(
        subject.new(), subject.grid, cv=GroupKFold(2), scoring=subject.scoring, error_score="raise"
    )
    X, y, groups = people([25] * 6)
    with config_context(enable_metadata_routing=True):
        result = cross_validate(
            search,
            subject.rows(X),
            y,
            params={"groups": groups},
            cv=[(np.arange(4), np.arange(4, 6))],
            return_estimator=True,
            error_score="raise",
        )
    assert np.isfinite(result["test_score"]).all()
    assert np.isfinite(result["estimator"][0].cv_results_["mean_test_score"]).all()


def test_routed_groups_split_as_participants_do(subject):
    with config_context(enable_metadata_routing=True):
        routed = scores(subject, subject.new(), params={"groups": subject.groups})
    assert_allclose(routed, scores(subject, subject.new(), groups=subject.groups), rtol=1e-6)


def test_a_bare_recording_is_refused(subject):
    with pytest.raises((TypeError, ValueError), match=r"\[recording\]|pair"):
        subject.fitted.predict(subject.recordings[0])


def test_bare_samples_are_refused(subject):
    with pytest.raises((TypeError, ValueError), match="Recording"):
        subject.new().fit(subject.recordings[0].acceleration, np.arange(1500) % 2)


def test_windows_of_the_wrong_shape_are_refused(subject):
    channels_first = np.ones((20, 3, 50))
    with pytest.raises(ValueError, match="n_times, n_channels"):
        clone(subject.case.on_arrays).fit(channels_first, np.arange(20) % 2)


def test_windows_not_in_g_are_refused(subject):
    in_si_units = 9.81 * subject.recordings[0].acceleration.reshape(30, 50, 3)
    with pytest.raises(ValueError, match="m/s²"):
        clone(subject.case.on_arrays).fit(in_si_units, np.arange(30) % 2)


def test_a_missing_rate_is_never_guessed(subject):
    """An estimator either asks for the rate of plain windows, or refuses recordings later."""
    model = clone(subject.case.on_arrays)
    rates = [name for name in model.get_params() if name.split("__")[-1] == "sample_rate"]
    model.set_params(**dict.fromkeys(rates))
    recording = subject.recordings[0]

    def fit_on_arrays_then_predict_recordings():
        model.fit(recording.acceleration.reshape(30, 50, 3), np.arange(30) % 2)
        method = model.predict if hasattr(model, "predict") else model.transform
        method([Windows(recording, length=2)])

    with pytest.raises(ValueError, match="sample_rate"):
        fit_on_arrays_then_predict_recordings()
