"""What must hold of any step count, or of any window's label."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sksteps.base._checks import CHECKS, applies

EXAMPLES = {
    "rotation": st.tuples(st.integers(0, 1000)),
    "gap": st.tuples(st.floats(12, 45), st.floats(0.1, 12)),
    "short_recording": st.tuples(st.integers(1, 40)),
}


@pytest.mark.parametrize("check", CHECKS)
def test_stage_check(subject, check, request, monkeypatch):
    if not applies(check, subject):
        pytest.skip("it has no windows, or gives no totals")
    monkeypatch.setattr(subject, "tolerance", subject.case.looser.get(check, subject.tolerance))
    if reason := subject.case.expected_failures.get(check):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))

    @settings(max_examples=2 if subject.case.slow else 8)
    @given(EXAMPLES.get(check, st.just(())))
    def run(arguments):
        CHECKS[check](subject, *arguments)

    run()
