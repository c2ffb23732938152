"""What must hold of any stage. The package's own tests run these on every estimator."""

import pickle
from collections.abc import Iterable
from copy import deepcopy
from typing import Any

import cloudpickle
import joblib
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from sklearn.base import clone

from ..core import predict_steps
from ..core._walker import stages
from ..preprocessing import Windower
from ._people import people, with_gap
from ._subject import Subject


def check_stage(
    estimator: Any, *, tolerance: float = 0.03, pairs: bool = False, skip: Iterable[str] = ()
) -> list[str]:
    """Run on your own estimator the checks that every stage of this package passes.

    They use four simulated people, and fit a clone about five times. They do not measure accuracy.

    Parameters
    ----------
    estimator : estimator
        A counter, a window classifier, a transformer of recordings, or a pipeline of them.
    tolerance : float, default=0.03
        How far rotation, overlap, sample rate or a gap may move a total, as a fraction of it, or
        what share of a classifier's labels they may change.
    pairs : bool, default=False
        Whether a row of ``X`` is a (left, right) pair of recordings.
    skip : list of str, optional
        The names of checks that are not meant to hold, such as ``"rotation"``.

    Returns
    -------
    list of str
        The names of the checks that ran and passed. ``"overlap"`` runs only on a counter with a
        :class:`~sksteps.Windower`.

    Raises
    ------
    AssertionError
        Naming each check that failed, and what it expects.

    Examples
    --------
    >>> from sksteps import PeakStepCounter
    >>> from sksteps.base import check_stage
    >>> check_stage(PeakStepCounter())
    ['repeatable', 'pickle', 'inputs_unchanged', 'independent_rows', 'rotation', 'mixed_rates',
     'gap', 'long_gap', 'no_data', 'short_recording']
    """
    skip = [skip] if isinstance(skip, str) else list(skip)
    if unknown := sorted(set(skip) - set(CHECKS)):
        raise ValueError(f"There is no check {unknown[0]!r}. The checks are {list(CHECKS)}.")
    subject = Subject(estimator, tolerance=tolerance, pairs=pairs)
    subject.predict(subject.recordings)  # an error here needs its own traceback
    names = [name for name in CHECKS if name not in skip and applies(name, subject)]
    failures = {}
    for name in names:
        try:
            CHECKS[name](subject)
        except Exception as error:
            failures[name] = error
    if failures:
        lines = [
            f"- {name}: {CHECKS[name].__doc__} "
            f"({type(error).__name__}: {' '.join(str(error).split())[:200]})"
            for name, error in failures.items()
        ]
        message = "\n".join([f"{type(estimator).__name__} fails these checks:", *lines])
        raise AssertionError(message) from next(iter(failures.values()))
    return names


def _require(condition: Any, finding: str) -> None:
    if not condition:
        raise AssertionError(finding)


def _repeatable(subject: Subject) -> None:
    """Fitting a seeded clone must repeat the predictions."""
    again = clone(subject.fitted).fit(subject.X, subject.y)
    assert_array_equal(
        subject.predict(subject.recordings, again), subject.predict(subject.recordings)
    )


def _pickle(subject: Subject) -> None:
    """Pickling must keep the predictions."""
    copy = pickle.loads(cloudpickle.dumps(subject.fitted))
    assert_array_equal(
        subject.predict(subject.recordings, copy), subject.predict(subject.recordings)
    )


def _inputs_unchanged(subject: Subject) -> None:
    """Fitting and predicting must leave X and y as they were."""
    recordings, y, _ = people()
    X = subject.rows(recordings)
    before = joblib.hash((X, y))
    subject.new().fit(X, y).predict(X)
    _require(joblib.hash((X, y)) == before, "They changed.")


def _independent_rows(subject: Subject) -> None:
    """Each row's result must not depend on the other rows."""
    one_by_one = [subject.predict([recording]) for recording in subject.recordings]
    assert_allclose(np.hstack(one_by_one), subject.predict(subject.recordings), rtol=1e-4)


def check_rotation(subject: Subject, seed: int = 0) -> None:
    """Rotation of the sensor must not change the result."""
    recording = subject.recordings[0]
    rotation = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    turned = recording.replace(acceleration=recording.acceleration @ rotation.T)
    subject.assert_close(subject.predict([turned]), subject.predict([recording]))


def _overlap(subject: Subject) -> None:
    """Totals must not depend on the overlap of windows."""
    model = deepcopy(subject.fitted)
    for overlap in (0.75, 0.5, 0.25, 0.0):
        for windower in _windowers(model):
            windower.set_params(overlap=overlap)
        subject.assert_close(
            subject.predict(subject.recordings, model), subject.predict(subject.recordings)
        )


def _windowers(model: Any) -> list[Windower]:
    return [stage for stage in stages(model) if isinstance(stage, Windower)]


def applies(check: str, subject: Subject) -> bool:
    """Tell whether a check has anything to test. Overlap needs windows, and totals to compare."""
    return check != "overlap" or (subject.counts and bool(_windowers(subject.fitted)))


def _mixed_rates(subject: Subject) -> None:
    """Different rates must work in one X, and give like results."""
    mixed, y, _ = people([25, 100, 50, 30])
    model = subject.new().fit(subject.rows(mixed), y)
    subject.assert_close(subject.predict(mixed, model), subject.predict(subject.recordings, model))


def check_gap(subject: Subject, start: float = 20.0, seconds: float = 5.0) -> None:
    """Missing samples must neither hold steps nor change those far from them."""
    recording = subject.recordings[0]
    holed = with_gap(recording, start, start + seconds)
    whole, result = subject.predict([recording]), subject.predict([holed])
    if not subject.counts:
        _require(result.shape == whole.shape, "The number of windows changed.")
        _require(np.isnan(result).mean() <= seconds / recording.duration + 0.01, "The gap spread.")
        return
    margin = 2 + subject.tolerance * whole[0]
    _require(result[0] <= whole[0] + margin, f"The total went from {whole[0]} to {result[0]}.")
    after, before = (
        predict_steps(subject.fitted, subject.rows([each]))[0] for each in (holed, recording)
    )
    _require(not ((after > start + 0.1) & (after < start + seconds - 0.1)).any(), "It holds steps.")
    far = [
        np.sum((times < start - 10) | (times > start + seconds + 10)) for times in (after, before)
    ]
    _require(abs(far[0] - far[1]) <= margin, f"Far from it, {far[1]} steps became {far[0]}.")


def _long_gap(subject: Subject) -> None:
    """Skipped days must count as a short gap does."""
    holed = with_gap(subject.recordings[0], 34, 36)
    skipping = holed.replace(skips=[(35, 86_400)])
    subject.assert_close(subject.predict([skipping]), subject.predict([holed]))


def _no_data(subject: Subject) -> None:
    """Missing recordings must give NaN, not zero, and leave the others alone."""
    recording = subject.recordings[0]
    empty, alone = with_gap(recording, 0, np.inf), subject.predict([recording])
    _require(np.isnan(subject.predict([empty])).all(), "It gave a number.")
    assert_allclose(subject.predict([empty, recording])[-len(alone) :], alone, rtol=1e-4)


def check_short_recording(subject: Subject, n_samples: int = 3) -> None:
    """Very short recordings must give a small count, not an error."""
    recording = subject.recordings[0]
    busiest = max(4.0, subject.predict([recording]).max() / 10)  # steps a second
    short = recording.replace(acceleration=recording.acceleration[300 : 300 + n_samples])
    result = subject.predict([short])
    _require(((result >= 0) & (result <= 1 + busiest * short.duration)).all(), f"It gave {result}.")


CHECKS: dict[str, Any] = {
    "repeatable": _repeatable,
    "pickle": _pickle,
    "inputs_unchanged": _inputs_unchanged,
    "independent_rows": _independent_rows,
    "rotation": check_rotation,
    "overlap": _overlap,
    "mixed_rates": _mixed_rates,
    "gap": check_gap,
    "long_gap": _long_gap,
    "no_data": _no_data,
    "short_recording": check_short_recording,
}
