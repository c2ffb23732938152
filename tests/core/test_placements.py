import pytest

from sksteps.core._placements import is_on_leg, site_of


@pytest.mark.parametrize(
    ("site", "spellings"),
    [
        ("wrist", ["wrist", "Left_Wrist", "wrist (non-dominant)", "LW", "RightWrist", "wrists"]),
        ("ankle", ["ANKLE", "right ankle", "ankle_L", "r-ankle", " left  ankle ", "LAnkle"]),
        ("thigh", ["thigh", "front of the right thigh", "upper-leg", "thigh-worn", "Rt. thigh"]),
        ("shank", ["shin", "lower_leg", "left leg", "calf"]),
        ("lower back", ["lower_back", "LowerBack", "L5", "lumbar"]),
        ("pocket", ["back_pocket", "left front pocket"]),
        (None, [None, "", "left", "head", "wirst", "wrist and ankle", "allegro", 3, float("nan")]),
    ],
)
def test_the_usual_spellings_and_sides_are_read(site, spellings):
    assert [site_of(spelling) for spelling in spellings] == [site] * len(spellings)


def test_only_sites_below_the_hip_are_on_the_leg():
    assert all(map(is_on_leg, ["thigh", "knee", "shank", "ankle", "shoe"]))
    assert not any(map(is_on_leg, [None, "wrist", "hip", "pocket", "head"]))
