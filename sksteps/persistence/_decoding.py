"""From a tree of JSON values and its arrays back to a model."""

import inspect
from collections.abc import Iterable
from typing import Any

import numpy as np
import sklearn
from sklearn.utils import Bunch

from ._encoding import COLLECTIONS, Node
from ._sklearn_internals import SKOPS_MODULES, SKOPS_TRUSTED, VERSION_KEY, make_tree
from ._trusted_names import Refusal, find_trusted, full_name


class Decoder:
    """Turns nodes into objects. A node of type ``x`` is read by the method ``_read_x``."""

    def __init__(self, arrays: dict[str, np.ndarray], trusted: Iterable[Any]) -> None:
        self.stock_fitted: set[str] = set()  # estimators whose state is another library's affair
        self._arrays = arrays
        self._trusted = {full_name(thing): thing for thing in trusted}
        self._objects: dict[int, Any] = {}

    def decode(self, node: Any) -> Any:
        """Return the value of any node."""
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        if node["type"] in COLLECTIONS:
            return COLLECTIONS[node["type"]](self.decode(node["items"]))
        if (read := getattr(self, f"_read_{node['type']}", None)) is None:
            raise Refusal(f"it holds a {node['type']!r}, from a newer release. Upgrade sksteps.")
        return read(node)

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
        return np.array(self._arrays[node["key"]].reshape(node["shape"]), order=node["order"])

    def _read_items(self, node: Node) -> np.ndarray:
        items = self.decode(node["items"])
        return np.fromiter(items, self._read_dtype(node), len(items)).reshape(node["shape"])

    def _read_masked(self, node: Node) -> np.ndarray:
        return np.ma.MaskedArray(self.decode(node["data"]), self.decode(node["mask"]))

    def _read_records(self, node: Node) -> np.ndarray:
        fields = self._decode_fields(node["fields"])
        dtype = [(name, column.dtype) for name, column in fields.items()]
        return np.asarray(np.rec.fromarrays(list(fields.values()), dtype=dtype))

    def _read_random_state(self, node: Node) -> np.random.RandomState:
        generator = np.random.RandomState(0)
        generator.set_state(self.decode(node["state"]))
        return generator

    def _read_distribution(self, node: Node) -> Any:
        from scipy import stats

        family = getattr(stats, node["name"], None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise Refusal(f"scipy.stats has no distribution {node['name']!r}.")
        return family(*self.decode(node["args"]), **self.decode(node["options"]))

    def _read_tree(self, node: Node) -> Any:
        names = ("nodes", "values", "max_depth", "n_features", "n_classes", "n_outputs")
        return make_tree(**{name: self.decode(node[name]) for name in names})

    def _read_skops(self, node: Node) -> Any:
        import skops.io  # slow to import, and seldom needed

        part = skops.io.loads(self.decode(node["content"]).tobytes(), trusted=SKOPS_TRUSTED)
        if not (name := full_name(type(part))).startswith(SKOPS_MODULES):
            raise ValueError(f"{name} is not one of the parts that skops stores")
        return part

    def _read_reference(self, node: Node) -> Any:
        return self._find(node["name"])

    def _read_same(self, node: Node) -> Any:
        return self._objects[node["id"]]

    def _read_object(self, node: Node) -> Any:
        kind, name = self._find(node["class"]), node["class"]
        self._objects[node["id"]] = value = object.__new__(kind)
        state = self._decode_params(kind, name, node["params"]) if "params" in node else {}
        if "network" in node:
            state["module_"] = self._decode_network(kind._module_type, node["network"])
            state["device"] = "cpu"  # this machine may lack the one that it was trained on
        state |= self._decode_fields(node["state"])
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
        if name.startswith("sksteps.") and (unknown := sorted(set(nodes) - set(parameters))):
            raise Refusal(
                f"its {kind.__name__} has the parameters {unknown}, from a newer release. Upgrade "
                "sksteps."
            )
        defaults = {key: p.default for key, p in parameters.items() if p.default is not p.empty}
        return defaults | self._decode_fields(nodes)

    def _decode_network(self, kind: Any, node: Node) -> Any:
        import torch

        with torch.random.fork_rng(devices=[]):  # new layers draw weights
            module = kind(**self._decode_fields(node["config"]))
        weights = self._decode_fields(node["weights"])
        module.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
        return module.eval()

    def _find(self, name: str) -> Any:
        if (thing := self._trusted.get(name) or find_trusted(name)) is not None:
            return thing
        if name.startswith("sksteps."):
            raise Refusal(f"it uses {name}, which this release lacks. Upgrade sksteps.")
        short_name = name.rpartition(".")[2]
        moved = [thing for thing in self._trusted.values() if thing.__name__ == short_name]
        if len(moved) == 1:  # as from a script, where it was __main__'s, into a module
            return moved[0]
        raise Refusal(
            f"it uses {name}, which is not trusted. If you trust that code and this file, import "
            f"it and pass trusted=[{short_name}]."
        )
