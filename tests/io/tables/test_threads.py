"""Parsing text on other threads."""

import pyarrow.csv
import pytest

import sksteps
from sksteps.summary._results.table_files import read_table


def test_arrows_threads_get_no_memory_of_pythons(tmp_path, monkeypatch):
    # If they do, about one process in a hundred aborts when it exits just after reading.
    sources, read_csv = [], pyarrow.csv.read_csv
    monkeypatch.setattr(
        pyarrow.csv, "read_csv", lambda s, *a, **k: sources.append(s) or read_csv(s, *a, **k)
    )
    (path := tmp_path / "still.csv").write_text("x,y,z\n" + 100 * "0,0,1\n")
    assert len(sksteps.read(path, sample_rate=10)) == 100
    assert read_table(path, {"z": "int64"}, None)["z"].sum() == 100
    assert [source.is_mutable for source in sources] == [True, True]  # a view of bytes is not


def test_a_bad_line_is_named_although_later_blocks_are_parsed_ahead(tmp_path):
    lines = ["x,y,z", *["0.000000,0.000000,1.000000"] * 250_000]  # four blocks
    lines[100_000] = "0.000000,oops,1.000000"
    (path := tmp_path / "long.csv").write_text("\n".join(lines) + "\n")
    with pytest.warns(sksteps.io.ReadWarning, match="line 100001 has 'oops'"):
        assert len(sksteps.read(path, sample_rate=100)) == 250_000
