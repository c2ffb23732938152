import shutil

import numpy as np
import pytest

from sksteps.datasets import load_corpus, make_recordings
from tests.datasets.layouts import write_corpus

INDEX = "file,participant,sample_rate,truth,steps\na.csv,007,10,video,2\n"
SAMPLES = "time,x,y,z,step\n0.0,0,0,1,0\n0.1,0,0,1.5,1\n0.2,0,0,1,0\n0.3,0,0,1.25,1\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(index=INDEX, samples=SAMPLES, encoding="utf-8", **options):
        (tmp_path / "index.csv").write_text(index, encoding=encoding)
        (tmp_path / "a.csv").write_text(samples, encoding=encoding)
        return load_corpus(tmp_path, **options)

    return write_and_load


def test_a_folder_and_its_zip_give_back_what_was_written(tmp_path):
    written = make_recordings(2, duration=10, placement=["hip", "wrist"], random_state=0)
    folder = write_corpus(tmp_path / "corpus", written)
    for source in (folder, shutil.make_archive(tmp_path / "corpus", "zip", tmp_path, "corpus")):
        data = load_corpus(source, placement="wrist", activity=["mixed"])
        np.testing.assert_array_equal(data.X[1].acceleration, written.X[3].acceleration)
        np.testing.assert_allclose(data.y[1], written.y[3], atol=0.021)
        assert data.groups.tolist() == ["P01", "P02"]
        assert data.demographics.equals(written.demographics)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (lambda text: text + "   \n", "utf-8"),
        (lambda text: text.replace(",", ";").replace("0.", "0,").replace("1.", "1,"), "cp1252"),
        (lambda text: f"Étude\n\n{text},,,,\n", "cp1252"),
        (lambda text: text.replace("x,y,z", "X, Y, Z").replace("file,", "File,"), "utf-8"),
    ],
)
def test_tables_are_read_as_spreadsheets_save_them(load, change, encoding):
    data = load(change(INDEX), change(SAMPLES), encoding)
    assert data.groups.tolist() == ["007"]
    assert data.y[0].tolist() == [0.1, 0.3]
    assert data.X[0].acceleration[:, 2].tolist() == [1, 1.5, 1, 1.25]


def test_kinds_of_truth(load):
    assert load(INDEX.replace("video", "Leg")).y.phase_free.all()
    total = load(INDEX.replace("video,2", "total,100")).y
    assert (total[0], np.asarray(total).tolist()) == (None, [100])
    assert load(INDEX.replace("video,2", "zero,"), "x,y,z\n0,0,1\n").y[0].size == 0


def test_a_gap_in_time_is_missing_and_moves_later_steps(load):
    data = load(samples=SAMPLES.replace("0.3,", "1.0,"))
    assert data.y[0].tolist() == [0.1, 1.0]
    assert np.sum(~data.X[0].observed) == 7


@pytest.mark.parametrize(
    ("index", "samples", "message"),
    [
        (INDEX.replace(",2", ",3"), SAMPLES, r"a\.csv: It marks 2 steps, but the index says 3"),
        (INDEX.replace(",10,", ",50,"), SAMPLES, "sample_rate is 50"),
        (INDEX.replace("007", ""), SAMPLES, "Line 2 has no participant"),
        (INDEX.replace(",2", ","), "x,y,z\n0,0,1\n", "steps are unknown"),
        (INDEX + "a.csv,P2,10,video,2", SAMPLES, "Line 3 repeats"),
        ("file,steps\na.csv,2", SAMPLES, "sample_rate.* missing"),
        (INDEX, SAMPLES.replace("1.5", "oops"), "Line 3 has 'oops' in column z"),
        (INDEX, "x,y,z\n0,0,1\n,,\n0,0,1\n", "Line 3 is blank"),
        (INDEX, SAMPLES[:-3], "Line 5 .* column step"),
        (INDEX, SAMPLES.replace(",1.", ",10.").replace(",1,0", ",9.8,0"), "m/s²"),
    ],
)
def test_faults_are_named(load, index, samples, message):
    with pytest.raises(ValueError, match=message):
        load(index, samples)


def test_what_is_absent_is_named(load, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no index\.csv"):
        load_corpus(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"no file b\.csv"):
        load(INDEX.replace("a.csv", "b.csv"))
    with pytest.raises(ValueError, match=r"truth must be one or more of \['video'\]"):
        load(truth="leg")
    with pytest.warns(UserWarning, match="cut short"):
        load("file,participant,sample_rate,seconds\na.csv,P1,10,60")


def test_real_corpus(real_data):
    data = load_corpus(
        real_data / "corpus", dataset=["clemson", "dsads"], activity=["irregular", "run"]
    )
    assert np.asarray(data.y)[:2].tolist() == [170, 170]
    assert data.y.phase_free.tolist() == (data.index["dataset"] == "dsads").tolist()
    assert len(data.y) >= 14


def _write_index(folder, rows, encoding="utf-8"):
    lines = ["file,participant,sample_rate,placement"]
    for number, (name, placement) in enumerate(rows):
        (folder / f"{number}.csv").write_text("x,y,z,step\n0,0,1,0\n0,0,1,1")
        lines.append(f"{number}.csv,{name},25,{placement}")
    (folder / "index.csv").write_bytes("\n".join(lines).encode(encoding))
    return folder


def test_labels_match_in_any_case(tmp_path):
    folder = _write_index(tmp_path, [("a", "Wrist"), ("b", "wrist"), ("c", "hip")])
    for spelling in ("wrist", "WRIST"):
        assert [r.placement for r in load_corpus(folder, placement=spelling).X] == ["wrist"] * 2


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иван", "cp1251"), ("山田", "cp932"), ("李", "gbk"), ("Łukasz", "cp1250")],
)
def test_names_in_other_code_pages_are_never_garbled(tmp_path, name, encoding):
    folder = _write_index(tmp_path, [(name, "wrist")], encoding)
    with pytest.raises(ValueError, match=r"Line 2.*UTF-8"):
        load_corpus(folder)
    assert load_corpus(folder, encoding=encoding).groups.tolist() == [name]


def test_the_western_code_page_is_read_and_the_guess_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="Western code page, with 'Müller'"):
        data = load_corpus(_write_index(tmp_path, [("Müller", "wrist")], "cp1252"))
    assert data.groups.tolist() == ["Müller"]
