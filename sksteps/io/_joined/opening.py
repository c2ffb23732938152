"""From a folder's files to a reader for each device."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common.disk_array import DiskArray
from .._common.errors import ReadError
from .._common.input_file import temporary_file
from .._options import Options, parse_options
from .._reader import NothingInRange, RecordingReader
from .._timeline.zones import zone_with_offsets
from .devices import by_device
from .parts import read_parts
from .source import JoinedSource, first_few


def open_joined(
    folder: Path, paths: Sequence[Path], resources: ExitStack, **given: Any
) -> list[RecordingReader]:
    """Return a reader for each device, in order of time. Closing `resources` closes them."""
    options = parse_options(**given)
    samples = DiskArray(temporary_file(resources), (np.float32, 3))
    parts, left_out = read_parts(folder, paths, replace(options, start=None, end=None), samples)
    devices = by_device(parts, samples)
    first = devices[0][0].start
    zoned_times = sorted(time for part in parts for time in part.zoned_times)
    if first.tz is not None and options.timezone is None:
        first = first.tz_convert(zone_with_offsets(zoned_times))
    start, end = (
        first + pd.Timedelta(seconds=moment) if isinstance(moment, float) else moment
        for moment in (options.start, options.end)
    )
    cropping = Options(start=start, end=end, timezone=options.timezone)
    readers = []
    for device in devices:
        make_source = partial(JoinedSource, device, samples, first)
        with suppress(NothingInRange):
            reader = RecordingReader._of(folder, cropping, make_source)
            readers.append(resources.enter_context(reader))
    if not readers:
        raise ReadError(
            f"{folder.name}: No samples lie between the start and end options. The first file "
            f"begins at {first:%Y-%m-%d %H:%M}, and the last begins at "
            f"{max(p.start for p in parts):%Y-%m-%d %H:%M}."
        )
    readers[0].warnings[:0] = first_few([f"Left out {reason}" for reason in left_out])
    return readers
