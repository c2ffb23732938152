"""The estimators that the common tests run on.

Every public estimator needs a `Case` in the list ``CASES`` of some module in this package; the
modules are found automatically, and a test fails if one is missing. For example::

    CASES = [
        Case(
            on_arrays=PeakStepCounter(sample_rate=10),
            on_recordings=make_pipeline(Windower(), PeakStepCounter()),
            grid={"peakstepcounter__prominence": [0.1, 0.2]},
        ),
    ]

Run one estimator's tests with ``pytest tests/common -k PeakStepCounter``.

``on_arrays`` goes through scikit-learn's checks, whose data are 2-D arrays of 1 to 10 columns or
so. It is fitted some hundred times, so make a network tiny and give it an epoch or two.

``on_recordings`` goes through the tests on recordings: four simulated people, with 60 s each of
three axes at 25 Hz, at the wrist and the hip in turn, and exact step times. It is fitted about 20
times. It may be a counter, a window classifier, or a pipeline that ends in either. A model without
``predict`` is taken to be a transformer of recordings, and gets a ``PeakStepCounter`` after it.
Every ``random_state`` in it is set for you.
"""

import importlib
import pkgutil
from dataclasses import dataclass, field

from sklearn.base import BaseEstimator

DRAWN_AT_RANDOM = {
    "check_sample_weight_equivalence_on_dense_data": (
        "a weight changes how often a row is drawn, so it equals repeats only on average"
    )
}


@dataclass(frozen=True, kw_only=True)
class Case:
    """How to test one estimator.

    Attributes
    ----------
    on_arrays, on_recordings : estimator
        See the package's docstring. The type of `on_arrays` is the one that the case registers.
    grid : dict
        A parameter of `on_recordings` with two values, for the nested search.
    expected_failures : dict
        The reason, by name, for each of scikit-learn's checks (``"check_..."``) and each test on
        recordings (``"test_..."``) that cannot hold. One that passes after all is an error.
    tolerance : float
        How far rotation, overlap, sample rate or a gap may move a total, as a fraction of it, or
        what share of a classifier's labels they may change.
    looser : dict
        A tolerance of its own, by name, for any stage check that needs one.
    pairs : bool
        Whether a row of ``X`` is a (left, right) pair of recordings.
    slow : bool
        Whether to try each property on two examples rather than eight.
    label : str
        Tells apart several cases of one class.
    """

    on_arrays: BaseEstimator
    on_recordings: BaseEstimator
    grid: dict[str, list]
    expected_failures: dict[str, str] = field(default_factory=dict)
    tolerance: float = 0.03
    looser: dict[str, float] = field(default_factory=dict)
    pairs: bool = False
    slow: bool = False
    label: str = ""

    @property
    def name(self):
        return "-".join(filter(None, [type(self.on_arrays).__name__, self.label]))


def all_cases():
    modules = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    return [case for module in modules for case in importlib.import_module(module).CASES]
