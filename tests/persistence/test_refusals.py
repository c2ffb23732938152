"""Files and models that cannot be handled get an error that says why."""

import json
import os
import pickle
import sys
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy
from sklearn.base import BaseEstimator
from sklearn.cluster import KMeans
from sklearn.exceptions import InconsistentVersionWarning
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

import sksteps
from sksteps import PeakStepCounter, PeakStepCounterCV, Windower
from tests.common.people import people


class Doubler(BaseEstimator):
    def fit(self, X, y=None):
        self.factor_ = 2
        return self


def halve(values):
    return values / 2


@pytest.fixture
def path(tmp_path):
    sksteps.save(PeakStepCounter(prominence=0.35), tmp_path / "model.sksteps")
    return tmp_path / "model.sksteps"


def edit(path, change):
    """Apply `change` to the manifest and the arrays of a saved model."""
    with zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read("model.json"))
        arrays = safetensors.numpy.load(archive.read("arrays.safetensors"))
    change(manifest, arrays)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("model.json", json.dumps(manifest))
        archive.writestr("arrays.safetensors", safetensors.numpy.save(arrays))


def test_a_file_cut_anywhere_is_refused(path):
    content = path.read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match=r"damaged|not a model"):
            sksteps.load(path)


def test_a_changed_byte_is_refused_or_harmless(path):
    content, outcomes = path.read_bytes(), set()
    for index, byte in enumerate(content):
        path.write_bytes(content[:index] + bytes([byte ^ 0x55]) + content[index + 1 :])
        try:
            outcomes.add(repr(sksteps.load(path)))
        except ValueError as error:
            outcomes.add(str(error).startswith("Cannot load"))
    assert outcomes == {True, "PeakStepCounter(prominence=0.35)"}


def test_other_files_are_refused(path):
    path.write_bytes(pickle.dumps(PeakStepCounter()))
    with pytest.raises(ValueError, match=r"not a model.*pickle"):
        sksteps.load(path)
    with path.open("wb") as file:
        np.savez(file, weights=np.ones(3))
    with pytest.raises(ValueError, match="not a model"):
        sksteps.load(path)
    with pytest.raises(FileNotFoundError):
        sksteps.load(path.with_name("absent"))


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest, _: manifest.update(version=2),
        lambda manifest, _: manifest["model"].update({"class": "sksteps.FutureCounter"}),
        lambda manifest, _: manifest["model"]["params"].update(future=1),
        lambda manifest, _: manifest["model"]["params"].update(width={"type": "future"}),
    ],
)
def test_a_newer_file_asks_for_an_upgrade(path, change):
    edit(path, change)
    with pytest.raises(ValueError, match="Upgrade sksteps"):
        sksteps.load(path)


def test_a_parameter_added_since_takes_its_default(path):
    edit(path, lambda manifest, _: manifest["model"]["params"].pop("distance"))
    assert sksteps.load(path).get_params() == PeakStepCounter(prominence=0.35).get_params()


@pytest.mark.parametrize("kind", ["object", "reference"])
@pytest.mark.parametrize(
    "name",
    ["colorsys.rgb_to_hls", "numpy.load", "sksteps.load", "sksteps.core._base.StepEstimator"],
)
def test_a_name_outside_the_fixed_set_is_neither_imported_nor_used(path, kind, name, monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    fields = {"name": name} if kind == "reference" else {"id": 1, "class": name, "state": {}}
    node = {"type": kind, **fields}
    edit(path, lambda manifest, _: manifest["model"]["params"].update(width=node))
    with pytest.raises(ValueError, match=f"it uses {name}"):
        sksteps.load(path)
    assert "colorsys" not in sys.modules


def test_own_code_loads_only_when_trusted(path):
    sksteps.save(make_pipeline(FunctionTransformer(halve), Doubler()).fit(np.ones((2, 2))), path)
    with pytest.raises(ValueError, match=r"trusted=\[Doubler\]"):
        sksteps.load(path, trusted=[halve])
    with pytest.raises(TypeError, match="themselves"):
        sksteps.load(path, trusted=["Doubler"])
    loaded = sksteps.load(path, trusted=[halve, Doubler])
    assert (loaded[0].func, loaded[1].factor_) == (halve, 2)


def test_a_stock_class_outside_the_fixed_set_is_announced_on_saving(path):
    with pytest.warns(UserWarning, match="KMeans and pass trusted"):
        sksteps.save(KMeans(3), path)
    assert sksteps.load(path, trusted=[KMeans]).n_clusters == 3


def test_own_code_may_have_moved(path):
    sksteps.save(Doubler(), path)
    edit(path, lambda manifest, _: manifest["model"].update({"class": "__main__.Doubler"}))
    assert isinstance(sksteps.load(path, trusted=[Doubler]), Doubler)


def test_a_tree_that_points_outside_itself_is_refused(path):
    def break_tree(manifest, arrays):
        key = manifest["model"]["state"]["tree_"]["nodes"]["fields"]["right_child"]["key"]
        arrays[key] = arrays[key] + 100

    sksteps.save(DecisionTreeClassifier().fit([[0], [1]], [0, 1]), path)
    edit(path, break_tree)
    with pytest.raises(ValueError, match="damaged"):
        sksteps.load(path)


def test_only_stock_state_warns_under_another_scikit_learn(path):
    def age(manifest, _):
        manifest["libraries"].update(sklearn="0.1.0", torch="0.1.0")

    X, y, _ = people()
    sksteps.save(make_pipeline(Windower(), PeakStepCounterCV([0.1], [0.2], [1.0])).fit(X, y), path)
    edit(path, age)
    with warnings.catch_warnings(action="error"):
        sksteps.load(path)
    sksteps.save(DecisionTreeClassifier().fit([[0], [1]], [0, 1]), path)
    edit(path, age)
    with pytest.warns(InconsistentVersionWarning, match=r"DecisionTreeClassifier.*0\.1\.0"):
        sksteps.load(path)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (FunctionTransformer(lambda values: values), r"FunctionTransformer\.func.*top level"),
        (FunctionTransformer(kw_args={"table": pd.DataFrame()}), r"kw_args\['table'\]"),
        (FunctionTransformer(kw_args=(each for each in "ab")), "generator"),
        (FunctionTransformer(sksteps.load), "no part of a model"),
        ("model.sksteps", "estimator first"),
    ],
)
def test_what_cannot_be_saved_is_named_and_the_old_file_stays(path, model, message):
    with pytest.raises(TypeError, match=message):
        sksteps.save(model, path)
    assert sksteps.load(path).prominence == 0.35


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    def fail(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        sksteps.save(PeakStepCounter(prominence=0.9), path)
    assert list(path.parent.iterdir()) == [path]
    assert sksteps.load(path).prominence == 0.35


def test_a_bad_destination_is_named(tmp_path):
    with pytest.raises(IsADirectoryError, match="is a folder"):
        sksteps.save(PeakStepCounter(), tmp_path)
    with pytest.raises(FileNotFoundError, match="no folder"):
        sksteps.save(PeakStepCounter(), tmp_path / "absent" / "model.sksteps")
