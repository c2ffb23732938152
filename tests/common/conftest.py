import pytest

from sksteps.base._subject import Subject
from tests.common.cases import all_cases


class CaseSubject(Subject):
    def __init__(self, case):
        super().__init__(case.on_recordings, tolerance=case.tolerance, pairs=case.pairs)
        self.case = case
        self.grid = {self.prefix + name: values for name, values in case.grid.items()}
        self.scoring = "neg_mean_absolute_error" if self.counts else None


@pytest.fixture(scope="session", params=all_cases(), ids=lambda case: case.name)
def shared_subject(request):
    return CaseSubject(request.param)


@pytest.fixture
def subject(shared_subject, request):
    if reason := shared_subject.case.expected_failures.get(request.node.originalname):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    return shared_subject
