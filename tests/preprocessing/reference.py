"""The nine features of one window, by SciPy alone."""

import numpy as np
from scipy import fft, signal, stats


def features_by_scipy(window, rate):
    prominences = signal.find_peaks(window, prominence=0.05)[1]["prominences"]
    power = np.abs(fft.rfft(window - np.mean(window))) ** 2
    frequencies = fft.rfftfreq(len(window), 1 / rate).round(9)
    return [
        np.mean(window),
        np.std(window),
        np.var(window),
        stats.iqr(window),
        len(prominences),
        np.mean(prominences) if len(prominences) else 0.0,
        frequencies[np.argmax(power)],
        np.sum(power[(frequencies >= 0.5) & (frequencies <= 3)]),
        stats.entropy(power, base=2) if power.any() else 0.0,
    ]
