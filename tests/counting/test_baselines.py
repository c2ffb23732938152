import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

from sksteps import Recording, ThresholdStepCounter, VerisenseStepCounter
from sksteps.datasets import load_corpus, make_recordings

VARIANTS = {"original": (3, 5, 15, 0.5, 0.001, 1.2), "revised": (4, 4, 20, 1.0, 0.01, 1.25)}


def verisense_step_by_step(magnitude, k, shortest, longest, similarity, variance, height):
    peaks = []
    for first in range(0, len(magnitude) - k + 1, k):
        peak = first + np.argmax(magnitude[first : first + k])
        if magnitude[peak] == magnitude[max(0, peak - 2) : peak + 3].max() > height:
            peaks.append(peak)
    peaks = [a for a, b in zip(peaks, peaks[1:]) if shortest < b - a < longest]  # noqa: B905, RUF007
    peaks = [a for a, b in zip(peaks, peaks[2:]) if abs(magnitude[a] - magnitude[b]) < similarity]  # noqa: B905
    return [
        peaks[i]
        for i in range(3, len(peaks) - 1)
        if all(
            magnitude[peaks[j] : peaks[j + 1] + 1].var(ddof=1) > variance
            for j in range(i - 3, i + 1)
        )
    ]


@given(st.integers(0, 1000), st.sampled_from(list(VARIANTS)), st.floats(0.05, 0.4))
def test_verisense_follows_the_rules_one_by_one(seed, variant, spread):
    values = np.random.default_rng(seed).normal(0.1, spread, 900).astype(np.float32)
    expected = verisense_step_by_step(values.astype(float) + 1, *VARIANTS[variant])
    found = VerisenseStepCounter(variant).predict_steps([Recording(values, 15)])[0]
    assert_allclose(found, np.divide(expected, 15))


@pytest.mark.parametrize("variant", VARIANTS)
def test_verisense_agrees_with_published_totals(real_data, variant):
    data = load_corpus(
        real_data / "corpus", dataset="clemson", placement="wrist", activity="semiregular"
    )
    ratios = VerisenseStepCounter(variant).predict(data.X) / data.index[f"verisense_{variant}"]
    assert np.abs(ratios - 1).mean(skipna=False) < 0.03


def test_threshold_matches_scipy_away_from_the_edges():
    (recording,) = make_recordings(1, random_state=0).X
    magnitude = np.linalg.norm(recording.acceleration.astype(float), axis=1)
    band = signal.butter(4, [0.25, 2.5], "bandpass", fs=25)
    peaks, _ = signal.find_peaks(signal.filtfilt(*band, magnitude - magnitude.mean()), 0.0359)
    found = ThresholdStepCounter().predict_steps([recording])[0]
    assert_allclose(*(times[(times > 15) & (times < 105)] for times in (found, peaks / 25)))


@pytest.mark.parametrize(
    ("threshold", "placement", "counts"),
    [
        ("auto", "Right hip", True),
        ("auto", "left_wrist", False),
        ("auto", None, False),
        ("hip", "wrist", True),
        ("wrist", "hip", False),
        (0.02, "wrist", True),
    ],
)
def test_threshold_follows_the_placement(threshold, placement, counts):
    between_the_two = 0.031 * np.sin(2 * np.pi * np.arange(501) / 25)
    X = [Recording(between_the_two, 25, placement=placement)]
    assert ThresholdStepCounter(threshold).predict(X) == [20 if counts else 0]


@pytest.mark.parametrize(
    ("counter", "name"),
    [(ThresholdStepCounter("ankle"), "threshold"), (VerisenseStepCounter("new"), "variant")],
)
def test_bad_parameters_are_named(counter, name):
    with pytest.raises(ValueError, match=name):
        counter.predict([Recording(np.zeros(50), 25)])


def test_verisense_loses_little_to_dropped_samples():
    values = 0.4 * np.sin(2 * np.pi * np.arange(800) / 8)
    holed = np.where(np.arange(800) % 32 == 6, np.nan, values)
    whole, with_holes = VerisenseStepCounter().predict([Recording(v, 15) for v in (values, holed)])
    assert with_holes == whole > 90


def test_verisense_picks_its_samples_without_a_filter_and_keeps_the_clock():
    values = np.random.default_rng(0).normal(0.1, 0.2, 1800)
    fast, slow = VerisenseStepCounter().predict_steps(
        [Recording(values, 30), Recording(values[::2], 15)]
    )
    assert len(slow) > 20
    assert_allclose(fast, slow)


def test_verisense_counts_nothing_in_a_recording_that_is_still_on_the_whole():
    burst = 0.3 * np.sin(2 * np.pi * np.arange(160) / 8)
    short, long = (Recording(np.pad(burst, (0, n)), 15) for n in (10_000, 13_000))
    # Their standard deviations are 0.027 and 0.023 g.
    assert VerisenseStepCounter().predict([short, long]).tolist() == [13, 0]


def test_the_threshold_needs_a_rate_above_its_band():
    assert ThresholdStepCounter().predict([Recording(np.zeros(50), 0.6)]) == 0
    with pytest.raises(ValueError, match="too low"):
        ThresholdStepCounter().predict([Recording(np.zeros(50), 0.5)])
