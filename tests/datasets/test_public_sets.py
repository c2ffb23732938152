import shutil
import ssl
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pooch
import pytest

from sksteps.datasets import (
    _fetch,
    fetch_clemson,
    fetch_oxwalk,
    load_clemson,
    load_oxwalk,
    make_recordings,
)
from tests.datasets.layouts import write_clemson, write_oxwalk

PEOPLE = "Subject,Age (years),Gender\n1,24,Female\n2,50,male\n"


def zipped(root):
    return Path(shutil.make_archive(root, "zip", root.parent, root.name))


@pytest.mark.parametrize("source", [lambda root: root, lambda root: root.parent, zipped])
def test_oxwalk(tmp_path, source):
    root = write_oxwalk(tmp_path)
    (root / "Hip_25Hz/._P01_hip25.csv").write_bytes(b"\0")
    data = load_oxwalk(source(root), placement="hip", sample_rate=[25, 100])
    written = make_recordings(2, duration=10, placement="hip", random_state=0)
    assert data.groups.tolist() == ["P01", "P01", "P02", "P02"]
    assert data.index.sample_rate.tolist() == [25, 100, 25, 100]
    np.testing.assert_array_equal(data.X[2].acceleration, written.X[1].acceleration)
    np.testing.assert_allclose(data.y[2], written.y[1], atol=0.021)
    assert data.X[2].start == written.X[1].start
    assert data.demographics.equals(written.demographics)


def test_oxwalk_faults(tmp_path):
    root = write_oxwalk(tmp_path)
    shutil.copy(root / "Wrist_25Hz/P01_wrist25.csv", root / "Wrist_100Hz/P01_wrist100.csv")
    with pytest.warns(UserWarning, match="stamps of .* span 10 s"):
        load_oxwalk(root)
    with pytest.raises(ValueError, match="sample_rate must be"):
        load_oxwalk(root, sample_rate=50)
    with pytest.raises(FileNotFoundError, match=r"P01_wrist100\.csv"):
        load_oxwalk(root / "Hip_25Hz")
    archive = zipped(root)
    archive.write_bytes(archive.read_bytes()[:5000])
    with pytest.raises(ValueError, match="whole zip"):
        load_oxwalk(archive)
    shutil.copytree(root, tmp_path / "copy")
    with pytest.raises(ValueError, match="one copy"):
        load_oxwalk(tmp_path)


def test_oxwalk_edited_by_hand(tmp_path):
    file = write_oxwalk(tmp_path, 1) / "Wrist_100Hz/P01_wrist100.csv"
    text = file.read_text()
    file.write_text(text.replace("\n", "\n  \n", 1).replace("2024-01-01", "01/01/2024"))
    with pytest.warns(UserWarning, match="no start"):
        assert len(load_oxwalk(tmp_path).X[0]) == 1000
    file.write_text(text.replace("\n", "\nunits,,,,\n", 1))
    with pytest.raises(ValueError, match="Line 2 is not a sample"):
        load_oxwalk(tmp_path)


def test_oxwalk_layout_sample(real_data):
    data = load_oxwalk(real_data / "oxwalk-layout", sample_rate=25)
    assert (data.X[0].duration, data.X[0].observed.all()) == (60, True)
    assert data.demographics.age_group.value_counts().tolist() == [13, 13, 13]


@pytest.mark.parametrize("source", [lambda root: root, zipped])
def test_clemson(tmp_path, source):
    root = write_clemson(tmp_path)
    (tmp_path / "demographics.csv").write_text(PEOPLE)
    (root / "P001/Regular/steps.txt").write_text("45 left\n15 right\n30 rightshift\n150 left\n")
    with pytest.warns(UserWarning, match="past the end"):
        data = load_clemson(source(root), placement=["hip", "wrist"])
    assert data.y[0].tolist() == data.y[1].tolist() == [1, 3]
    assert data.index.activity.tolist()[:4] == ["regular"] * 2 + ["semiregular"] * 2
    table = np.loadtxt(root / "P001/Regular/P001_Regular.txt", dtype=np.float32)
    np.testing.assert_array_equal(data.X[0].acceleration, table[:, 3:6])
    np.testing.assert_array_equal(data.X[1].acceleration, table[:, :3])
    assert data.demographics.loc["P002"].to_dict() == {"age": 50, "sex": "M", "age_group": "45+"}


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("steps.txt", "1 left\n9 hop\n", "Line 2"),
        ("steps.txt", "1.5 left\n", "Line 1"),
        ("P001_Regular.txt", "0 0 1 0 0 1\n" * 3, "6 values, not nine"),
        ("P001_Regular.txt", "0 0 1 " * 3 + "\n0 1 0 0 1 0 0 1\n" + "0 0 1 " * 3, "Line 2"),
    ],
)
def test_clemson_faults(tmp_path, file, text, message):
    (write_clemson(tmp_path, 1) / "P001/Regular" / file).write_text(text)
    with pytest.raises(ValueError, match=f"{file}: .*{message}"):
        load_clemson(tmp_path)


def test_clemson_needs_labels_but_not_demographics(tmp_path):
    root = write_clemson(tmp_path, 1)
    assert load_clemson(root).demographics is None
    (root / "demographics.csv").write_text("name,age\nfirst,20\n")
    with pytest.warns(UserWarning, match="demographics were left out"):
        assert len(load_clemson(root, activity="regular").X) == 1
    (root / "P001/Regular/steps.txt").unlink()
    with pytest.raises(FileNotFoundError, match=r"no steps\.txt"):
        load_clemson(root)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serve every remote file from this machine, and list the requests."""
    site = tmp_path / "site"
    files = {
        "_OXWALK": zipped(write_oxwalk(site, 1)),
        "_CLEMSON": zipped(write_clemson(site, 1)),
        "_CLEMSON_DEMOGRAPHICS": site / "demographics.csv",
    }
    files["_CLEMSON_DEMOGRAPHICS"].write_text(PEOPLE)

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            self.server.requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        server.requests, server.site = [], site
        for name, file in files.items():
            url = f"http://127.0.0.1:{server.server_port}/{file.name}"
            local = getattr(_fetch, name)._replace(url=url, sha256=pooch.file_hash(str(file)))
            monkeypatch.setattr(_fetch, name, local)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("SKSTEPS_CACHE", str(tmp_path / "cache"))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_fetch_downloads_once_and_repairs_its_cache(server, tmp_path):
    assert fetch_oxwalk().X[0].sample_rate == 100
    assert fetch_oxwalk(placement="hip", download_if_missing=False).X[0].placement == "hip"
    assert len(fetch_oxwalk(return_X_y_groups=True)) == 3
    assert server.requests == ["/OxWalk_Dec2022.zip"]
    (tmp_path / "cache/oxwalk/OxWalk_Dec2022.zip").write_bytes(b"damaged")
    assert len(fetch_oxwalk().X) == 1
    assert fetch_clemson(data_home=tmp_path / "other").demographics.sex["P001"] == "F"


def test_failed_fetches_say_what_to_do(server, tmp_path):
    with pytest.raises(FileNotFoundError, match="download_if_missing"):
        fetch_oxwalk(download_if_missing=False)
    with pytest.raises(ValueError, match="placement"):
        fetch_clemson(placement="knee")
    assert server.requests == []
    (server.site / "OxWalk_Dec2022.zip").write_bytes(b"<html>")
    with pytest.raises(OSError, match="checksum"):
        fetch_oxwalk()
    assert not list((tmp_path / "cache/oxwalk").iterdir())
    (server.site / "OxWalk_Dec2022.zip").unlink()
    with pytest.raises(OSError, match="in a browser, save it as"):
        fetch_oxwalk()
    (server.site / "demographics.csv").unlink()
    with pytest.warns(UserWarning, match="demographics could not"):
        assert fetch_clemson().demographics is None


@pytest.mark.parametrize(
    ("fetch", "name"),
    [(fetch_oxwalk, "oxwalk/OxWalk_Dec2022.zip"), (fetch_clemson, "clemson/Data.zip")],
)
@pytest.mark.parametrize("fault", ["refused", "error page", "certificate", "forbidden"])
def test_a_copy_saved_where_the_error_says_is_used(
    server, tmp_path, monkeypatch, fetch, name, fault
):
    def fail_to_verify(*_):
        raise ssl.SSLCertVerificationError("unable to get local issuer certificate")

    place = tmp_path / "cache" / name
    (published,) = server.site.glob("OxWalk*.zip" if fetch is fetch_oxwalk else "[!O]*.zip")
    content = published.read_bytes()
    published.unlink()
    with monkeypatch.context() as patch:
        if fault == "error page":
            published.write_text("<html>")
        elif fault == "certificate":
            patch.setattr(pooch, "retrieve", fail_to_verify)
        with pytest.raises(OSError, match="in a browser") as failure:
            fetch(download_if_missing=fault != "forbidden")
    message = str(failure.value)
    assert f"/{published.name} in a browser, save it as {place}," in message
    assert ("checksum" in message) == (fault == "error page")

    place.parent.mkdir(parents=True, exist_ok=True)
    place.write_bytes(content)
    server.requests.clear()
    assert fetch(return_X_y_groups=True)[0]
    assert server.requests == []
