"""Handing bytes to Arrow's threads."""

import pyarrow as pa


def arrow_copy(data: bytes) -> pa.Buffer:
    """Copy bytes into memory that Arrow owns.

    Its threads may let go of their input after a call returns. For Python's memory that takes the
    interpreter's lock, and asking for that while Python exits aborts the process.
    """
    buffer = pa.allocate_buffer(len(data))
    memoryview(buffer).cast("B")[:] = data
    return buffer
