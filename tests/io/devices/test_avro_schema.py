"""An Avro file is judged by its schema, before any of its values are made."""

import fastavro
import pytest

from sksteps.io import ReadError, read
from sksteps.io._devices.avro_schema import values_per_byte


def record(name, *types):
    fields = [{"name": f"accelerometer{n}", "type": kind} for n, kind in enumerate(types)]
    return {"type": "record", "name": name, "fields": fields}


def array(items):
    return {"type": "array", "items": items}


DOUBLING = [record(f"r{n}", *[f"r{n - 1}" if n else "null"] * 2) for n in range(15)]


@pytest.mark.parametrize(
    "schema",
    [
        record("a", array("null")),
        record("a", array({"type": "null"})),
        record("a", ["int", array(record("empty"))]),
        record("a", {"type": "map", "values": array({"type": "fixed", "name": "f", "size": 0})}),
        record("a", array(record("wide", "int", *["null"] * 500))),
        record("a", "null"),
        record("a", ["null", "a"]),
        record("a", "int", *DOUBLING),
    ],
    ids=range(8),
)
def test_a_schema_that_could_fill_the_memory_is_refused(tmp_path, schema):
    with (tmp_path / "a.avro").open("wb") as file:
        fastavro.writer(file, schema, [])
    with pytest.raises(ReadError, match=r"schema.*could fill the memory"):
        read(tmp_path / "a.avro")


def test_the_limit_on_size_allows_for_what_the_bytes_become():
    assert values_per_byte(record("a", array("int"), array("float"), ["null", "string"])) == 1
    assert values_per_byte(record("a", array(record("sample", "int")))) == 7
