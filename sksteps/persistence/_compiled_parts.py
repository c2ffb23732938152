"""Parts such as k-d trees, which skops stores."""

import io
import json
import zipfile
from collections.abc import Callable
from typing import Any

from ._archive import read_member
from ._sklearn_internals import SKOPS_MODULES, SKOPS_TRUSTED
from ._trusted_names import full_name

_SCALARS = {
    *(f"builtins.{name}" for name in ("str", "int", "float", "bool")),
    *(f"numpy.{name}" for name in ("int32", "int64", "uint32", "uint64", "float64")),
}
_DATA = _SCALARS | {"builtins.dict", "builtins.list", "builtins.tuple", "numpy.ndarray"}
_DATA_LOADERS = ("DictNode", "ListNode", "TupleNode", "JsonNode", "NdArrayNode")


def load_part(content: bytes, spend: Callable[[int], None]) -> Any:
    """Load a part, which may name less than skops itself would trust."""
    import skops.io  # slow to import, and seldom needed

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            member = read_member(archive, name)
            spend(len(member))
            if name.endswith(".npz"):
                with zipfile.ZipFile(io.BytesIO(member)) as inner:
                    spend(sum(len(read_member(inner, each)) for each in inner.namelist()))
        json.loads(read_member(archive, "schema.json"), object_hook=_check_node)
    part = skops.io.loads(content, trusted=SKOPS_TRUSTED)
    if not (name := full_name(type(part))).startswith(SKOPS_MODULES):
        raise ValueError(f"{name} is not one of the parts that skops stores")
    return part


def _check_node(node: dict[str, Any]) -> dict[str, Any]:
    if special := {key for key in node if key.startswith("__")} - {
        "__class__",
        "__module__",
        "__loader__",
        "__id__",
        "__reduce__",
    }:
        raise ValueError(f"a compiled part sets {min(special)}")
    if "__loader__" in node or "__class__" in node:
        name = f"{node['__module__']}.{node['__class__']}"
        is_data = name in _DATA and node["__loader__"] in _DATA_LOADERS
        is_type_of_key = name in _SCALARS and node["__loader__"] == "TypeNode"
        if not (
            is_data or is_type_of_key or name in SKOPS_TRUSTED or name.startswith(SKOPS_MODULES)
        ):
            raise ValueError(f"a compiled part holds a {name}")
    return node
