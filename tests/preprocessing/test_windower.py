import numpy as np
import pytest
from imblearn.under_sampling import RandomUnderSampler
from numpy.testing import assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from sksteps import ENMOTransformer, PeakStepCounter, Recording, Steps, Windower, make_windows
from tests.common.people import people, walker, with_gap

EIGHT_SECONDS = [Recording(np.zeros(80), 10)]


def test_windows_are_a_view():
    recording = walker()[0]
    (windows,) = Windower(4, overlap=0.75).fit_transform([recording])
    assert np.shares_memory(windows.values, recording.acceleration)
    assert_array_equal(windows.values[3], recording.acceleration[75:175])


def test_each_row_of_an_array_is_a_short_recording():
    X, y, _ = people()
    model = make_pipeline(Windower(sample_rate=25), PeakStepCounter())
    stacked = np.stack([recording.acceleration for recording in X])
    assert_array_equal(model.fit(stacked).predict(stacked), np.asarray(y))


def test_cutting_again_keeps_the_gate():
    (coarse,) = Windower(4).transform(EIGHT_SECONDS)
    (fine,) = Windower(2).transform([coarse._with_walking(np.array([False, True]))])
    assert fine.walking.tolist() == [False, False, True, True]


def test_a_stock_estimator_is_told_of_per_window():
    with pytest.raises(TypeError, match="PerWindow"):
        make_pipeline(Windower(), Ridge()).fit(*people()[:2])


@pytest.mark.parametrize(("name", "value"), [("length", 0), ("overlap", 1), ("overlap", 50)])
def test_bad_geometry_is_refused_in_fit(name, value):
    with pytest.raises(ValueError, match=name):
        Windower(**{name: value}).fit(EIGHT_SECONDS)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, [3, 2, 1]),
        ({"min_steps": 2}, [1, 1, 0]),
        ({"min_steps": 1, "central_fraction": 0.25}, [0, 1, 0]),
    ],
)
def test_labels_worked_by_hand(rule, expected):
    y = Steps([[0.2, 1.0, 3.9, 4.0]])
    assert make_windows(EIGHT_SECONDS, y, length=4, overlap=0.5, **rule)[1].tolist() == expected


def test_incomplete_windows_are_left_out_with_their_labels():
    recording, steps = walker()
    windows, labels, _ = make_windows([with_gap(recording, 11, 12)], Steps([steps]))
    assert windows.shape == (5, 250, 3)
    assert labels.tolist() == [0, 18, 0, 18, 0]


def test_mixed_rates_go_through_a_sampler():
    X, y, _ = people([25, 100, 50, 30])
    enmo = ENMOTransformer().transform(X)
    windows, labels, groups = make_windows(enmo, y, [7, 7, 9, 9], length=2, min_steps=1)
    assert windows.shape == (120, 50)
    assert groups.tolist() == [7] * 60 + [9] * 60
    assert RandomUnderSampler().fit_resample(windows, labels)[1].mean() == 0.5


def test_recordings_without_a_participant_stay_apart():
    assert make_windows(EIGHT_SECONDS * 2, length=4)[2].tolist() == [0, 0, 1, 1]


def test_windowed_recordings_keep_their_windows():
    assert make_windows(Windower(2).transform(EIGHT_SECONDS))[0].shape == (4, 20)


def test_totals_cannot_label_windows():
    with pytest.raises(ValueError, match="needs step times"):
        make_windows(EIGHT_SECONDS, [12], length=2)
