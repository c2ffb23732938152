"""Judge from its schema how far an Avro file can grow in memory, before any of it is read.

Some types take no bytes at all, so a few bytes can declare an array of billions of them.
"""

from typing import Any, NamedTuple

from .._common.errors import ReadError

_FEWEST_BYTES = {"null": 0, "float": 4, "double": 8}
_ONE_BYTE = ("boolean", "int", "long", "bytes", "string", "enum")
_CONTAINER = 6  # a dict or a list takes the memory of about so many numbers
_MOST_VALUES_PER_BYTE = 100
_LARGEST_RECORD = 100_000  # values, without those in its arrays


class _Size(NamedTuple):
    n_bytes: float  # the fewest in the file
    n_values: float  # the most in memory


def values_per_byte(schema: Any) -> float:
    """Return the most values that one byte can become. Refuse a schema that sets no limit."""
    named: dict[str, _Size] = {}
    repeated: list[_Size] = []

    def size_of(node: Any) -> _Size:
        if isinstance(node, list):  # a union, whose choice takes a byte
            sizes = [size_of(choice) for choice in node]
            return _Size(1 + min(s.n_bytes for s in sizes), max(s.n_values for s in sizes))
        kind = node["type"] if isinstance(node, dict) else node
        if not isinstance(kind, str):
            return size_of(kind)
        if kind in ("array", "map"):
            item = size_of(node["items" if kind == "array" else "values"])
            repeated.append(item if kind == "array" else _Size(item.n_bytes + 1, item.n_values + 2))
            return _Size(1, _CONTAINER)
        if kind in ("record", "error"):
            fields = [size_of(field["type"]) for field in node["fields"]]
            size = _Size(
                sum(f.n_bytes for f in fields), _CONTAINER + sum(f.n_values for f in fields)
            )
        elif kind == "fixed":
            size = _Size(max(0, node["size"]), 1)
        elif kind in _FEWEST_BYTES or kind in _ONE_BYTE:
            size = _Size(_FEWEST_BYTES.get(kind, 1), 1)
        elif (short_name := kind.rpartition(".")[2]) in named:
            return named[short_name]
        else:
            raise _refusal(f"the type {kind[:50]!r} holds itself, or is not defined")
        if kind in ("record", "error", "fixed", "enum"):
            # Namespaces are ignored, so of two types with one name the worse stands for both.
            known = named.get(short_name := node["name"].rpartition(".")[2], size)
            named[short_name] = _Size(min(known[0], size[0]), max(known[1], size[1]))
        return size

    whole = size_of(schema)
    if whole.n_values > _LARGEST_RECORD:
        raise _refusal("a record has far too many fields")
    if any(size.n_values > _MOST_VALUES_PER_BYTE * size.n_bytes for size in (whole, *repeated)):
        raise _refusal("it repeats values that take no room in the file")
    return max([1.0, *(size.n_values / size.n_bytes for size in repeated)])


def _refusal(cause: str) -> ReadError:
    return ReadError(
        f"The schema of this Avro file is not that of an EmbracePlus, and could fill the memory: "
        f"{cause}. Download the file again."
    )
