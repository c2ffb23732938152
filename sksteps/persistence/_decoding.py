"""From a tree of JSON values and its arrays back to a model."""

import inspect
from collections.abc import Iterable
from typing import Any

import numpy as np
import sklearn
from sklearn.base import BaseEstimator
from sklearn.utils import Bunch

from ..neural._network import ROUTED_PREFIXES, Network
from ._bounds import check_bounds
from ._compiled_parts import load_part
from ._encoding import COLLECTIONS, Node
from ._schema import check_node
from ._sklearn_internals import VERSION_KEY, make_tree
from ._trusted_names import Refusal, Untrusted, find_trusted, full_name

# Equal arrays are stored once, so a model may be larger than its file, but not without bound.
_FREE_BYTES, _MOST_COPIES = 200 * 10**6, 20


class Decoder:
    """Turns checked nodes into objects. One of type ``x`` is read by the method ``_read_x``."""

    def __init__(self, arrays: dict[str, np.ndarray], trusted: Iterable[Any]) -> None:
        self.networks: list[Network] = []  # whose modules are still to be built
        self._room = _FREE_BYTES + _MOST_COPIES * sum(array.nbytes for array in arrays.values())
        self.stock_fitted: set[str] = set()  # estimators whose state is another library's affair
        self._arrays = arrays
        self._trusted = {full_name(thing): thing for thing in trusted}
        self._objects: dict[int, Any] = {}
        self._built: list[Any] = []  # every object and compiled part

    def decode_model(self, node: Any) -> Any:
        """Check a whole tree, and return its value."""
        check_node(node)
        model = self.decode(node)
        check_bounds(self._built)
        return model

    def _spend(self, n_bytes: int) -> None:
        self._room -= n_bytes
        if self._room < 0:
            raise ValueError("its arrays expand beyond the limit for a file of this size")

    def decode(self, node: Any) -> Any:
        """Return the value of a node that has been checked."""
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        if node["type"] in COLLECTIONS:
            return COLLECTIONS[node["type"]](self.decode(node["items"]))
        return getattr(self, f"_read_{node['type']}")(node)

    def _decode_fields(self, nodes: Node) -> dict[str, Any]:
        return {name: self.decode(node) for name, node in nodes.items()}

    def _read_float(self, node: Node) -> float:
        return float(node["value"])

    def _read_range(self, node: Node) -> range:
        return range(*self.decode(node["items"]))

    def _read_slice(self, node: Node) -> slice:
        return slice(*self.decode(node["items"]))

    def _read_dict(self, node: Node) -> dict[Any, Any]:
        return dict(self.decode(node["items"]))

    def _read_bunch(self, node: Node) -> Bunch:
        return Bunch(**self._read_dict(node))

    def _read_dtype(self, node: Node) -> np.dtype:
        return np.dtype(node["dtype"])

    def _read_scalar(self, node: Node) -> np.generic:
        return self._read_dtype(node).type(self.decode(node["value"]))

    def _read_array(self, node: Node) -> np.ndarray:
        self._spend(self._arrays[node["key"]].nbytes)
        return np.array(self._arrays[node["key"]].reshape(node["shape"]), order=node["order"])

    def _read_items(self, node: Node) -> np.ndarray:
        items = self.decode(node["items"])
        dtype = self._read_dtype(node)
        self._spend(dtype.itemsize * len(items))
        if dtype.kind == "U" and not all(isinstance(item, str) for item in items):
            raise ValueError("an array of text holds something else")
        return np.fromiter(items, dtype, len(items)).reshape(node["shape"])

    def _read_masked(self, node: Node) -> np.ndarray:
        return np.ma.MaskedArray(self.decode(node["data"]), self.decode(node["mask"]))

    def _read_records(self, node: Node) -> np.ndarray:
        fields = self._decode_fields(node["fields"])
        dtype = [(name, column.dtype) for name, column in fields.items()]
        return np.asarray(np.rec.fromarrays(list(fields.values()), dtype=dtype))

    def _read_random_state(self, node: Node) -> np.random.RandomState:
        generator = np.random.RandomState(0)
        state = self.decode(node["state"])
        if not 0 <= state[2] <= len(state[1]):  # NumPy would read past the end of its key
            raise ValueError("a random state points outside itself")
        generator.set_state(state)
        return generator

    def _read_distribution(self, node: Node) -> Any:
        from scipy import stats

        family = getattr(stats, node["name"], None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise Refusal(f"scipy.stats has no distribution {node['name']!r}.")
        return family(*self.decode(node["args"]), **self.decode(node["options"]))

    def _read_tree(self, node: Node) -> Any:
        names = ("nodes", "values", "max_depth", "n_features", "n_classes", "n_outputs")
        self._built.append(make_tree(**{name: self.decode(node[name]) for name in names}))
        return self._built[-1]

    def _read_skops(self, node: Node) -> Any:
        self._built.append(load_part(self.decode(node["content"]).tobytes(), self._spend))
        return self._built[-1]

    def _read_reference(self, node: Node) -> Any:
        return self._find(node["name"])

    def _read_same(self, node: Node) -> Any:
        return self._objects[node["id"]]

    def _read_object(self, node: Node) -> Any:
        kind, name = self._find(node["class"]), node["class"]
        if not inspect.isclass(kind) or kind.__module__.startswith("torch."):
            raise ValueError(f"{name} cannot be an object")
        if issubclass(kind, BaseEstimator) != ("params" in node):
            raise ValueError(f"only estimators have parameters, and all do: {name}")
        value: Any = object.__new__(kind)
        self._objects[node["id"]] = value
        self._built.append(value)
        state = self._decode_params(kind, name, node["params"]) if "params" in node else {}
        fitted = self._decode_fields(node["state"])
        _check_attributes(kind, fitted, is_own_code=kind in self._trusted.values())
        state |= fitted
        if "network" in node:
            if not issubclass(kind, Network):
                raise ValueError(f"{name} is no network")
            state["_config"] = self._decode_fields(node["network"]["config"])
            state["_weights"] = self._decode_fields(node["network"]["weights"])
            state["device"] = "cpu"  # this machine may lack the one that it was trained on
            self.networks.append(value)
        if "params" in node and name.startswith(("sklearn.", "imblearn.")):
            if any(field.endswith("_") for field in node["state"]):
                self.stock_fitted.add(kind.__name__)
            if name.startswith("sklearn."):  # load warns once, rather than once for every tree
                state[VERSION_KEY] = sklearn.__version__
        if hasattr(kind, "__setstate__"):
            value.__setstate__(state)
        else:
            vars(value).update(state)
        return value

    def _decode_params(self, kind: type, name: str, nodes: Node) -> dict[str, Any]:
        """Return an estimator's parameters. Any added since it was saved take their defaults."""
        parameters = inspect.signature(kind).parameters
        unknown = sorted(set(nodes) - set(parameters))
        if issubclass(kind, Network):
            unknown = [key for key in unknown if not key.startswith(ROUTED_PREFIXES)]
        if unknown and name.startswith("sksteps."):
            raise Refusal(
                f"its {kind.__name__} has the parameters {unknown}, from a newer release. Upgrade "
                "sksteps."
            )
        defaults = {key: p.default for key, p in parameters.items() if p.default is not p.empty}
        params = self._decode_fields(nodes)
        _check_attributes(kind, {key: params[key] for key in unknown}, is_own_code=False)
        return defaults | params

    def _find(self, name: str) -> Any:
        if (thing := self._trusted.get(name) or find_trusted(name)) is not None:
            return thing
        if name.startswith("sksteps."):
            raise Refusal(f"it uses {name}, which this release lacks. Upgrade sksteps.")
        short_name = name.rpartition(".")[2]
        moved = [thing for thing in self._trusted.values() if thing.__name__ == short_name]
        if len(moved) == 1:  # as from a script, where it was __main__'s, into a module
            return moved[0]
        raise Untrusted(name)


def _check_attributes(kind: type, attributes: dict[str, Any], *, is_own_code: bool) -> None:
    """Refuse attributes that would replace a method of the class, or give it a new one."""
    for name, value in attributes.items():
        inherited = inspect.getattr_static(kind, name, None)
        is_method = callable(inherited) or (
            hasattr(inherited, "__get__") and not inspect.isdatadescriptor(inherited)
        )
        is_public = not (name.startswith("_") or name.endswith("_"))
        if is_method or (
            is_public and callable(value) and not is_own_code and issubclass(kind, BaseEstimator)
        ):
            raise ValueError(f"it sets the method {kind.__name__}.{name}")
        if issubclass(kind, Network) and name in ("_config", "_weights", "_net", "_graph"):
            raise ValueError(f"it sets {kind.__name__}.{name} as state")
