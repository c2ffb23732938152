import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import config_context
from sklearn.dummy import DummyRegressor
from sklearn.model_selection import cross_val_score

from sksteps.metrics import StratifiedParticipantKFold, split_participants


def people(n, seed=0):
    rng = np.random.default_rng(seed)
    columns = {"sex": rng.choice(["F", "M"], n), "age_group": rng.choice(list("abc"), n)}
    return pd.DataFrame(columns, index=[f"P{number}" for number in range(n)])


@given(st.integers(3, 60), st.integers(0, 100))
def test_parts_hold_whole_people_and_a_fair_share_of_each_subgroup(n, seed):
    demographics = people(n, seed)
    groups = np.tile(demographics.index, 2)
    parts = split_participants(groups, demographics, random_state=seed)
    assert sorted(np.concatenate(parts)) == list(range(2 * n))
    assert sum(len(set(groups[part])) for part in parts) == n
    everyone = demographics.value_counts()
    for part, share in zip(parts, (0.7, 0.15, 0.15), strict=True):
        members = demographics.loc[np.unique(groups[part])]
        assert 0 < len(members) == pytest.approx(share * n, abs=1.2)
        fair = everyone * len(members) / n
        assert members.value_counts().sub(fair, fill_value=0).abs().max() < 2


def test_the_seed_decides_and_the_order_of_rows_does_not():
    def test_people(groups, seed):
        return set(groups[split_participants(groups, people(20), random_state=seed)[2]])

    names = people(20).index
    assert test_people(names, 0) == test_people(names[::-1], 0) != test_people(names, 1)


def test_folds_are_balanced_and_routed():
    demographics = people(23).rename_axis("participant").reset_index()
    groups, X = demographics.participant, np.zeros((23, 1))
    cv = StratifiedParticipantKFold(demographics, 4, random_state=0)
    folds = [demographics.iloc[test, 1:].value_counts() for _, test in cv.split(X, groups=groups)]
    counts = pd.concat(folds, axis=1).fillna(0)
    assert counts.to_numpy().sum() == 23
    assert np.ptp(counts.to_numpy(), axis=1).max() <= 1
    with config_context(enable_metadata_routing=True):
        assert (
            len(cross_val_score(DummyRegressor(), X, range(23), cv=cv, params={"groups": groups}))
            == 4
        )


@pytest.mark.parametrize(
    ("demographics", "options", "message"),
    [
        (people(4), {}, r"'P4' are missing"),
        (people(5).assign(sex=[None, *"FMFM"]), {}, r"'P0' have no sex"),
        (pd.concat([people(5), people(1)]), {}, "twice"),
        (people(5), {"by": "height"}, "no column"),
        (people(5), {"fractions": (70, 15, 15)}, "add up to 1"),
        (None, {"fractions": [0.1] * 10}, "too few"),
    ],
)
def test_faults_are_named(demographics, options, message):
    with pytest.raises(ValueError, match=message):
        split_participants(people(5).index, demographics, **options)
