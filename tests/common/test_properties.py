"""What must hold of any step count, or of any window's label."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from sksteps import predict_steps
from tests.common.people import people, with_gap, with_samples


def for_examples(subject, *strategies):
    """Run the decorated function at once, on examples drawn from the strategies."""
    examples = settings(max_examples=2 if subject.case.slow else 8)
    return lambda function: examples(given(*strategies)(function))()


def test_rotation_does_not_change_the_result(subject):
    recording = subject.recordings[0]
    upright = subject.predict([recording])

    @for_examples(subject, st.integers(0, 1000))
    def _(seed):
        rotation = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
        turned = with_samples(recording, recording.acceleration @ rotation.T)
        subject.assert_close(subject.predict([turned]), upright)


def test_overlap_does_not_change_totals(subject):
    names = [name for name in subject.fitted.get_params() if name.endswith("__overlap")]
    if not (names and subject.counts):
        pytest.skip("gives no totals from windows")
    model = deepcopy(subject.fitted)
    expected = subject.predict(subject.recordings)

    @for_examples(subject, st.sampled_from([0.75, 0.5, 0.0, 0.25, 0.9]))
    def _(overlap):
        model.set_params(**dict.fromkeys(names, overlap))
        subject.assert_close(subject.predict(subject.recordings, model), expected)


def test_mixed_rates_work_in_one_X(subject):
    mixed, y, _ = people([25, 100, 50, 30])
    model = subject.new().fit(subject.rows(mixed), y)
    subject.assert_close(subject.predict(mixed, model), subject.predict(subject.recordings, model))


def test_a_gap_neither_spreads_nor_invents_steps(subject):
    recording = subject.recordings[0]
    whole = subject.predict([recording])

    @for_examples(subject, st.floats(12, 45), st.floats(0.1, 12))
    def _(start, seconds):
        holed = with_gap(recording, start, start + seconds)
        result = subject.predict([holed])
        if not subject.counts:
            assert result.shape == whole.shape
            assert np.isnan(result).mean() <= seconds / recording.duration + 0.01
            return
        margin = 2 + subject.case.tolerance * whole[0]
        assert result[0] <= whole[0] + margin
        times = predict_steps(subject.fitted, subject.rows([holed]))[0]
        assert not ((times > start + 0.1) & (times < start + seconds - 0.1)).any()
        # Further off than any window reaches, the steps are those of the whole recording.
        before = predict_steps(subject.fitted, subject.rows([recording]))[0]
        far = [
            np.sum((each < start - 10) | (each > start + seconds + 10)) for each in (times, before)
        ]
        assert abs(far[0] - far[1]) <= margin


def test_a_skip_counts_as_a_short_gap_does(subject):
    holed = with_gap(subject.recordings[0], 34, 36)
    skipping = with_samples(holed, holed.acceleration, skips=[(35, 86_400)])
    subject.assert_close(subject.predict([skipping]), subject.predict([holed]))


def test_no_data_is_missing_rather_than_zero(subject):
    recording = subject.recordings[0]
    assert np.isnan(subject.predict([with_gap(recording, 0, np.inf)])).all()
    together = subject.predict([with_gap(recording, 0, np.inf), recording])
    alone = subject.predict([recording])
    assert_allclose(together[-len(alone) :], alone, rtol=1e-4)


def test_a_recording_shorter_than_a_window_is_handled(subject):
    recording = subject.recordings[0]
    busiest = max(4.0, subject.predict([recording]).max() / 10)  # steps a second

    @for_examples(subject, st.integers(1, 40))
    def _(n_samples):
        short = with_samples(recording, recording.acceleration[300 : 300 + n_samples])
        result = subject.predict([short])
        assert ((result >= 0) & (result <= 1 + busiest * short.duration)).all()
