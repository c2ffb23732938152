"""Every public method of every public estimator is called, so that none can be lost.

After a deliberate addition: python -m tests.common.test_methods
"""

import inspect
import warnings
from functools import partial
from pathlib import Path

import pytest
from sklearn.base import clone

import sksteps
from sksteps import Windower
from tests.common.cases import all_cases
from tests.common.people import people

RECORD = Path(__file__).with_name("working_calls.txt")
ESTIMATORS = {case.name: partial(clone, case.on_arrays) for case in all_cases()} | {
    "load_pretrained": lambda: sksteps.load_pretrained().set_params(
        cv=2, estimator__max_epochs=1, estimator__batches_per_epoch=1, estimator__batch_size=2
    )
}


def inputs():
    """Return (X, y) in each form that some estimator takes."""
    X, y, _ = people([10] * 4)
    X = [each.replace(acceleration=each.acceleration[:200]) for each in X]
    y, windows = [times[times < 20] for times in y], Windower(2.0).transform(X)
    return {
        "recordings": (X, y),
        "windows": (windows, y),
        "pairs": (list(zip(X, X, strict=True)), y),
        "windowed_pairs": (list(zip(windows, windows, strict=True)), y),
        "array": sksteps.make_windows(windows, y, min_steps=1)[:2],
    }


def works(method, X, y):
    """Call a method. Only a refusal of its input may stop it."""
    known = {"X": X, "y": y, "totals": [10.0], "durations": [20.0]}
    names = inspect.signature(method).parameters
    try:
        return method(**{name: known[name] for name in names if name in known}) is not None
    except (TypeError, ValueError):
        return False


def public_methods(estimator):
    """Name them, with those that fit last, since they would replace the shipped weights."""
    names = [name for name in dir(type(estimator)) if name == name.strip("_")]
    names = [name for name in names if not name.endswith("_request")]
    names = [name for name in names if callable(getattr(estimator, name, None))]
    return sorted(names, key=lambda name: name.startswith("fit"))


def working_calls(name):
    kinds = {}
    for kind, (X, y) in inputs().items():
        fitted = ESTIMATORS[name]()
        if name == "load_pretrained" or works(fitted.fit, X, y):
            for method in public_methods(fitted):
                member = getattr(fitted, method)
                if method == "from_paper" and "estimator" in fitted.get_params():
                    member = partial(member, fitted.estimator)
                kinds.setdefault(method, []).extend([kind] * works(member, X, y))
    return [f"{name}.{method}: {' '.join(kinds[method])}" for method in sorted(kinds)]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_calls_that_worked_still_work(name):
    found, recorded = working_calls(name), RECORD.read_text().splitlines()
    assert found == [line for line in recorded if line.startswith(f"{name}.")]
    assert not [line for line in found if line.endswith(": ")], "A method that exists must work."


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        lines = [line for name in ESTIMATORS for line in working_calls(name)]
    RECORD.write_text("\n".join(lines) + "\n")
