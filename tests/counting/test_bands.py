import numpy as np
import pytest

from sksteps import PeakStepCounter, PeakStepCounterCV, Recording


def test_the_search_finds_the_band_that_removes_the_swing_of_the_arm():
    time = np.arange(1500) / 25
    X = [Recording(0.1 * np.sin(4 * np.pi * time) + 0.6 * np.sin(2 * np.pi * time), 25)]
    assert PeakStepCounter().predict(X) == 60
    search = PeakStepCounterCV([0.1], [0.3], [1.0], bands=[None, (1.5, 3.0)]).fit(X, [120])
    assert search.best_params_["band"] == (1.5, 3.0)
    assert abs(search.predict(X)[0] - 120) <= 1


@pytest.mark.parametrize(("band", "expected"), [((4, 6), 0), ((4.9, None), 0), ((5, 6), 20)])
def test_a_band_applies_as_far_as_the_rate_holds_it(band, expected):
    sway = Recording(0.3 * np.sin(2 * np.pi * np.arange(200) / 10) * np.hanning(200) ** 0.1, 10)
    assert PeakStepCounter(band=band).predict([sway]) == expected
