"""What Windows does differently, simulated so that it is tested everywhere."""

import errno
import os
import tempfile
from pathlib import Path

import pytest
import typer.core

from sksteps import load_result
from sksteps.cli import main
from sksteps.summary import count_files
from tests.summary.files import write_walk


def deny(path, *arguments, **options):
    raise PermissionError(errno.EACCES, "Access is denied", str(path))


def test_a_result_that_is_open_fails_alone_and_stays_whole(tmp_path, monkeypatch):
    files, out = [write_walk(tmp_path / f"{name}.cwa") for name in "ab"], tmp_path / "out"
    count_files(files, out, model="peaks")
    rename = Path.rename
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", lambda p, to: deny(p) if p.name == "a.cwa" else rename(p, to))
        run = count_files(files, out, model="threshold")
    assert run["status"].tolist() == ["failed", "counted"]
    assert "close it and run again" in run["error"][0]
    assert load_result(out / "a.cwa").summary["model"]["name"] == "peaks"
    assert count_files(files, out, model="threshold")["status"].tolist() == ["counted", "skipped"]


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    path, tries = write_walk(tmp_path / "a.cwa"), []
    monkeypatch.setattr(tempfile, "_mkstemp_inner", None)  # its loop would retry on Windows
    monkeypatch.setattr(os, "open", lambda name, *more, **options: tries.append(name) or deny(name))
    with pytest.raises(PermissionError, match="Cannot write to"):
        count_files(path, tmp_path / "out", model="peaks")
    assert len(tries) == 1


def test_the_command_does_not_let_typer_expand_patterns(monkeypatch):
    seen = {}
    monkeypatch.setattr(
        typer.core.TyperGroup, "main", lambda *given, **options: seen.update(options)
    )
    assert main(["count", "P[1].cwa"]) == 0
    assert seen["windows_expand_args"] is False
