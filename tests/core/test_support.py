import pytest

from sksteps.core._support import atomic_path, import_extra


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")

    def write_and_fail():
        with atomic_path(path) as temporary:
            temporary.write_text("half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        write_and_fail()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result", "old")]


def test_a_missing_extra_is_named():
    with pytest.raises(ImportError, match="'cohort' extra"):
        import_extra("a_module_that_is_not_installed", "cohort")
