"""Putting the devices of one person on one clock."""

from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from sksteps.summary._one_file.first_pass import line_up


def readers(*starts):
    return [SimpleNamespace(start=s and pd.Timestamp(s), path=Path("a.csv")) for s in starts]


def test_offsets_count_from_the_earliest_start_whatever_its_zone():
    start, offsets = line_up(readers("2024-03-04 12:00:01.5Z", "2024-03-04 13:00+01:00"))
    assert (start, offsets) == (pd.Timestamp("2024-03-04 12:00Z"), [1.5, 0])
    assert line_up(readers(None, None)) == (None, [0, 0])


@pytest.mark.parametrize("other", [None, "2024-03-04 12:00Z"])
def test_clocks_of_different_kinds_are_refused(other):
    with pytest.raises(ValueError, match="cannot be aligned"):
        line_up(readers("2024-03-04 12:00", other))
