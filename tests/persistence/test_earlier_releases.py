"""Models saved by earlier releases still load, and predict what they did."""

import json
import re
import zipfile

import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import sksteps
from tests.persistence.make_saved_models import FOLDER, outputs

NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", NAMES)
def test_an_old_file_predicts_what_it_did(name):
    model = sksteps.load(FOLDER / f"{name}.sksteps")
    actual = outputs(model)
    for method, expected in json.loads((FOLDER / f"{name}.json").read_text()).items():
        assert_allclose(actual[method], expected, rtol=1e-3, atol=1e-4)
    assert type(clone(model)) is type(model)


def test_no_file_names_a_private_module_of_ours():
    assert NAMES
    for name in NAMES:
        with zipfile.ZipFile(FOLDER / f"{name}.sksteps") as archive:
            manifest = archive.read("model.json").decode()
        assert '"sksteps.' in manifest
        assert not re.search(r"sksteps(\.\w+)*\._", manifest)
