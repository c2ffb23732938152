import numpy as np

from sksteps import PeakStepCounter, PeakStepCounterCV, Recording


def test_the_search_finds_the_band_that_removes_the_swing_of_the_arm():
    time = np.arange(1500) / 25
    X = [Recording(0.1 * np.sin(4 * np.pi * time) + 0.6 * np.sin(2 * np.pi * time), 25)]
    assert PeakStepCounter().predict(X) == 60
    search = PeakStepCounterCV([0.1], [0.3], [1.0], bands=[None, (1.5, 3.0)]).fit(X, [120])
    assert search.best_params_["band"] == (1.5, 3.0)
    assert abs(search.predict(X)[0] - 120) <= 1
