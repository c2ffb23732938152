"""What each node of a saved model must look like. The whole tree is checked before any is built."""

import re
from collections.abc import Callable
from typing import Any

from ._trusted_names import Refusal

Check = Callable[[Any], bool]
_DEEPEST = 120
_LONGEST_RANGE = 10**7
_DTYPE = re.compile(r"[<>|=]?([biufcSUV]\d{1,9}|O\d?|[mM]8(\[\w{1,4}\])?)")


def check_node(node: Any, depth: int = 0) -> None:
    """Raise unless the node, and every node below it, has exactly the form of its type."""
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    if isinstance(node, list):
        for item in node:
            check_node(item, depth + 1)
    elif isinstance(node, dict):
        if not isinstance(kind := node.get("type"), str):
            raise ValueError("a node has no type")
        if kind not in _FIELDS:
            raise Refusal(f"it holds a {kind[:40]!r}, from a newer release. Upgrade sksteps.")
        fields = _FIELDS[kind]
        if odd := (set(node) ^ {"type", *fields}) - (set(fields) & _OPTIONAL):
            raise ValueError(f"a {kind} node has the wrong fields: {min(odd)[:40]!r}")
        for name, value in node.items():
            if name != "type":
                if not fields[name](value):
                    raise ValueError(f"the {name} of a {kind} node is not valid")
                check_node(_children(kind, name, value), depth + 1)


def _children(kind: str, name: str, value: Any) -> Any:
    if (kind, name) == ("object", "network"):
        return [*value["config"].values(), *value["weights"].values()]
    return (
        list(value.values())
        if name in ("params", "state", "fields") and kind != "random_state"
        else value
    )


def _type_of(node: Any) -> Any:
    return node.get("type") if isinstance(node, dict) else None


def _node(*types: str) -> Check:
    return lambda value: isinstance(_type_of(value), str) and _type_of(value) in types


def _list(item: Check, length: int | None = None) -> Check:
    return lambda v: isinstance(v, list) and length in (None, len(v)) and all(map(item, v))


def _named(item: Check) -> Check:
    """Match fields by name. No name may be one that Python itself would act on."""
    return lambda v: isinstance(v, dict) and all(not n.startswith("__") and item(v[n]) for n in v)


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _size(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**40


def _any(value: Any) -> bool:
    return True


def _plain(value: Any) -> bool:
    """Match a number, text or None."""
    return not isinstance(value, list | dict) or _node("float", "scalar")(value)


def _data(value: Any) -> bool:
    """Match plain values and arrays, in any containers, but no objects or functions."""
    if _node("tuple", "dict")(value):
        value = value.get("items")
    return all(map(_data, value)) if isinstance(value, list) else _plain(value) or _array(value)


def _key(value: Any) -> bool:
    return (
        _plain(value)
        or _node("reference")(value)
        or (_node("tuple")(value) and _list(_key)(value.get("items")))
    )


def _pair(value: Any) -> bool:
    return _list(_any, 2)(value) and _key(value[0])


def _attribute_pair(value: Any) -> bool:
    """Match an item of a Bunch, whose keys are attributes too."""
    return _pair(value) and _text(value[0]) and not value[0].startswith("__")


def _dtype(value: Any) -> bool:
    return _text(value) and _DTYPE.fullmatch(value) is not None


def _range(value: Any) -> bool:
    is_whole = _list(lambda bound: type(bound) is int, 3)(value)
    return is_whole and value[2] != 0 and (value[1] - value[0]) // value[2] <= _LONGEST_RANGE


def _network(value: Any) -> bool:
    has_parts = isinstance(value, dict) and set(value) == {"config", "weights"}
    return has_parts and _named(_any)(value["config"]) and _named(_array)(value["weights"])


def _whole(value: Any) -> bool:
    return _size(value) or _node("scalar")(value)


_array = _node("array")
_column = _node("array", "items")
_OPTIONAL = {"params", "network", "node_count"}
_FIELDS: dict[str, dict[str, Check]] = {
    "object": {
        "id": _size,
        "class": _text,
        "params": _named(_any),
        "network": _network,
        "state": _named(_any),
    },
    "same": {"id": _size},
    "reference": {"name": _text},
    "tuple": {"items": _list(_any)},
    "deque": {"items": _list(_any)},
    "set": {"items": _list(_key)},
    "range": {"items": _range},
    "slice": {"items": _list(_plain, 3)},
    "dict": {"items": _list(_pair)},
    "bunch": {"items": _list(_attribute_pair)},
    "float": {"value": lambda value: value in ("nan", "inf", "-inf")},
    "array": {"key": _text, "shape": _list(_size), "order": lambda value: value in ("C", "F")},
    "items": {
        "dtype": lambda value: _dtype(value) and value.lstrip("<>|=")[0] in "OU",
        "shape": _list(_size),
        "items": _list(_any),
    },
    "records": {"fields": _named(_column)},
    "masked": {"data": _node("array", "items", "records"), "mask": _node("array", "records")},
    "scalar": {
        "dtype": lambda value: _dtype(value) and value.lstrip("<>|=")[0] in "biufUmM",
        "value": lambda value: _plain(value) and _type_of(value) != "scalar",
    },
    "dtype": {"dtype": _dtype},
    "random_state": {"state": lambda value: _node("tuple")(value) and _data(value)},
    "distribution": {
        "name": _text,
        "args": lambda value: _node("tuple")(value) and _data(value),
        "options": lambda value: _node("dict")(value) and _data(value),
    },
    "tree": {
        "nodes": _node("records"),
        "values": _array,
        "n_classes": _array,
        **dict.fromkeys(("n_features", "n_outputs", "max_depth", "node_count"), _whole),
    },
    "skops": {"content": _array},
}
