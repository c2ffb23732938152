"""scikit-learn's own checks, on plain windows."""

import inspect
from types import ModuleType

import pytest
from sklearn.base import BaseEstimator
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import estimator_checks_generator, parametrize_with_checks

import sksteps
from tests.common import test_properties, test_recordings
from tests.common.cases import all_cases

CASES = all_cases()


def expected_failures(estimator):
    return next(case.expected_failures for case in CASES if case.on_arrays is estimator)


@pytest.mark.filterwarnings("ignore::UserWarning")  # the checks' data are nothing like steps
@parametrize_with_checks(
    [case.on_arrays for case in CASES], expected_failed_checks=expected_failures
)
def test_scikit_learn_check(estimator, check):
    check(estimator)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_checks_really_run(case):
    # An estimator whose tags refuse 2-D input gets a single check, and passes.
    checks = [check for _, check in estimator_checks_generator(case.on_arrays)]
    names = {getattr(check, "func", check).__name__ for check in checks}
    assert len(names - set(case.expected_failures)) >= 25


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_expected_failures_exist_and_have_reasons(case):
    for name, reason in case.expected_failures.items():
        homes = (estimator_checks, test_properties, test_recordings)
        assert any(hasattr(home, name) for home in homes), f"There is no {name}."
        assert len(reason.split()) >= 3, f"Say why {name} fails."


def public_estimators(module):
    for name in getattr(module, "__all__", []):
        member = getattr(module, name)
        if isinstance(member, ModuleType):
            yield from public_estimators(member)
        elif inspect.isclass(member) and issubclass(member, BaseEstimator):
            yield name


def test_every_public_estimator_is_registered():
    registered = {type(case.on_arrays).__name__ for case in CASES}
    missing = set(public_estimators(sksteps)) - registered - set(sksteps.base.__all__)
    assert not missing, f"Add a Case to tests/common/cases/ for {sorted(missing)}."
