"""Whatever a file holds, `load` returns an estimator or raises ValueError, quickly."""

import copy
import io
import json
import os
import random
import warnings
import zipfile

import numpy as np
import pytest
import safetensors.numpy
import skops.io
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import RandomizedSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import sksteps
from tests.persistence.make_saved_models import FOLDER
from tests.persistence.test_refusals import edit

ROUNDS = int(os.environ.get("SKSTEPS_FUZZ_ROUNDS", "150"))
HUGE = {"type": "range", "items": [0, 10**12, 1]}
FUNCTION = {"type": "reference", "name": "sklearn.metrics.r2_score"}


def thing(name="sksteps.Windower", params=None, **state):
    return {"type": "object", "id": 99, "class": name, "params": params or {}, "state": state}


@pytest.fixture
def path(tmp_path):
    sksteps.save(sksteps.PeakStepCounter(), tmp_path / "model.sksteps")
    return tmp_path / "model.sksteps"


HOSTILE = [
    thing(__array_interface__={"type": "dict", "items": [["data", [8, False]]]}),
    thing(transform=FUNCTION),
    thing(_check_params=FUNCTION),
    thing(items=FUNCTION),
    thing("sklearn.dummy.DummyClassifier", {"predict": FUNCTION}),
    thing("sklearn.metrics.r2_score"),
    thing("torch.optim.Adam"),
    thing("sksteps.PoissonCNNRegressor", {"module": FUNCTION})
    | {"network": {"config": {}, "weights": {}}},
    {"type": "bunch", "items": [["__array__", FUNCTION]]},
    {"type": "masked", "data": thing(), "mask": None},
    {"type": "tuple", "items": HUGE},
    {"type": "deque", "items": {"type": "range", "items": [0, 10**6, 1]}},
    HUGE,
    {"type": "items", "dtype": "<U400000000", "shape": [1], "items": ["a"]},
    {"type": "scalar", "dtype": "|V8", "value": 10**11},
    {"type": "dtype", "dtype": {"names": ["a"], "formats": ["O"]}},
    {
        "type": "distribution",
        "name": "norm",
        "args": {"type": "tuple", "items": [thing()]},
        "options": {"type": "dict", "items": []},
    },
]


@pytest.mark.parametrize("node", HOSTILE, ids=range(len(HOSTILE)))
def test_a_node_that_does_not_fit_its_place_is_refused(path, node):
    edit(path, lambda manifest, _: manifest["model"]["params"].update(width=node))
    with pytest.raises(ValueError, match="Cannot load"):
        sksteps.load(path)


@pytest.mark.parametrize("config", [{"embedding_size": 10**8}, {"n_heads": 10**9}])
def test_a_network_cannot_be_larger_than_its_weights(path, config):
    def enlarge(manifest, _):
        for container, key in places(manifest):
            if key == "config":
                container[key].update(config)

    path.write_bytes((FOLDER / "v1_dann.sksteps").read_bytes())
    edit(path, enlarge)
    with pytest.raises(ValueError, match="Cannot load"):
        sksteps.load(path)


def test_one_array_cannot_be_copied_without_end(path):
    def repeat(manifest, arrays):
        arrays["big"] = np.zeros(10**6)
        node = {"type": "array", "key": "big", "shape": [10**6], "order": "C"}
        manifest["model"]["params"]["width"] = [node] * 10_000

    edit(path, repeat)
    with pytest.raises(ValueError, match="limit"):
        sksteps.load(path)


@pytest.mark.parametrize("name", ["model.json", "arrays.safetensors"])
def test_a_member_that_unpacks_too_far_is_refused(path, name):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, b" " * 70_000_000)
    with pytest.raises(ValueError, match="above the limit"):
        sksteps.load(path)


def test_a_model_that_packs_very_well_still_loads(path):
    sksteps.save(sksteps.PeakStepCounter(width=np.zeros(9_000_000)), path)
    assert sksteps.load(path).width.shape == (9_000_000,)


def test_a_compiled_part_cannot_smuggle_an_estimator(path):
    def smuggle(manifest, arrays):
        arrays["part"] = np.frombuffer(skops.io.dumps([RandomForestClassifier()]), np.uint8)
        content = {"type": "array", "key": "part", "shape": [len(arrays["part"])], "order": "C"}
        manifest["model"]["params"]["width"] = {"type": "skops", "content": content}

    edit(path, smuggle)
    with pytest.raises(ValueError, match="compiled part holds"):
        sksteps.load(path)


def places(node):
    """Yield (container, key) for every value in a tree of JSON."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def stock_model(path):
    X, y = np.arange(40.0).reshape(20, 2), np.arange(20) % 2
    forest = RandomForestClassifier(2, random_state=np.random.RandomState(0))
    search = RandomizedSearchCV(
        forest, {"max_depth": stats.randint(1, 3)}, n_iter=1, cv=2, random_state=0
    )
    neighbors = KNeighborsClassifier(algorithm="kd_tree").fit(X, y)
    sksteps.save(make_pipeline(search.fit(X, y), neighbors), path)
    return path


@pytest.mark.parametrize("source", ["v1_conformal", "v1_search", "v1_stepnet", "stock"])
def test_fuzzed_files_load_or_raise_value_error(path, source):
    with zipfile.ZipFile(
        stock_model(path) if source == "stock" else FOLDER / f"{source}.sksteps"
    ) as archive:
        text, arrays = archive.read("model.json"), archive.read("arrays.safetensors")
    rng, outcomes = random.Random(0), set()
    odd = [None, True, -1, 0, 2**31, 10**30, 0.5, "", "O", "__class__", [], {}, FUNCTION, *HOSTILE]
    for _ in range(ROUNDS):
        manifest, content = json.loads(text), arrays
        spots = list(places(manifest["model"]))
        for container, key in rng.sample(spots, rng.randint(1, 3)):
            donor, name = rng.choice(spots)
            container[key] = copy.deepcopy(rng.choice([rng.choice(odd), donor[name]]))
        if rng.random() < 0.3:
            tensors = safetensors.numpy.load(arrays)
            raw = tensors[rng.choice(sorted(tensors))].view(np.uint8)
            raw[rng.randrange(len(raw)) if len(raw) else slice(0)] = rng.randrange(256)
            content = safetensors.numpy.save(tensors)
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("model.json", json.dumps(manifest))
            archive.writestr("arrays.safetensors", content)
        path.write_bytes(packed.getvalue())
        with warnings.catch_warnings(action="ignore"):
            try:
                outcomes.add(isinstance(sksteps.load(path), BaseEstimator))
            except ValueError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}
