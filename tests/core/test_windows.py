import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sksteps import Recording, Windows
from sksteps.core._batch import flatten_windows
from sksteps.core._windows import label_windows


def ramp(n, gap=slice(0)):
    values = np.arange(n, dtype=np.float32) / 1000
    values[gap] = np.nan
    return Recording(values, 10)


def test_values_are_a_view():
    windows = Windows(ramp(100), length=2, overlap=0.5)
    assert np.shares_memory(windows.values, windows.recording.acceleration)
    assert_array_equal(windows.values[3], windows.recording.acceleration[30:50])


def test_labels_worked_on_paper():
    windows = Windows(ramp(60), length=2, overlap=0.5)  # they start at 0, 1, 2, 3 and 4 s
    times = np.array([0.9, 1.0, 2.0, 5.9])
    assert_array_equal(label_windows(windows, times), [2, 2, 1, 0, 1])
    assert_array_equal(label_windows(windows, times, min_steps=2), [1, 1, 0, 0, 0])
    assert_array_equal(label_windows(windows, times, central_fraction=0.25), [2, 1, 0, 0, 0])


@pytest.mark.parametrize(("n_steps", "label"), [(3, 0), (4, 1)])
def test_walking_is_four_steps_in_ten_seconds(n_steps, label):
    assert (
        label_windows(Windows(ramp(100), length=10), np.arange(n_steps), min_steps="auto") == label
    )


@given(st.integers(1, 400), st.floats(0, 0.95), st.integers(1, 400), st.integers(0, 100))
def test_a_steady_rate_integrates_to_the_observed_time(n, overlap, gap_start, gap_length):
    windows = Windows(ramp(n, slice(gap_start, gap_start + gap_length)), length=5, overlap=overlap)
    counts = np.where(windows._observed_counts() > 0, 10.0, np.nan)
    _, running_total = windows._integrate(counts)
    assert running_total[-1] == pytest.approx(2 * windows.recording.observed.sum() / 10)


def test_a_cut_window_is_replaced_by_real_signal_beside_it():
    windows = Windows(ramp(50), length=2)
    assert_array_equal(windows._take(np.array([2]), 10, 20)[0], windows.recording.acceleration[30:])


def test_sequences_break_at_gaps_and_at_ends():
    rows = [Windows(ramp(100, slice(45, 46)), length=2), Windows(ramp(60), length=2)]
    batch = flatten_windows(rows, [row.complete for row in rows], 10, 20, np.zeros(2))
    assert_array_equal(batch.sequence_lengths(), [2, 2, 3])
