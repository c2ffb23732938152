import pandas as pd
import pytest

from sksteps.metrics import errors_by_kind

COLUMNS = ["kind", "placement", "activity", "participant", "steps", "seconds", "counted"]
INDEX = pd.DataFrame(
    [
        ("steady", "left_wrist", "walk", "A", 100, 60, 90),  # with the next: 5% short
        ("steady", "right_wrist", "walk", "A", 100, 60, 100),
        ("steady", "wrist", "walk", "B", 1000, 600, 1150),  # 15% over, so walks average 10%
        ("steady", "wrist", "run", "A", 50, 20, 51),  # 2%
        ("hands", "wrist", "washing", "A", 0, 60, 3),  # with the next: 60 an hour
        ("hands", "wrist", "washing", "B", 0, 180, 1),
        ("hands", "wrist", "ironing", "A", 0, 3600, 20),
        ("hands", "wrist", "waving", "A", 0, 59, 59),  # too short for a rate
    ],
    columns=COLUMNS,
)


def test_a_case_worked_on_paper():
    assert errors_by_kind(INDEX, INDEX.counted).to_dict() == pytest.approx(
        {"hands": 40, "steady": 6}
    )


def test_a_kind_cannot_mix_units():
    with pytest.raises(ValueError, match="different units"):
        errors_by_kind(INDEX.assign(kind="all"), INDEX.counted)
