"""What was understood of a file, and from what."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._common.errors import Findings, ReadError, count, spell_duration
from ._formats import open_source
from ._options import parse_options
from ._reader import RecordingReader
from ._source import Source

_PREVIEW_BYTES = 32 * 10**6
_DEVICE_KEYS = ("make", "model", "serial_number")


def inspect(path: str | os.PathLike[str], *, whole: bool = False, **options: Any) -> pd.DataFrame:
    """Show how a file is understood, without counting it.

    Parameters
    ----------
    path : path-like
        Anything that :func:`~sksteps.read` takes.
    whole : bool, default=False
        Read all of a large table or gzipped file. By default its first 32 MB stand for it.
    **options
        As in :func:`open_recording`.

    Returns
    -------
    DataFrame
        A row each for the format, columns, units, rate, start, zone, gaps and more, with its
        ``value`` and the ``basis`` for it. Any warnings follow.

    Raises
    ------
    ReadError
        If the file is missing, unusable or ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sksteps.io import inspect
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "still.csv")
    ...     _ = path.write_text("x,y,z" + 500 * f"{chr(10)}0,0,9.8")
    ...     inspect(path, sample_rate=50).loc[["units", "rate"]]
           value                   basis
    units   m/s²     the size of gravity
    rate   50 Hz  the sample rate option
    """
    path, parsed, findings = Path(path).expanduser(), parse_options(**options), []

    def open_beginning(found: Findings, resources: ExitStack) -> Source:
        findings.append(found)
        return open_source(path, parsed, None if whole else _PREVIEW_BYTES, found, resources)

    try:
        reader = RecordingReader._of(path, parsed, open_beginning)
    except ReadError:
        if "extent" not in findings[0].basis:
            raise
        return inspect(path, whole=True, **options)  # later rows may settle the doubt
    with reader:
        _, samples = next(reader.chunks())
        reader._report_samples()
    basis = reader._findings.basis
    values = _describe(reader, samples[~np.isnan(samples).any(axis=1)])
    extent = f"{basis['extent']} only" if "extent" in basis else ""
    basis |= dict.fromkeys(("duration", "gaps"), extent)
    rows = [(name, value, basis.get(name, "")) for name, value in values.items() if value]
    rows += [
        ("warning", text, "")
        for text in reader.warnings
        if not (
            extent
            and text.startswith(("The file is cut off", "The header lists", "The samples end"))
        )
    ]
    return pd.DataFrame(rows, columns=["", "value", "basis"]).set_index("").rename_axis(None)


def _describe(reader: RecordingReader, samples: np.ndarray) -> dict[str, str]:
    device, start, quality = reader.device, reader.start, reader.quality
    gaps = f"{count(quality['gaps'], 'gap')}, {spell_duration(quality['gap_seconds'])} in all"
    clock = f"; the clock was set to {device['utc_offset']}" if "utc_offset" in device else ""
    return {
        "format": reader.format,
        "device": " ".join(str(device[key]) for key in _DEVICE_KEYS if device.get(key)),
        "participant": device.get("participant", ""),
        "columns": ", ".join(device.get("columns", "xyz")),
        "units": device.get("units", "g"),
        "times": ", ".join(device.get("time_columns", [])),
        "rate": f"{reader.sample_rate:.6g} Hz",
        "start": "unknown" if start is None else start.isoformat(" ", "milliseconds"),
        "zone": f"none{clock}" if start is None or start.tz is None else str(start.tz),
        "duration": spell_duration(reader.duration),
        "gaps": gaps if quality["gaps"] else "none",
        "first sample": "({:.3f}, {:.3f}, {:.3f}) g".format(*samples[0]) if len(samples) else "",
    }
