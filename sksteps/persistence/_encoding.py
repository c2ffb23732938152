"""From a model to a tree of JSON values, and the arrays that it refers to."""

import hashlib
import inspect
import math
import os
from collections import OrderedDict, defaultdict, deque
from typing import Any

import numpy as np
from joblib import Memory
from sklearn.base import BaseEstimator
from sklearn.utils import Bunch

from ..neural._network import Network
from ._sklearn_internals import SKOPS_MODULES, TREE, VERSION_KEY
from ._trusted_names import full_name, trusted_name

Node = dict[str, Any]

COLLECTIONS: dict[str, type] = {"tuple": tuple, "set": set, "deque": deque}
_COLLECTION_NAMES = {kind: name for name, kind in COLLECTIONS.items()}


class Encoder:
    """Turns objects into nodes. `where` is an object's place in the model, for messages."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self.outsiders: list[Any] = []  # classes and functions beyond the fixed set
        self._keys: dict[tuple[str, bytes], str] = {}
        self._seen: dict[int, tuple[int, Any]] = {}  # holds each object, so its id stays its own

    def encode(self, value: Any, where: str) -> Any:
        """Return the node of any value."""
        kind = type(value)
        if value is None or kind in (bool, int, str):
            return value
        if kind is float:
            return value if math.isfinite(value) else {"type": "float", "value": str(value)}
        if kind is list:
            return self._encode_items(value, where)
        if kind in _COLLECTION_NAMES:
            items = sorted(value, key=repr) if kind is set else value
            return {"type": _COLLECTION_NAMES[kind], "items": self._encode_items(items, where)}
        if kind in (range, slice):
            bounds = [value.start, value.stop, value.step]
            return {"type": kind.__name__, "items": self._encode_items(bounds, where)}
        if kind in (dict, OrderedDict, defaultdict, Bunch):
            items = [
                [self.encode(key, where), self.encode(item, f"{where}[{key!r}]")]
                for key, item in value.items()
            ]
            return {"type": "bunch" if kind is Bunch else "dict", "items": items}
        if isinstance(value, np.ndarray | np.generic | np.dtype | np.random.RandomState):
            return self._encode_numpy(value, where)
        if inspect.isclass(value) or inspect.isfunction(value) or isinstance(value, np.ufunc):
            return {"type": "reference", "name": self._name(value, where)}
        return self._encode_other(value, where)

    def _encode_items(self, items: Any, where: str) -> list[Any]:
        return [self.encode(item, f"{where}[{index}]") for index, item in enumerate(items)]

    def _encode_fields(self, fields: dict[str, Any], where: str) -> Node:
        return {name: self.encode(value, f"{where}.{name}") for name, value in fields.items()}

    def _encode_numpy(self, value: Any, where: str) -> Node:
        if isinstance(value, np.random.RandomState):
            return {"type": "random_state", "state": self.encode(value.get_state(), where)}
        if isinstance(value, np.dtype):
            return {"type": "dtype", "dtype": value.str}
        if isinstance(value, np.generic):
            item = self.encode(value.item(), where)
            return {"type": "scalar", "dtype": value.dtype.str, "value": item}
        if isinstance(value, np.ma.MaskedArray):
            mask = np.ma.getmaskarray(value)
            data = np.where(mask, np.zeros((), value.dtype), value.data)  # hides stray memory
            return {"type": "masked", **self._encode_fields({"data": data, "mask": mask}, where)}
        if value.dtype.names:
            fields = {name: value[name] for name in value.dtype.names}
            return {"type": "records", "fields": self._encode_fields(fields, where)}
        if value.dtype.kind in "OU":
            items = self._encode_items(value.ravel().tolist(), where)
            return {"type": "items", "dtype": value.dtype.str, "shape": value.shape, "items": items}
        if value.dtype.kind not in "biuf":
            raise TypeError(f"Cannot save {where}, an array of {value.dtype}.")
        flat = np.array(value, order="C").ravel()
        # Equal arrays are stored once: every clone in a model has its copy of pretrained weights.
        content = flat.dtype.str, hashlib.sha256(flat.tobytes()).digest()
        key = self._keys.setdefault(content, str(len(self._keys)))
        self.arrays[key] = flat
        order = "F" if np.isfortran(value) else "C"
        return {"type": "array", "key": key, "shape": value.shape, "order": order}

    def _encode_other(self, value: Any, where: str) -> Any:
        location = full_name(type(value))
        if isinstance(value, Memory):
            return self.encode(value.location, where)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if location == TREE:
            state = value.__getstate__()
            shape = {
                name: getattr(value, name) for name in ("n_features", "n_classes", "n_outputs")
            }
            return {"type": "tree", **self._encode_fields(shape | state, where)}
        if location.startswith("scipy.stats.") and hasattr(value, "dist"):
            fields = {"name": value.dist.name, "args": value.args, "options": value.kwds}
            return {"type": "distribution", **self._encode_fields(fields, where)}
        if location.startswith(SKOPS_MODULES):
            import skops.io  # slow to import, and seldom needed

            content = np.frombuffer(skops.io.dumps(value), dtype=np.uint8)
            return {"type": "skops", "content": self.encode(content, where)}
        return self._encode_object(value, where)

    def _encode_object(self, value: Any, where: str) -> Node:
        if id(value) in self._seen:
            return {"type": "same", "id": self._seen[id(value)][0]}
        kind = type(value)
        is_plain = hasattr(value, "__dict__") and kind.__reduce__ is object.__reduce__
        is_plain = is_plain and kind.__new__ is object.__new__
        state = (value.__getstate__() or {}) if is_plain else None
        is_foreign = any(base.__module__.startswith(("torch.", "pandas.")) for base in kind.__mro__)
        if not isinstance(state, dict) or is_foreign:
            raise TypeError(
                f"Cannot save {where}, a {full_name(kind)}. Replace it with plain values, lists "
                "or NumPy arrays."
            )
        number = len(self._seen)
        self._seen[id(value)] = number, value
        node: Node = {"type": "object", "id": number, "class": self._name(kind, where)}
        state = {name: item for name, item in state.items() if name != VERSION_KEY}
        if any(base.__module__ == "skorch.callbacks.base" for base in kind.__mro__):
            state = {name: item for name, item in state.items() if not name.endswith("_")}
        if isinstance(value, BaseEstimator):
            names = sorted(
                value.get_params(deep=False)
                if isinstance(value, Network)
                else inspect.signature(kind).parameters
            )
            params = {name: state.pop(name) for name in names if name in state}
            node["params"] = self._encode_fields(params, where)
        if isinstance(value, Network):
            module, config, weights, _ = (
                state.pop(name, None) for name in ("module_", "_config", "_weights", "_graph")
            )
            if module is not None:
                weights = {name: array.cpu().numpy() for name, array in module.state_dict().items()}
            if weights is not None:
                node["network"] = {
                    "config": self._encode_fields(config, where),
                    "weights": self._encode_fields(weights, where),
                }
        return node | {"state": self._encode_fields(state, where)}

    def _name(self, thing: Any, where: str) -> str:
        if (name := trusted_name(thing)) is not None:
            return name
        if "<" in full_name(thing):
            raise TypeError(
                f"Cannot save {where}: {full_name(thing)} has no lasting name. Define it with def "
                "or class at the top level of a module."
            )
        if full_name(thing).startswith("sksteps."):
            raise TypeError(f"Cannot save {where}: {full_name(thing)} is no part of a model.")
        self.outsiders.append(thing)
        return full_name(thing)
