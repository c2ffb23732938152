import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sksteps import PeakStepCounter, label_from_reference
from sksteps.core._spans import covers
from sksteps.datasets import load_corpus, make_recordings
from sksteps.exceptions import LabelWarning, MissingDataWarning, PlacementWarning
from tests.common.people import with_gap

pytestmark = pytest.mark.filterwarnings("error::sksteps.exceptions.SkstepsWarning")

PEAKS = PeakStepCounter(prominence=0.2)  # it finds every simulated step at the hip
DATA = make_recordings(2, duration=900, placement="hip", random_state=0)
HIP, TRUE = DATA.X[0], DATA.y[0]
FASTER = make_recordings(2, duration=900, sample_rate=40, placement="hip", random_state=0).X
LEG, STRANGER = (each.replace(placement="left thigh") for each in FASTER)


def label(X, references, **options):
    return label_from_reference(X, references, model=PEAKS, **options)


def frozen(recording, begin, end):
    samples = recording.acceleration.copy()
    samples[round(begin * recording.sample_rate) : round(end * recording.sample_rate)] = [0, 0, 1]
    return recording.replace(acceleration=samples)


@pytest.mark.parametrize("start", ["2024-01-01 09:03:20", "2024-01-01 08:59:53+02:00", None])
def test_the_steps_land_on_the_clock_of_the_partner(start):
    y = label([HIP], [LEG.replace(start=start)])
    assert y.phase_free.all()
    assert not len(y.unlabelled[0])
    assert_allclose(y[0], TRUE, atol=0.3)


def test_time_that_either_did_not_observe_is_never_zero_steps():
    X = [frozen(with_gap(HIP, 100, 150), 700, 800)]
    late = frozen(with_gap(LEG, 300, 360), 500, 600)
    late = late.replace(acceleration=late.acceleration[40 * 40 :], start=None)
    with pytest.warns(MissingDataWarning, match=r"y.keep_labelled\(X\)"):
        y = label(X, [late], min_nonwear=90)
    unknown = [1, 39, 301, 359, 501, 599, 701, 799]
    assert covers(y.unlabelled[0], unknown).all()
    assert not covers(y.unlabelled[0], [41, 120, 299, 361, 480, 620, 680, 820]).any()
    assert not ((y[0] > 100) & (y[0] < 150)).any()
    assert PEAKS.score(X, y) > 0.99


def test_a_stranger_gets_no_labels_and_spoils_no_other_row():
    with pytest.warns(LabelWarning, match="Pair 1 has no labels: The two do not match"):
        y = label([HIP, HIP], [LEG, STRANGER])
    assert_allclose(np.asarray(y), [len(TRUE), np.nan])
    assert PEAKS.score([HIP, HIP], y) > 0.99


def test_a_reference_without_data_gives_no_labels():
    with pytest.warns(LabelWarning, match="The reference has no data"):
        assert label([HIP], [with_gap(LEG, 0, 900)])[0] is None


def test_a_reference_must_be_on_the_leg():
    with pytest.raises(ValueError, match=r"Pair 0: .* placement is 'hip'"):
        label([LEG], [HIP])
    with pytest.warns(PlacementWarning, match="counted as a sensor on the leg"):
        label([HIP], [LEG.replace(placement=None)])
    with pytest.raises(ValueError, match="X has 1 recordings but references has 2"):
        label([HIP], [LEG, LEG])


def test_the_labels_of_a_real_ankle_follow_the_video(real_data):
    options = {"dataset": "clemson", "activity": "semiregular"}
    data = load_corpus(real_data / "corpus", placement=["wrist", "ankle"], **options)
    wrist, ankle = (
        next(row for row in data.X if row.placement == site and row.participant == data.groups[0])
        for site in ("wrist", "ankle")
    )
    ankle = ankle.replace(acceleration=ankle.acceleration[7 * 15 :])
    with warnings.catch_warnings(action="ignore", category=MissingDataWarning):
        y = label_from_reference([wrist], [ankle])
    assert_allclose(y.unlabelled[0][0], [0, 7], atol=1)
    counts = [
        np.histogram(times, np.arange(8, wrist.duration, 4))[0] for times in (y[0], data.y[0])
    ]
    assert np.corrcoef(counts)[0, 1] > 0.85
