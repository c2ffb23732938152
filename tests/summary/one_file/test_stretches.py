"""The list of bad stretches, and the tables that read it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sksteps import count_file
from sksteps.core._spans import covers, seconds_in
from sksteps.summary._one_file.stretches import merge
from tests.io.devices.writers import write_cwa
from tests.summary.files import FIDGET, RATE, STILL, WALK, scripted
from tests.summary.one_file.test_join import write_part


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 9)), max_size=8))
def test_merged_spans_cover_the_seconds_that_any_of_them_did(rows):
    seconds = {second for start, length in rows for second in range(start, start + length)}
    spans = merge(np.reshape(rows, (-1, 2)).cumsum(axis=1))
    assert set(np.flatnonzero(covers(spans, np.arange(50) + 0.5))) == seconds
    assert (np.diff(spans.ravel()) > 0).all()
    assert seconds_in(spans, np.array([[10, 30]])) == len(seconds & set(range(10, 30)))


def in_minutes(result):
    table = result.bad_stretches
    starts = (table["start"] - pd.Timestamp("2024-03-04 10:00")) / pd.Timedelta(minutes=1)
    minutes = np.column_stack([starts, table["duration"] / 60]).round().tolist()
    return [
        (*row, *span) for row, span in zip(table[["reason", "device"]].values, minutes, strict=True)
    ]


def test_every_stage_adds_to_one_list_which_agrees_with_the_tables(tmp_path):
    samples = scripted((10, WALK), (10, STILL), (20, FIDGET))
    samples[round(25 * 60 * RATE) : round(27 * 60 * RATE)] = 0  # padding
    write_part(tmp_path / "a.cwa", samples, 0, 30, serial=1)
    write_part(tmp_path / "b.cwa", samples, 28, 32, serial=2)
    write_part(tmp_path / "c.cwa", samples, 35, 40, serial=3)
    diary = pd.DataFrame({"id": ["P"], "start": ["2024-03-04 10:04"], "end": ["2024-03-04 10:07"]})
    options = {"start": 60, "end": 39 * 60, "min_nonwear": 300, "participant": "P"}
    result = count_file(tmp_path, join=True, model="peaks", exclude=diary, **options)
    assert in_minutes(result) == [
        ("outside wear dates", 1, 0, 1),
        ("diary", 0, 4, 3),
        ("not worn", 1, 10, 10),
        ("gap", 1, 25, 2),
        ("other device", 2, 28, 2),
        ("gap", 0, 32, 3),
        ("outside wear dates", 3, 39, 1),
    ]
    minutes = [60 * result.summary[f"{name}_hours"] for name in ("nonwear", "excluded", "missing")]
    assert minutes == pytest.approx([13, 3, 5], abs=0.2)
    assert result.summary["total_steps"] == pytest.approx(6 * 120, abs=2)


def test_dropped_days_are_listed(tmp_path):
    jumps = {30: 86_400, 60: 86_400}
    path = write_cwa(tmp_path / "a.cwa", scripted((10, WALK)), RATE, jumps=jumps)
    result = count_file(path, model="peaks", drop_first_day=True, drop_last_day=True)
    dropped = result.bad_stretches.query("reason == 'dropped day'")
    kept = [pd.Timestamp(result.summary[end]) for end in ("start", "end")]
    assert [dropped["end"].iloc[0], dropped["start"].iloc[1]] == kept
    assert result.daily["date"].dt.day.tolist() == [5]
